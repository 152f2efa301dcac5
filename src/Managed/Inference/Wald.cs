using MathNet.Numerics;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// Tests and intervals from an estimate and its variance: by t and F, or with infinite degrees of freedom by the normal
/// and χ².
/// </summary>
internal static class Wald
{
    /// <summary>Past this the beta function loses more accuracy than the normal limit does.</summary>
    private const double ManyDf = 1e7;

    /// <summary>Past this the special functions overflow.</summary>
    private const double HugeStatistic = 1e200;

    /// <summary>The half-width of a two-sided interval, in standard errors.</summary>
    public static double Quantile(double level, double df)
    {
        double z = Constants.Sqrt2 * SpecialFunctions.ErfcInv(1 - level);
        if (!(df is > 0 and < ManyDf))
        {
            return df > 0 ? z : double.NaN;
        }

        // The tail is convex, so Newton's steps rise to the quantile from a start below it.
        double t = z + (z * z + 1) * z / (4 * Math.Max(df, 1));
        double scale =
            Math.Exp(SpecialFunctions.GammaLn((df + 1) / 2) - SpecialFunctions.GammaLn(df / 2))
            / Math.Sqrt(df * Math.PI);
        for (int round = 0; round < 200; round++)
        {
            double step = (Tail(t * t, 1, df) - (1 - level)) / (2 * scale * Math.Pow(1 + t * t / df, -(df + 1) / 2));
            t += step;
            if (!(Math.Abs(step) > 1e-8 * t))
            {
                break;
            }
        }
        return t;
    }

    /// <summary>The p-value of a χ² statistic on <paramref name="rank"/> degrees of freedom.</summary>
    public static double Tail(double statistic, int rank, double df)
    {
        if (!(statistic >= 0 && df > 0))
        {
            return double.NaN;
        }
        if (statistic is 0 or > HugeStatistic)
        {
            return statistic == 0 ? 1 : 0;
        }
        return df < ManyDf
            ? SpecialFunctions.BetaRegularized(df / 2, rank / 2.0, df / (df + statistic))
            : SpecialFunctions.GammaUpperRegularized(rank / 2.0, statistic / 2);
    }

    /// <summary>The estimate with its standard error, and the test of 0 that follows.</summary>
    public static Estimate WithError(Estimate estimate, double error, double df)
    {
        double statistic = estimate.Value == 0 && error == 0 ? 0 : estimate.Value / error;
        return estimate with
        {
            StandardError = error,
            Df = df,
            Statistic = statistic,
            P = Tail(statistic * statistic, 1, df),
        };
    }

    /// <summary>The estimates with their intervals. One for a variance stops at 0.</summary>
    public static Estimate[] WithIntervals(IEnumerable<Estimate> estimates, double level)
    {
        var quantiles = new Dictionary<double, double>();
        Estimate WithInterval(Estimate estimate)
        {
            if (!quantiles.TryGetValue(estimate.Df, out double quantile))
            {
                quantile = quantiles[estimate.Df] = Quantile(level, estimate.Df);
            }
            double reach = quantile * estimate.StandardError;
            double least = estimate.Block == ParameterBlock.Frailty ? 0 : double.NegativeInfinity;
            return estimate with { Lower = Math.Max(least, estimate.Value - reach), Upper = estimate.Value + reach };
        }

        return [.. estimates.Select(WithInterval)];
    }

    /// <summary>Tests Cβ = c, with C given by its rows.</summary>
    public static WaldTest Test(
        double[] beta,
        double[][] covariance,
        TestReference reference,
        double[][] contrast,
        double[] value
    )
    {
        int rank = contrast.Length;
        int p = beta.Length;
        double[] estimate = Vectors.Totals(contrast, beta);
        double[] excess = Vectors.Difference(estimate, value);
        var factor = new Cholesky(
            [.. contrast.SelectMany(row => Vectors.Totals(contrast, Vectors.Combine(covariance, row, p)))],
            rank,
            1e-12
        );
        if (!factor.Succeeded && Array.TrueForAll(Vectors.Join(covariance), double.IsFinite))
        {
            throw new PanelDataException(
                $"Row {factor.Rank + 1} of the contrast is zero or follows from the rows before it, "
                    + "or the fit's covariance is singular."
            );
        }
        double statistic = Vectors.Dot(excess, factor.Solve(excess));
        double pValue = Tail(reference.Scale * statistic, rank, reference.Df);
        return new WaldTest(estimate, statistic, rank, reference.Df, pValue) { Scale = reference.Scale };
    }
}

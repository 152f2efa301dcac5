using MathNet.Numerics;

namespace PanelBridge.Inference;

/// <summary>Tests and intervals from an estimate and its variance: by t and F, or with infinite degrees of freedom by the normal and χ².</summary>
internal static class Wald
{
    /// <summary>Past this the beta function loses more accuracy than the normal limit does.</summary>
    private const double ManyDf = 1e7;

    public static double Level(Request request) =>
        request.Number("level", 0.95) is > 0 and < 1 and var level
            ? level
            : throw new PanelDataException(
                $"'level' must lie between 0 and 1, not {Request.Show(request.Number("level"))}."
            );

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
    public static double Tail(double statistic, int rank, double df) =>
        !(statistic >= 0 && df > 0) ? double.NaN
        : statistic == 0 ? 1
        : statistic > 1e200 ? 0
        : df < ManyDf ? SpecialFunctions.BetaRegularized(df / 2, rank / 2.0, df / (df + statistic))
        : SpecialFunctions.GammaUpperRegularized(rank / 2.0, statistic / 2);

    /// <summary>Adds the columns of a table of coefficients.</summary>
    public static void AddTable(Result result, string prefix, double[] estimates, double[] errors, double df)
    {
        double[] statistics = Vectors.Generate(estimates.Length, j =>
            estimates[j] == 0 && errors[j] == 0 ? 0 : estimates[j] / errors[j]
        );
        result.Add(prefix + "se", errors);
        result.Add(prefix + "statistic", statistics);
        result.Add(prefix + "p", Array.ConvertAll(statistics, statistic => Tail(statistic * statistic, 1, df)));
    }

    /// <summary>Adds intervals. One for a variance, as <paramref name="blocks"/> tells, stops at 0.</summary>
    public static void AddIntervals(
        Result result,
        string prefix,
        double[] estimates,
        double[] errors,
        double quantile,
        string[]? blocks = null
    )
    {
        result.Add(
            prefix + "lower",
            Vectors.Generate(estimates.Length, j =>
                Math.Max(blocks?[j] == "frailty" ? 0 : double.NegativeInfinity, estimates[j] - quantile * errors[j])
            )
        );
        result.Add(prefix + "upper", Vectors.Generate(estimates.Length, j => estimates[j] + quantile * errors[j]));
    }

    /// <summary>Tests Cβ = c, with C given by its rows.</summary>
    public static Result Test(double[] beta, double[] covariance, double df, double[][] contrast, double[] value)
    {
        int rank = contrast.Length,
            p = beta.Length;
        double[] estimate = Vectors.Totals(contrast, beta),
            excess = Vectors.Difference(estimate, value);
        double[][] columns = Vectors.Generate(p, j => covariance[(j * p)..((j + 1) * p)]);
        var factor = new Cholesky(
            [.. contrast.SelectMany(row => Vectors.Totals(contrast, Vectors.Combine(columns, row, p)))],
            rank,
            1e-12
        );
        if (!factor.Succeeded && Array.TrueForAll(covariance, double.IsFinite))
        {
            throw new PanelDataException(
                $"Row {factor.Rank + 1} of the contrast is zero or follows from the rows before it, or the fit's covariance is singular."
            );
        }
        double statistic = Vectors.Dot(excess, factor.Solve(excess));
        var result = new Result();
        result.Add("estimate", estimate);
        result.Add("statistic", statistic);
        result.Add("df", rank);
        result.Add("f", statistic / rank);
        result.Add("df_residual", df);
        result.Add("p", Tail(statistic, rank, df));
        return result;
    }
}

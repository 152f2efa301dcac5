using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>Intervals and tests on a fit's parameters.</summary>
public static class Hypotheses
{
    /// <summary>The coefficients and then the other parameters, with intervals at another level.</summary>
    public static IReadOnlyList<Estimate> Intervals(this RegressionFit fit, double level)
    {
        ArgumentNullException.ThrowIfNull(fit);
        OptionSet.Of<FitOptions>().Check(new FitOptions { Level = level });
        _ = fit.RequireCovariance();
        return Wald.WithIntervals([.. fit.Coefficients, .. fit.OtherParameters], level);
    }

    /// <summary>
    /// Wald's test of Cβ = c. Under <see cref="Variance.Adjusted"/> it is an F test with its own degrees of freedom.
    /// </summary>
    /// <param name="fit">The fit.</param>
    /// <param name="contrast">C, as [constraint][coefficient].</param>
    /// <param name="value">c: one number for each constraint, or one for all; null for 0.</param>
    public static WaldTest Test(this RegressionFit fit, double[][] contrast, double[]? value = null)
    {
        ArgumentNullException.ThrowIfNull(fit);
        ArgumentNullException.ThrowIfNull(contrast);
        double[][] covariance = Array.ConvertAll(fit.RequireCovariance()[..fit.Width], row => row[..fit.Width]);
        fit.RequireWidth(contrast, "contrast");
        RequireFinite(Vectors.Join(contrast), "contrast");
        string rows = Remarks.Count(contrast.Length, "row");
        if (contrast.Length == 0 || contrast.Length > fit.Width)
        {
            throw new PanelDataException(
                $"The contrast has {rows}. It needs at least one, and no more than there are coefficients."
            );
        }
        if (contrast.Length >= fit.Used.Clusters)
        {
            throw new PanelDataException(
                $"A test of {Remarks.Count(contrast.Length, "constraint")} needs more clusters than that, and there "
                    + $"are {fit.Used.Clusters}."
            );
        }
        double[] values = ForEachRow(value, contrast.Length, "value");
        return Wald.Test(fit.Values, covariance, Reference(fit, contrast), contrast, values);
    }

    /// <summary>
    /// Each row of Cβ by itself: its estimate, its interval, and the test that it equals its number in c. Under
    /// <see cref="Variance.Adjusted"/> each has its own degrees of freedom. The rows may be dependent, or zero.
    /// </summary>
    /// <param name="fit">The fit.</param>
    /// <param name="contrast">C, as [row][coefficient].</param>
    /// <param name="value">c: one number for each row, or one for all; null for 0.</param>
    /// <param name="level">The confidence level.</param>
    /// <param name="intercept">
    /// For a model of measurements with an intercept, what multiplies that in each row, or in all; null for 0.
    /// </param>
    public static IReadOnlyList<Estimate> Contrasts(
        this RegressionFit fit,
        double[][] contrast,
        double[]? value = null,
        double level = 0.95,
        double[]? intercept = null
    )
    {
        ArgumentNullException.ThrowIfNull(fit);
        ArgumentNullException.ThrowIfNull(contrast);
        OptionSet.Of<FitOptions>().Check(new FitOptions { Level = level });
        fit.RequireWidth(contrast, "contrast");
        RequireFinite(Vectors.Join(contrast), "contrast");
        double[] values = ForEachRow(value, contrast.Length, "value");
        double[] intercepts = ForEachRow(intercept, contrast.Length, "intercept");
        if (intercept is not null && (fit.Definition.Outcome != Outcome.Measurement || fit.MeanForm.Trend is not null))
        {
            throw new PanelDataException($"{fit.Definition.Name} has a baseline in place of an intercept.");
        }

        // The intercept is the first of the other parameters.
        int size = intercept is null ? fit.Width : fit.Width + 1;
        double[] parameters = [.. fit.Values, fit.Other(ParameterBlock.Intercept)];
        double[][] covariance = Array.ConvertAll(fit.RequireCovariance()[..size], row => row[..size]);
        Estimate OfRow(int k)
        {
            double[] row = intercept is null ? contrast[k] : [.. contrast[k], intercepts[k]];
            double estimate = Vectors.Dot(row, parameters.AsSpan(0, size));
            double error = Math.Sqrt(Math.Max(0, Vectors.Dot(row, Vectors.Totals(covariance, row))));
            double df =
                fit.Freedom is { } freedom && Array.Exists(row, entry => entry != 0)
                    ? freedom.Of(OnStandardScale(fit, contrast[k], intercepts[k]))
                    : fit.ResidualDf;
            var excess = new Estimate(ParameterBlock.Coefficient, $"c{k}", estimate - values[k]);
            return Wald.WithError(excess, error, df) with { Value = estimate };
        }

        return Wald.WithIntervals(Vectors.Generate(contrast.Length, OfRow), level);
    }

    private static TestReference Reference(RegressionFit fit, double[][] contrast) =>
        fit.Freedom is { } freedom
            ? freedom.OfTest(Array.ConvertAll(contrast, row => OnStandardScale(fit, row, intercept: 0)))
            : new TestReference(fit.ResidualDf);

    /// <summary>The same contrast of the standardised covariates' coefficients, with the intercept first.</summary>
    private static double[] OnStandardScale(RegressionFit fit, double[] row, double intercept) =>
        [intercept, .. row.Select((entry, j) => (entry - intercept * fit.Center[j]) / fit.Scale[j])];

    /// <summary>Repeats a single number, or 0, for every row of a contrast.</summary>
    private static double[] ForEachRow(double[]? values, int rows, string name)
    {
        values ??= [0];
        RequireFinite(values, name);
        if (values.Length != 1 && values.Length != rows)
        {
            throw new PanelDataException(
                $"'{name}' must have one number for each of the contrast's {Remarks.Count(rows, "row")}."
            );
        }
        return Vectors.Generate(rows, k => values[k % values.Length]);
    }

    private static void RequireFinite(double[] values, string name)
    {
        if (!Array.TrueForAll(values, double.IsFinite))
        {
            throw new PanelDataException($"'{name}' has a missing or infinite value.");
        }
    }
}

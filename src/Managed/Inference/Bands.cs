using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Pointwise standard errors and intervals for values that cannot be negative.</summary>
internal static class Bands
{
    /// <summary>An interval that spans more than this on the log scale says nothing, and must not overflow.</summary>
    private const double WidestLog = 50;

    /// <summary>By resampling if the variance is a resampling one; otherwise from the sandwich.</summary>
    public static Band Of(FittedModel fit, Forecast forecast, Variance variance, FitOptions options, Remarks remarks)
    {
        double[] estimate = forecast.Evaluate(fit.Solution);
        int total = variance == Variance.Impute ? 0 : Replicates.Total(variance, fit.Panel, options);
        if (total > 0)
        {
            var replicates = new Replicates(fit, variance, options.Seed ?? 0);
            var table = new ReplicateTable(
                fit,
                variance,
                replicates.Run(0, total, forecast.Count, forecast.Evaluate),
                total
            );
            table.Describe(remarks);
            return FromReplicates(estimate, table, table.Columns, options.Level);
        }
        double[] errors = fit.Converged
            ? forecast.Errors(fit, new Sandwich(fit, variance == Variance.Adjusted, new Remarks()))
            : Vectors.Filled(estimate.Length, double.NaN);
        return OnLogScale(estimate, errors, Wald.Quantile(options.Level, fit.Df(variance)));
    }

    public static Band FromReplicates(double[] estimate, ReplicateTable table, double[][] columns, double level)
    {
        double[] errors = Vectors.Generate(estimate.Length, k =>
            Math.Sqrt(table.Covariance([columns[k]], [estimate[k]])[0])
        );
        if (!table.HasPercentiles)
        {
            return OnLogScale(estimate, errors, Wald.Quantile(level, double.PositiveInfinity));
        }
        var band = new Band(estimate, errors, new double[estimate.Length], new double[estimate.Length]);
        for (int k = 0; k < estimate.Length; k++)
        {
            (band.Lower[k], band.Upper[k]) = Percentiles.Interval(columns[k], (1 - level) / 2);
        }
        return band;
    }

    private static Band OnLogScale(double[] estimate, double[] errors, double quantile)
    {
        var band = new Band(estimate, errors, new double[estimate.Length], new double[estimate.Length]);
        for (int k = 0; k < estimate.Length; k++)
        {
            double factor = estimate[k] > 0 ? Math.Exp(Math.Min(WidestLog, quantile * errors[k] / estimate[k])) : 1;
            band.Lower[k] = estimate[k] / factor;
            band.Upper[k] = estimate[k] * factor;
        }
        return band;
    }
}

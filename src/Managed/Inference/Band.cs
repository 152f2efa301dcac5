namespace PanelBridge.Inference;

/// <summary>Pointwise standard errors and intervals for values that cannot be negative.</summary>
internal sealed record Band(double[] Estimate, double[] Error, double[] Lower, double[] Upper)
{
    /// <summary>By resampling if the variance is a resampling one; otherwise from the sandwich.</summary>
    public static Band Of(
        FittedModel fit,
        Forecast forecast,
        Variance variance,
        Request options,
        long seed,
        Remarks remarks
    )
    {
        double[] estimate = forecast.Evaluate(fit.Solution);
        double level = Wald.Level(options);
        if (variance != Variance.Impute && Replicates.Total(variance, fit.Panel, options) is > 0 and int total)
        {
            var table = new ReplicateTable(
                fit,
                variance,
                new Replicates(fit, variance, seed).Run(0, total, forecast.Count, forecast.Evaluate),
                total
            );
            table.Describe(remarks);
            return FromReplicates(estimate, table, table.Columns, level);
        }
        double[] errors = fit.Converged
            ? forecast.Errors(fit, new Sandwich(fit, variance == Variance.Adjusted, new Remarks()))
            : Vectors.Filled(estimate.Length, double.NaN);
        return OnLogScale(estimate, errors, Wald.Quantile(level, fit.Df(variance)));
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

    public static Band OnLogScale(double[] estimate, double[] errors, double quantile)
    {
        double[] widths = Vectors.Generate(estimate.Length, k =>
            estimate[k] > 0 ? Math.Exp(Math.Min(50, quantile * errors[k] / estimate[k])) : 1
        );
        return new Band(
            estimate,
            errors,
            [.. estimate.Zip(widths, (value, width) => value / width)],
            Vectors.Product(estimate, widths)
        );
    }

    /// <summary>The band of the chance of an event, from that of the expected count.</summary>
    public Band ToProbability() =>
        new(
            Array.ConvertAll(Estimate, Elementary.ChanceOfAny),
            [.. Error.Zip(Estimate, (error, mean) => error * Math.Exp(-mean))],
            Array.ConvertAll(Lower, Elementary.ChanceOfAny),
            Array.ConvertAll(Upper, Elementary.ChanceOfAny)
        );

    public void AddTo(Result result, string prefix)
    {
        result.Add(prefix + "estimate", Estimate);
        result.Add(prefix + "se", Error);
        result.Add(prefix + "lower", Lower);
        result.Add(prefix + "upper", Upper);
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Pointwise standard errors and intervals for values that cannot be negative.</summary>
/// <param name="fit">The fit.</param>
/// <param name="method">Its method, as it applies to these data.</param>
/// <param name="variance">Its variance.</param>
/// <param name="level">The confidence level.</param>
internal sealed class Bands(FittedModel fit, MethodDefinition method, Variance variance, double level)
{
    /// <summary>An interval that spans more than this on the log scale says nothing, and must not overflow.</summary>
    private const double WidestLog = 50;

    /// <summary>
    /// Degrees of freedom cost a pass over the data, so resampled curves find them at this many times.
    /// </summary>
    private const int FreedomTimes = 32;

    private readonly Evidence?[] evidence = new Evidence?[fit.Panel.Strata.Length];

    /// <summary>The degrees of freedom of a row of covariates.</summary>
    public Func<double[], double> RowDf { get; init; } = row => fit.Df(variance, row);

    /// <summary>
    /// Whether to make the narrower intervals of format 1: by the rows' df alone, or by percentiles alone.
    /// </summary>
    public bool AsInFormatOne { get; init; }

    /// <summary>What the data hold about a stratum's curve.</summary>
    public Evidence EvidenceIn(int stratum)
    {
        Panel panel = fit.Panel.Strata[stratum].Panel;
        return evidence[stratum] ??= new Evidence(panel, method.Outcome, StepsAtVisits)
        {
            IsFreeBetweenVisits = FreeCoefficients(stratum) > panel.Grid.Count,
        };
    }

    /// <summary>A spline's. The first of a monotone one is fixed at 0.</summary>
    private int FreeCoefficients(int stratum) =>
        fit.Solution.Baseline.In(stratum) switch
        {
            MonotoneSplineCurve spline => spline.Coefficients.Length - 1,
            SplineCurve spline => spline.Coefficients.Length,
            _ => 0,
        };

    /// <summary>
    /// Visits are seen as they happen, and an accelerated curve has its steps on each subject's own clock.
    /// </summary>
    private bool StepsAtVisits =>
        fit.Solution.Baseline.In(0) is StepCurve { Accelerated: false } && method.Outcome != Outcome.Measurement;

    /// <summary>
    /// By resampling if the variance is a resampling one; otherwise from the sandwich. Pass the band to
    /// <see cref="Withhold"/> before it is shown.
    /// </summary>
    public Band Find(Forecast forecast, FitOptions options, Remarks remarks)
    {
        double[] estimate = forecast.Evaluate(fit.Solution);
        int total = variance == Variance.Impute ? 0 : Replicates.Total(variance, fit.Panel, options);
        if (total > 0)
        {
            var replicates = new Replicates(fit, variance, options.Seed ?? 0);
            double[] values = replicates.Run(0, total, forecast.Count, forecast.Evaluate);
            var table = new ReplicateTable(fit, variance, values, total);
            table.Describe(remarks);
            return FromReplicates(forecast, table, table.Columns);
        }
        if (!fit.Converged)
        {
            double[] Unknown() => Vectors.Filled(estimate.Length, double.NaN);
            return new Band(estimate, Unknown(), Unknown(), Unknown());
        }
        var (errors, df) = forecast.Errors(fit, new Sandwich(fit, variance == Variance.Adjusted, new Remarks()));
        return OnLogScale(forecast, estimate, errors, df);
    }

    /// <summary>
    /// The band from a column of replicates for each value. A bootstrap's percentiles are too narrow where a few
    /// subjects have most of the events, so they may widen the interval but never narrow it.
    /// </summary>
    public Band FromReplicates(Forecast forecast, ReplicateTable table, double[][] columns)
    {
        double[] estimate = forecast.Evaluate(fit.Solution);
        var errors = new double[estimate.Length];
        var percentiles = new (double Lower, double Upper)[table.HasPercentiles ? estimate.Length : 0];
        fit.Workers.Ranges(estimate.Length, 8 * table.Total, (from, to) =>
        {
            for (int k = from; k < to; k++)
            {
                errors[k] = Math.Sqrt(table.Covariance([columns[k]], [estimate[k]])[0]);
                if (table.HasPercentiles)
                {
                    percentiles[k] = Percentiles.Interval(columns[k], (1 - level) / 2);
                }
            }
        });
        Band band = OnLogScale(forecast, estimate, errors, ResampledDf(forecast));
        foreach (var (k, (lower, upper)) in percentiles.Index())
        {
            band.Lower[k] = AsInFormatOne ? lower : Math.Min(band.Lower[k], lower);
            band.Upper[k] = AsInFormatOne ? upper : Math.Max(band.Upper[k], upper);
        }
        return band;
    }

    /// <inheritdoc cref="Withholding.Apply"/>
    public string? Withhold(Band band, Forecast forecast)
    {
        if (!fit.Converged || fit.Solution.BaselineBias() is not { } bias)
        {
            return Withholding.Apply(band, forecast, EvidenceIn(forecast.Stratum));
        }
        Array.Fill(band.Lower, double.NaN);
        Array.Fill(band.Upper, double.NaN);
        return bias;
    }

    /// <summary>The degrees of freedom at each time.</summary>
    private double[] ResampledDf(Forecast forecast)
    {
        if (!fit.Converged || !method.Variances.Contains(Variance.Sandwich))
        {
            return Vectors.Filled(forecast.Times.Length, fit.ResidualDf);
        }
        TimeGrid grid = fit.Panel.Strata[forecast.Stratum].Panel.Grid;
        bool isWholeCurve = forecast is { From: 0, Slope: false, Path: null };
        int stride = (grid.Count + FreedomTimes - 1) / FreedomTimes;
        var known = new Dictionary<double, double>();
        double Df(double time)
        {
            if (isWholeCurve && stride > 1)
            {
                int middle = grid.CellAt(time) / stride * stride + stride / 2;
                time = grid.TimeOf(Math.Min(middle, grid.Count));
            }
            if (!known.TryGetValue(time, out double df))
            {
                df = known[time] = forecast.DfAt(fit, time);
            }
            return df;
        }

        return Array.ConvertAll(forecast.Times, Df);
    }

    /// <summary>Each value takes the fewer degrees of freedom of its time and of its covariates.</summary>
    private Band OnLogScale(Forecast forecast, double[] estimate, double[] errors, double[] dfByTime)
    {
        double[] byTime = AsInFormatOne ? new double[dfByTime.Length] : Quantiles(dfByTime);
        double[] byRow = Quantiles([.. forecast.Rows.Select(RowDf)]);
        if (forecast.Path is not null)
        {
            byRow = [byRow.Max()];
        }
        var band = new Band(estimate, errors, new double[estimate.Length], new double[estimate.Length]);
        for (int k = 0; k < estimate.Length; k++)
        {
            double quantile = Math.Max(byTime[k / byRow.Length], byRow[k % byRow.Length]);
            double factor = estimate[k] > 0 ? Math.Exp(Math.Min(WidestLog, quantile * errors[k] / estimate[k])) : 1;
            band.Lower[k] = estimate[k] / factor;
            band.Upper[k] = estimate[k] * factor;
        }
        return band;
    }

    /// <summary>Neighbours often share their degrees of freedom, and a quantile takes a search.</summary>
    private double[] Quantiles(double[] df)
    {
        var quantiles = new double[df.Length];
        for (int k = 0; k < df.Length; k++)
        {
            quantiles[k] = k > 0 && df[k] == df[k - 1] ? quantiles[k - 1] : Wald.Quantile(level, df[k]);
        }
        return quantiles;
    }
}

using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>
/// Makes the table of marginal means. What rests on the baseline gets its interval as a prediction does, and what rests
/// on the coefficients alone as their contrast does.
/// </summary>
internal sealed class MarginalInference(
    RegressionFit fit,
    Analysis analysis,
    FittedModel model,
    Averages averages,
    MarginalOptions options,
    Remarks remarks
)
{
    private ReplicateTable? replicates;

    private bool IsMeasurement => fit.Definition.Outcome == Outcome.Measurement;

    private bool HasInfluence => analysis.Narrowed.Variances.Contains(Variance.Sandwich);

    private Sandwich Sandwich => field ??= new Sandwich(model, fit.Variance == Variance.Adjusted, new Remarks());

    private AverageSupport Support =>
        field ??= new AverageSupport(
            model.Panel,
            new Bands(model, analysis.Narrowed, fit.Variance, options.Level),
            options.From
        );

    public MarginalEstimate[] Find(MarginalCell[] cells)
    {
        double[] Evaluate(Solution solution, double[] weights) =>
            Array.ConvertAll(cells, cell => averages.Of(solution, weights, cell.Population, cell.Time));
        double[] means = Evaluate(model.Solution, model.Weights);
        bool hasErrors = fit.Variance != Variance.None && model.Converged;
        if (!model.Converged)
        {
            remarks.Warnings.Add("The fit did not converge, so these means are not reliable, and have no errors.");
        }
        if (hasErrors && fit.Variance != Variance.Impute && analysis.TotalReplicates is > 0 and int total)
        {
            // One value of NaN would fail a whole replicate.
            double[] Finite(Solution solution, double[] weights) =>
                [.. Evaluate(solution, weights).Select((mean, k) => double.IsFinite(means[k]) ? mean : 0)];
            double[] table = new Replicates(model, fit.Variance, fit.Seed ?? 0).Run(0, total, cells.Length, Finite);
            replicates = new ReplicateTable(model, fit.Variance, table, total);
            replicates.Describe(remarks);
        }

        // Influences are as long as the subjects, so only one time's are held at once.
        var rows = new List<(int Cell, MarginalEstimate Row)>();
        foreach (var atOneTime in Enumerable.Range(0, cells.Length).GroupBy(k => cells[k].Time))
        {
            model.Workers.ThrowIfCancelled();
            var found = atOneTime.ToDictionary(k => k, k => Average(cells[k], k, means[k], hasErrors));
            foreach (var (k, own) in found)
            {
                rows.Add((k, own.Row));
                if (cells[k].Reference is { } reference)
                {
                    rows.Add((k, Difference(own, found[reference])));
                    rows.Add((k, Ratio(own, found[reference])));
                }
            }
        }
        return [.. rows.OrderBy(own => (own.Row.Quantity, own.Cell)).Select(own => own.Row)];
    }

    private Found Average(MarginalCell cell, int position, double mean, bool hasErrors)
    {
        var row = new MarginalEstimate(MarginalQuantity.Mean, cell.Setting, cell.Time, mean);
        Population population = cell.Population;
        double[] shares = population.SumByStratum(averages.Shares, model.Panel.Strata.Length);
        bool IsUnknown(int stratum) =>
            shares[stratum] > 0
            && averages is EventAverages events
            && events.NotFinite.ContainsKey((stratum, cell.Time));
        if (!hasErrors || Enumerable.Range(0, shares.Length).Any(IsUnknown))
        {
            return new Found(row, null, [], shares);
        }

        int period = population.Cuts.Count(cut => TimeGrid.Reach(cut) < cell.Time);
        double[] covariates = Vectors.Totals(population.X[period], averages.Shares);
        var spread = new Spread(
            HasInfluence ? averages.Influence(population, cell.Time) : null,
            replicates?.Columns[position]
        );
        row = WithInterval(row, spread, averages.Scale, fit.Df(covariates), restsOnBaseline: !IsMeasurement);
        row = Supported(row, shares, row.StandardError * averages.Scale.Slope(mean));
        return new Found(row, spread, covariates, shares);
    }

    private MarginalEstimate Difference(Found own, Found other)
    {
        MarginalEstimate row = Comparison(own, MarginalQuantity.Difference, own.Row.Value - other.Row.Value);
        if (own.Spread is not { } first || other.Spread is not { } second)
        {
            return row;
        }
        var spread = new Spread(
            first.Influence is null ? null : Vectors.Difference(first.Influence, second.Influence!),
            first.Replicates is null ? null : Vectors.Difference(first.Replicates, second.Replicates!)
        );
        row = WithInterval(row, spread, IntervalScale.Plain, ContrastDf(own, other), restsOnBaseline: !IsMeasurement);
        row = WithTest(row, row.Value, row.StandardError);

        // On the same baselines, a step's bias is a share of the difference, and not of each mean.
        if (IsMeasurement || !own.Shares.SequenceEqual(other.Shares) || row.Value == 0)
        {
            return IfBothSupported(row, own, other);
        }
        return Supported(row, own.Shares, row.StandardError / Math.Abs(row.Value));
    }

    /// <summary>Its interval and test are made on the log scale.</summary>
    private MarginalEstimate Ratio(Found own, Found other)
    {
        double top = own.Row.Value;
        double bottom = other.Row.Value;
        bool nearsZero = IsMeasurement && (own.Row.Lower <= 0 || other.Row.Lower <= 0);
        if (!(top >= 0 && bottom > 0) || nearsZero)
        {
            if (IsMeasurement)
            {
                remarks.Notes.Add("There is no ratio where a mean or its lower limit is not above 0.");
            }
            return Comparison(own, MarginalQuantity.Ratio, double.NaN);
        }
        double log = Math.Log(top / bottom);
        MarginalEstimate row = Comparison(own, MarginalQuantity.Ratio, log);
        if (own.Spread is { } first && other.Spread is { } second && top > 0)
        {
            double[] OfLog(double[] above, double[] below) =>
                Vectors.Difference(Vectors.Scaled(above, 1 / top), Vectors.Scaled(below, 1 / bottom));
            var spread = new Spread(
                first.Influence is null ? null : OfLog(first.Influence, second.Influence!),
                first.Replicates?.Zip(second.Replicates!, (above, below) => Math.Log(above / below)).ToArray()
            );
            bool restsOnBaseline = !IsMeasurement && !CancelsBaseline(own, other);
            row = WithInterval(row, spread, IntervalScale.Plain, ContrastDf(own, other), restsOnBaseline);
            row = WithTest(row, log, row.StandardError);
            row = restsOnBaseline ? IfBothSupported(row, own, other) : row;
        }
        return row with
        {
            Value = top / bottom,
            StandardError = row.StandardError * top / bottom,
            Lower = Math.Exp(row.Lower),
            Upper = Math.Exp(row.Upper),
        };
    }

    private static MarginalEstimate Comparison(Found own, MarginalQuantity quantity, double value) =>
        new(quantity, own.Row.Setting, own.Row.Time, value);

    private static MarginalEstimate WithTest(MarginalEstimate row, double value, double error) =>
        row with
        {
            P = Wald.Tail(value * value / (error * error), 1, row.Df),
        };

    private static MarginalEstimate WithoutInterval(MarginalEstimate row) =>
        row with
        {
            Lower = double.NaN,
            Upper = double.NaN,
            P = double.NaN,
        };

    private static MarginalEstimate IfBothSupported(MarginalEstimate row, Found own, Found other) =>
        double.IsNaN(own.Row.Lower) || double.IsNaN(other.Row.Lower) ? WithoutInterval(row) : row;

    /// <summary>
    /// Whether the baselines drop out of a ratio: exactly in one stratum, and but for the strata's weights in several.
    /// </summary>
    private bool CancelsBaseline(Found own, Found other) =>
        options.Type == PredictionType.Mean
        && !fit.Baseline.Curve.Accelerated
        && fit.Varying is null
        && own.Shares.SequenceEqual(other.Shares);

    /// <summary>That of the contrast between the settings' average covariates, if they have one.</summary>
    private double ContrastDf(Found own, Found other)
    {
        double[] contrast = Vectors.Difference(own.Covariates, other.Covariates);
        return fit.Freedom is { } freedom && contrast.AsSpan().ContainsAnyExcept(0.0)
            ? freedom.Of([0, .. contrast])
            : Math.Min(fit.Df(own.Covariates), fit.Df(other.Covariates));
    }

    private MarginalEstimate WithInterval(
        MarginalEstimate row,
        Spread spread,
        IntervalScale scale,
        double df,
        bool restsOnBaseline
    )
    {
        if (restsOnBaseline)
        {
            df = Math.Min(df, spread.Influence is null ? model.ResidualDf : EffectiveDf.Of(spread.Influence, model));
        }
        double variance = spread.Replicates is { } column
            ? replicates!.Covariance([column], [row.Value])[0]
            : Sandwich.Covariances(spread.Influence!, [])[0];
        double error = Math.Sqrt(variance);
        var (lower, upper) = scale.Limits(row.Value, error, Wald.Quantile(options.Level, df));
        if (restsOnBaseline && replicates is { HasPercentiles: true } && double.IsFinite(error))
        {
            var (least, most) = Percentiles.Interval(spread.Replicates!, (1 - options.Level) / 2);
            (lower, upper) = (Math.Min(lower, least), Math.Max(upper, most));
        }
        return row with { StandardError = error, Df = df, Lower = lower, Upper = upper };
    }

    /// <summary>The row, without its interval if the data cannot give the baseline one.</summary>
    private MarginalEstimate Supported(MarginalEstimate row, double[] shares, double relativeError)
    {
        // An empty window holds no events for certain.
        if (IsMeasurement || row.Time == options.From)
        {
            return row;
        }
        if ((model.Solution.BaselineBias() ?? Support.Lacks(shares, row.Time, relativeError)) is not { } reason)
        {
            return row;
        }
        remarks.LeftOut(reason);
        return WithoutInterval(row);
    }

    /// <summary>
    /// What gives a quantity's error and degrees of freedom. The fit's method and variance decide which exist.
    /// </summary>
    private sealed record Spread(double[]? Influence, double[]? Replicates);

    /// <summary>
    /// A mean, with its spread if it has one, its average covariates, and each stratum's share in it.
    /// </summary>
    private sealed record Found(MarginalEstimate Row, Spread? Spread, double[] Covariates, double[] Shares);
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>What is predicted of the events in a window.</summary>
internal enum EventMeasure
{
    Count,
    ChanceOfAny,
    ChanceOfNone,
}

/// <summary>Averages the expected count in a window, or the chance of an event there, over any frailty.</summary>
/// <param name="fit">The fit.</param>
/// <param name="measure">Which of those.</param>
/// <param name="starts">[stratum]: where its window starts.</param>
internal sealed class EventAverages(FittedModel fit, EventMeasure measure, double[] starts) : Averages(fit)
{
    /// <summary>The stratum and time of each window across which the baseline is infinite, or not determined.</summary>
    public Dictionary<(int Stratum, double Time), double> NotFinite { get; } = [];

    /// <summary>A chance has the interval of the count that would give it, as a prediction does.</summary>
    public override IntervalScale Scale =>
        measure switch
        {
            EventMeasure.ChanceOfAny => new(
                chance => Math.Log(-Elementary.Log1P(-chance)),
                log => Elementary.ChanceOfAny(Math.Exp(log)),
                chance => -1 / ((1 - chance) * Elementary.Log1P(-chance))
            ),
            EventMeasure.ChanceOfNone => new(
                chance => Math.Log(-Math.Log(chance)),
                log => Math.Exp(-Math.Exp(log)),
                chance => -1 / (chance * Math.Log(chance))
            ),
            _ => IntervalScale.Log,
        };

    private double[][] OnBeta => field ??= Fit.Solution.BaselineBetaInfluence();

    private double[] OnFrailty => field ??= Fit.Solution.Influence()[OnBeta.Length];

    private bool HasFrailty => measure != EventMeasure.Count && Fit.Solution.Extras.Length > 0;

    protected override double[] Predict(Solution solution, Population population, double time)
    {
        double[] counts = Counts(solution, population, time);
        if (measure == EventMeasure.Count)
        {
            return counts;
        }
        double variance = HasFrailty ? solution.Extras[0].Value : 0;
        return Array.ConvertAll(counts, count =>
        {
            double hazard = FrailtyMixing.Hazard(count, variance);
            return measure == EventMeasure.ChanceOfAny ? Elementary.ChanceOfAny(hazard) : Math.Exp(-hazard);
        });
    }

    protected override double[] ThroughFit(Population population, double time, double[] predictions)
    {
        Solution solution = Fit.Solution;
        var (onCounts, onFrailty) = measure == EventMeasure.Count ? (Shares, 0) : OfChance(population, time);
        var onBeta = new double[OnBeta.Length];
        List<CurvePoint> points = [];
        for (int period = 0; period < population.X.Length; period++)
        {
            double[] onRises = Vectors.Product(Risks(solution, population, period), onCounts);
            double[] rises = Rises(solution, population, time, period);
            double[] onPredictors = Vectors.Product(onRises, Vectors.Gather(rises, population.Strata));
            Vectors.AddScaled(onBeta, 1, Vectors.Totals(population.X[period], onPredictors));
            foreach (var (stratum, weight) in population.SumByStratum(onRises, starts.Length).Index())
            {
                CurvePoint[] own = weight == 0 ? [] : Points(solution, population.Cuts, stratum, time, period);
                points.AddRange(own.Select(point => point with { Weight = point.Weight * weight }));
            }
        }
        double[] influence = Vectors.Combine(OnBeta, onBeta, population.Count);
        if (points.Count > 0)
        {
            Vectors.AddScaled(influence, 1, solution.CurveInfluence([.. points]));
        }
        if (HasFrailty)
        {
            Vectors.AddScaled(influence, onFrailty, OnFrailty);
        }
        return influence;
    }

    private static double[] Risks(Solution solution, Population population, int period) =>
        Vectors.Exp(population.Predictors(solution.BaselineBeta, period));

    /// <summary>The average chance's derivatives in each subject's count, and in the frailty's variance.</summary>
    private (double[] OnCounts, double OnFrailty) OfChance(Population population, double time)
    {
        double[] counts = Counts(Fit.Solution, population, time);
        double variance = HasFrailty ? Fit.Solution.Extras[0].Value : 0;
        double sign = measure == EventMeasure.ChanceOfAny ? 1 : -1;
        double[] onCounts = Vectors.Blank<double>(counts.Length);
        double onFrailty = 0;
        foreach (var (i, count) in counts.Index())
        {
            double onHazard = sign * Shares[i] * Math.Exp(-FrailtyMixing.Hazard(count, variance));
            onCounts[i] = onHazard / (1 + variance * count);
            onFrailty += HasFrailty ? onHazard * count * count * Elementary.LogRatio(variance * count).Slope : 0;
        }
        return (onCounts, onFrailty);
    }

    /// <summary>[subject]: the expected count.</summary>
    private double[] Counts(Solution solution, Population population, double time)
    {
        Curve curve = solution.Baseline;
        if (curve.Accelerated)
        {
            double Count(double risk) => curve.Value(time * risk) - curve.Value(starts[0] * risk);
            return Array.ConvertAll(Risks(solution, population, 0), Count);
        }
        var counts = new double[population.Count];
        for (int period = 0; period < population.X.Length; period++)
        {
            double[] rises = Rises(solution, population, time, period);
            double[] risks = Risks(solution, population, period);
            for (int i = 0; i < counts.Length; i++)
            {
                counts[i] += rises[population.Strata[i]] * risks[i];
            }
        }
        return counts;
    }

    /// <summary>[stratum]: its baseline's rise over the part of the window that lies in a period.</summary>
    private double[] Rises(Solution solution, Population population, double time, int period) =>
        Vectors.Generate(starts.Length, stratum =>
            NotFinite.TryGetValue((stratum, time), out double rise)
                ? rise
                : Math.Max(0, solution.Baseline.Sum(Points(solution, population.Cuts, stratum, time, period)))
        );

    /// <summary>The baseline's values that add up to that rise.</summary>
    private CurvePoint[] Points(Solution solution, double[] cuts, int stratum, double time, int period)
    {
        Curve curve = solution.Baseline.In(stratum);
        CurvePoint[] Reached(int boundary, double until, double sign)
        {
            if (boundary < 0 || until == 0)
            {
                return [];
            }
            var point = new CurvePoint(until, sign, Stratum: stratum);
            bool isPast = boundary < cuts.Length && TimeGrid.Reach(cuts[boundary]) < until;
            return isPast ? curve.AtChange(point with { Time = cuts[boundary] }, until) : [point];
        }

        CurvePoint[] InPeriod(double until, double sign) =>
            [.. Reached(period, until, sign), .. Reached(period - 1, until, -sign)];
        return [.. InPeriod(time, 1), .. InPeriod(Math.Min(time, starts[stratum]), -1)];
    }
}

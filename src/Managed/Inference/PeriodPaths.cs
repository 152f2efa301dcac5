using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Where effects change by period, even fixed covariates follow a path through the design's rows.</summary>
/// <param name="effects">The periods.</param>
/// <param name="center">[coefficient]: what was taken off its column.</param>
/// <param name="scale">[coefficient]: what that was divided by.</param>
internal sealed class PeriodPaths(VaryingEffects effects, double[] center, double[] scale)
{
    /// <summary>Null if none of the design's effects varies.</summary>
    public static PeriodPaths? Of(Design design) =>
        design.Varying is { } varying ? new PeriodPaths(varying, design.Center, design.Scale) : null;

    /// <summary>The baseline: the path with every covariate zero.</summary>
    public Forecast AtZero(double[] times) => Along(new Forecast([Row(new double[effects.Varies.Length])], times));

    /// <summary>The standard design row that some covariates have in a period.</summary>
    public double[] Row(double[] covariates, int period = 0)
    {
        double[] row = effects.Expand(covariates, period);
        return Vectors.Generate(row.Length, k => (row[k] - center[k]) / scale[k]);
    }

    /// <summary>One subject's forecast, with or without a path of its own, as a path that turns at each cut.</summary>
    public Forecast Along(Forecast subject)
    {
        double[] own = subject.Path ?? [0];
        bool IsOwnTurn(double cut) => own.Any(time => time <= TimeGrid.Reach(cut) && cut <= TimeGrid.Reach(time));
        double[] turns = [.. own.Concat(effects.Cuts.Where(cut => !IsOwnTurn(cut))).Order()];
        int[] rows = Array.ConvertAll(turns, time => Vectors.CountUpTo<double>(own, time) - 1);
        return subject with
        {
            Rows = Vectors.Generate(turns.Length, k => InPeriod(subject.Rows[rows[k]], effects.PeriodAfter(turns[k]))),
            Offsets = subject.Offsets is { } offsets ? Vectors.Gather(offsets, rows) : null,
            Path = turns,
        };
    }

    private double[] InPeriod(double[] standard, int period) =>
        Row(effects.Collapse(Vectors.Generate(standard.Length, k => center[k] + scale[k] * standard[k])), period);
}

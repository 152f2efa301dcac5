using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// One stratum's windows whose counts are known only as a range. Those with the same range lie together.
/// </summary>
internal sealed class RangeWindows
{
    /// <summary>The least of an open range is reached about this far through its window.</summary>
    private const double OpenShare = 0.5;

    private readonly Panel panel;

    private RangeWindows(Panel panel, Dictionary<PoissonRange, List<int>> byRange)
    {
        this.panel = panel;
        Ranges = [.. byRange.Keys.OrderBy(range => (range.Least, range.Most))];
        RangeStart = new int[Ranges.Length + 1];
        var visits = new List<int>();
        foreach (var (r, range) in Ranges.Index())
        {
            visits.AddRange(byRange[range]);
            RangeStart[r + 1] = visits.Count;
        }
        Split = new SplitWindows(panel, [.. visits]);
        for (int w = 0; w < visits.Count && panel.Visits.Exact is not null; w++)
        {
            int opens = OpenWindows.RangeStart(panel, visits[w]);
            for (int k = Split.Start[w]; k < Split.Start[w + 1]; k++)
            {
                Split.From[k] = Math.Max(Split.From[k], Math.Min(opens, Split.To[k]));
            }
        }
    }

    /// <summary>The windows. Of one with an exact time, only the last cell is left.</summary>
    public SplitWindows Split { get; }

    /// <summary>The distinct ranges.</summary>
    public PoissonRange[] Ranges { get; }

    /// <summary>Where each range's windows start, and one past the last.</summary>
    public int[] RangeStart { get; }

    /// <summary>Null if every count is known.</summary>
    public static RangeWindows? Of(Panel panel)
    {
        var byRange = new Dictionary<PoissonRange, List<int>>();
        var latest = default(PoissonRange);
        List<int> alike = [];
        for (int v = 0; v < panel.VisitCount && panel.Visits.Upper is { } upper; v++)
        {
            var range = new PoissonRange(panel.Response[v], upper[v]);
            if (range.Most == range.Least)
            {
                continue;
            }
            if (range != latest)
            {
                latest = range;
                alike = byRange.TryGetValue(range, out List<int>? known) ? known : byRange[range] = [];
            }
            alike.Add(v);
        }
        return byRange.Count > 0 ? new RangeWindows(panel, byRange) : null;
    }

    /// <summary>The windows under a fitted baseline. One that holds an infinite jump tells nothing.</summary>
    /// <param name="steps">The baseline.</param>
    /// <param name="risk">[design row]: exp(x'β).</param>
    /// <param name="weights">The case weights of the fit.</param>
    public FittedRanges Fit(StepBaseline steps, double[] risk, double[] weights)
    {
        var open = OpenWindows.Under(panel, weights);
        var fitted = new FittedRanges(
            new double[panel.VisitCount],
            new double[panel.VisitCount],
            new double[risk.Length]
        );
        double[] levels = steps.Levels;
        LevelIndex levelOf = steps.LevelOf;
        double[] parts = Vectors.Blank<double>(Split.From.Length);
        var means = new double[Split.Visit.Length];
        for (int w = 0; w < means.Length; w++)
        {
            for (int k = Split.Start[w]; k < Split.Start[w + 1]; k++)
            {
                double rise = levels[levelOf[Split.To[k]]] - levels[levelOf[Split.From[k]]];
                parts[k] = Split.Exposure[k] * risk[Row(w, k)] * rise;
                means[w] += parts[k];
            }
        }
        double[] values = Vectors.Blank<double>(means.Length);
        double[] firsts = Vectors.Blank<double>(means.Length);
        double[] seconds = Vectors.Blank<double>(means.Length);
        foreach (var (r, range) in Ranges.Index())
        {
            Range own = RangeStart[r]..RangeStart[r + 1];
            range.Fill(means.AsSpan(own), values.AsSpan(own), firsts.AsSpan(own), seconds.AsSpan(own));
        }
        for (int w = 0; w < means.Length; w++)
        {
            int v = Split.Visit[w];
            CountTerm term = open.IsCertain(v) ? default : new CountTerm(values[w], firsts[w], seconds[w]);
            double counted = double.IsInfinity(panel.Visits.Upper![v]) ? 0 : 1;
            fitted.Means[v] = means[w];
            fitted.Ratios[v] = 1 + term.First;
            for (int k = Split.Start[w]; k < Split.Start[w + 1]; k++)
            {
                fitted.Lost[Row(w, k)] += (counted - term.Stiffness(means[w])) * parts[k];
            }
        }
        return fitted;
    }

    /// <summary>
    /// Adds what the ranges with no upper limit expose, under a baseline roughly proportional to time.
    /// </summary>
    public void AddRoughExposures(double[] byRow)
    {
        double[] rises = Vectors.Difference(
            StartingSteps.Guess(panel.Grid, Split.To),
            StartingSteps.Guess(panel.Grid, Split.From)
        );
        foreach (var (r, range) in Ranges.Index())
        {
            for (int w = RangeStart[r]; w < RangeStart[r + 1] && range.IsOpen; w++)
            {
                for (int k = Split.Start[w]; k < Split.Start[w + 1]; k++)
                {
                    byRow[Row(w, k)] += OpenShare * Split.Exposure[k] * rises[k];
                }
            }
        }
    }

    /// <summary>The panel's design row for a window's piece.</summary>
    private int Row(int w, int k) => panel.Pieces.Row[panel.Pieces.Start[Split.Visit[w]] + k - Split.Start[w]];
}

/// <summary>One stratum's ranges under a fitted baseline.</summary>
/// <param name="Means">[visit]: the mean of the range's cells.</param>
/// <param name="Ratios">[visit]: the count expected within the range, over that mean.</param>
/// <param name="Lost">
/// [design row]: by how much its information falls short of <see cref="StratumLikelihood.Expected"/>.
/// </param>
internal sealed record FittedRanges(double[] Means, double[] Ratios, double[] Lost);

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

    /// <summary>[piece]: its design row in the panel.</summary>
    private int[] Rows => field ??= FindRows();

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
    /// <param name="workers">The threads.</param>
    public FittedRanges Fit(StepBaseline steps, double[] risk, double[] weights, Workers workers)
    {
        var open = OpenWindows.Under(panel, weights);
        var fitted = new FittedRanges(
            new double[panel.VisitCount],
            new double[panel.VisitCount],
            new double[risk.Length]
        );
        double[] lost = Vectors.Blank<double>(Split.From.Length);
        int[] rows = Rows;
        workers.Ranges(Split.Visit.Length, 20, (from, to) =>
        {
            foreach (var (range, block) in Blocks(from, to))
            {
                FitBlock(range, block, steps, risk, open, fitted, lost);
            }
        });
        for (int k = 0; k < lost.Length; k++)
        {
            fitted.Lost[rows[k]] += lost[k];
        }
        return fitted;
    }

    /// <summary>Cuts some windows into short runs that each share a range.</summary>
    public IEnumerable<(PoissonRange Range, (int From, int To) Block)> Blocks(int from, int to)
    {
        for (int r = Vectors.CountUpTo<int>(RangeStart, from) - 1; from < to; )
        {
            int end = Math.Min(Math.Min(to, from + Vectors.Block), RangeStart[r + 1]);
            yield return (Ranges[r], (from, end));
            from = end;
            r += from == RangeStart[r + 1] ? 1 : 0;
        }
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
                    byRow[Rows[k]] += OpenShare * Split.Exposure[k] * rises[k];
                }
            }
        }
    }

    private int[] FindRows()
    {
        Pieces pieces = panel.Pieces;
        int[] rows = Vectors.Blank<int>(Split.From.Length);
        for (int w = 0; w < Split.Visit.Length; w++)
        {
            for (int k = Split.Start[w], piece = pieces.Start[Split.Visit[w]]; k < Split.Start[w + 1]; k++, piece++)
            {
                rows[k] = pieces.Row[piece];
            }
        }
        return rows;
    }

    /// <summary>Fills the block's means and ratios, and the information that each of its pieces loses.</summary>
    private void FitBlock(
        PoissonRange range,
        (int From, int To) block,
        StepBaseline steps,
        double[] risk,
        OpenWindows open,
        FittedRanges fitted,
        double[] lost
    )
    {
        int count = block.To - block.From;
        Span<double> means = stackalloc double[count];
        Span<double> values = stackalloc double[count];
        Span<double> firsts = stackalloc double[count];
        Span<double> seconds = stackalloc double[count];
        double[] levels = steps.Levels;
        LevelIndex levelOf = steps.LevelOf;
        int[] rows = Rows;
        for (int at = 0, w = block.From; at < count; at++, w++)
        {
            for (int k = Split.Start[w]; k < Split.Start[w + 1]; k++)
            {
                double rise = levels[levelOf[Split.To[k]]] - levels[levelOf[Split.From[k]]];
                means[at] += lost[k] = Split.Exposure[k] * risk[rows[k]] * rise;
            }
        }
        range.Fill(means, values, firsts, seconds);
        double counted = range.IsOpen ? 0 : 1;
        for (int at = 0, w = block.From; at < count; at++, w++)
        {
            int v = Split.Visit[w];
            CountTerm term = open.IsCertain(v) ? default : new CountTerm(values[at], firsts[at], seconds[at]);
            fitted.Means[v] = means[at];
            fitted.Ratios[v] = 1 + term.First;
            for (int k = Split.Start[w]; k < Split.Start[w + 1]; k++)
            {
                lost[k] *= counted - term.Stiffness(means[at]);
            }
        }
    }
}

/// <summary>One stratum's ranges under a fitted baseline.</summary>
/// <param name="Means">[visit]: the mean of the range's cells.</param>
/// <param name="Ratios">[visit]: the count expected within the range, over that mean.</param>
/// <param name="Lost">
/// [design row]: by how much its information falls short of <see cref="StratumLikelihood.Expected"/>.
/// </param>
internal sealed record FittedRanges(double[] Means, double[] Ratios, double[] Lost);

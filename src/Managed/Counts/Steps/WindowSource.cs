using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>Fetches the windows with events at some visits, which in time order lie all over memory.</summary>
internal sealed class WindowSource
{
    private readonly int[] cell;
    private readonly double[] counts;
    private readonly bool[]? exact;

    /// <summary>[visit]: where its window starts; null if that is always the subject's visit before, or 0.</summary>
    private readonly int[]? left;

    /// <summary>A bit for each visit and one more, set for a subject's first. Bits stay in cache.</summary>
    private readonly ulong[] firsts;

    public WindowSource(Panel panel, double[] visitCounts, double[] weights)
    {
        cell = panel.Cell;
        exact = panel.Visits.Exact;
        left = exact is null && panel.Visits.From is null ? null : panel.Left;
        counts = Vectors.AreOnes(weights) ? visitCounts : Weigh(visitCounts, weights, panel.Owner);
        firsts = new ulong[IsChained ? cell.Length / 64 + 1 : 0];
        foreach (int first in IsChained ? panel.Start : [])
        {
            firsts[first / 64] |= 1UL << first;
        }
    }

    /// <summary>Whether each window starts where the subject's last one ended.</summary>
    public bool IsChained => left is null;

    /// <summary>The windows that end at the visits and, with their ends swapped, those that start there.</summary>
    public (ArraySegment<Window> Ending, ArraySegment<Window> Starting) Read(
        ReadOnlySpan<int> visits,
        bool alsoStarting
    )
    {
        Window[] ending = Vectors.Blank<Window>(visits.Length);
        Window[] starting = Vectors.Blank<Window>(alsoStarting ? visits.Length : 0);
        int ended = 0;
        int started = 0;
        Span<int> cells = stackalloc int[Math.Min(visits.Length, Vectors.Block)];
        Span<double> own = stackalloc double[cells.Length];
        for (int from = 0; from < visits.Length; from += cells.Length)
        {
            // Loops this short keep many reads in flight. A visit's neighbours then come from the cache.
            ReadOnlySpan<int> block = visits.Slice(from, Math.Min(cells.Length, visits.Length - from));
            Vectors.Gather(cell, block, cells);
            Vectors.Gather(counts, block, own);
            ended += AddEnding(block, cells, own, ending.AsSpan(ended));
            started += alsoStarting ? AddStarting(block, cells, starting.AsSpan(started)) : 0;
        }
        return (new(ending, 0, ended), new(starting, 0, started));
    }

    private static double[] Weigh(double[] counts, double[] weights, int[] owner)
    {
        double[] weighted = Vectors.Blank<double>(counts.Length);
        for (int v = 0; v < weighted.Length; v++)
        {
            weighted[v] = counts[v] * weights[owner[v]];
        }
        return weighted;
    }

    /// <summary>1 if the visit has one of the same subject before it, and otherwise 0.</summary>
    private int Follows(int visit) => (int)(~firsts[visit >> 6] >> visit) & 1;

    private int AddEnding(ReadOnlySpan<int> visits, Span<int> cells, Span<double> own, Span<Window> target)
    {
        int kept = 0;
        for (int k = 0; k < visits.Length; k++)
        {
            int v = visits[k];
            int opens = left is null ? cell[v - Follows(v)] * Follows(v) : left[v];
            target[kept] = new Window(exact?[v] == true ? cells[k] - 1 : opens, cells[k], own[k]);
            kept += own[k] > 0 ? 1 : 0;
        }
        return kept;
    }

    private int AddStarting(ReadOnlySpan<int> visits, Span<int> cells, Span<Window> target)
    {
        int kept = 0;
        for (int k = 0; k < visits.Length; k++)
        {
            int goesOn = Follows(visits[k] + 1);
            int next = visits[k] + goesOn;
            target[kept] = new Window(cell[next], cells[k], counts[next]);
            kept += goesOn & (counts[next] > 0 ? 1 : 0);
        }
        return kept;
    }
}

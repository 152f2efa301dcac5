using System.Buffers.Binary;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>Fetches the windows with events at some visits, which in time order lie all over memory.</summary>
internal sealed class WindowSource
{
    /// <summary>The bit of a summary that marks a subject's first visit.</summary>
    private const int First = 128;

    /// <summary>The other bits hold the count, or this if it is too large or not whole.</summary>
    private const int Other = First - 1;

    private readonly int[] cell;
    private readonly double[] counts;
    private readonly bool[]? exact;

    /// <summary>[visit]: where its window starts; null if that is always the subject's visit before, or 0.</summary>
    private readonly int[]? left;

    /// <summary>A byte for each visit and one more. They stay in cache where the counts would not.</summary>
    private readonly byte[] summaries;

    public WindowSource(Panel panel, double[] visitCounts, double[] weights, Workers workers)
    {
        cell = panel.Cell;
        exact = panel.Visits.Exact;
        left = exact is null && panel.Visits.From is null ? null : panel.Left;
        counts = Vectors.AreOnes(weights) ? visitCounts : Weigh(visitCounts, weights, panel.Owner);
        summaries = Vectors.Blank<byte>(cell.Length + 1);
        summaries[^1] = First;
        workers.Ranges(panel.Count, 4, (from, to) => Summarize(panel.Start.AsSpan(from..(to + 1))));
    }

    /// <summary>Whether each window starts where the subject's last one ended.</summary>
    public bool IsChained => left is null;

    /// <summary>The windows that end at the visits and, with their ends swapped, those that start there.</summary>
    public (Window[] Ending, Window[] Starting) Read(ReadOnlySpan<int> visits, bool alsoStarting)
    {
        // Short loops without branches keep many reads in flight.
        ushort[] pairs = Vectors.Blank<ushort>(visits.Length);
        ReadOnlySpan<byte> all = summaries;
        for (int k = 0; k < pairs.Length; k++)
        {
            pairs[k] = BinaryPrimitives.ReadUInt16LittleEndian(all.Slice(visits[k], 2));
        }
        int ended = 0;
        int started = 0;
        foreach (int pair in pairs)
        {
            ended += EndsOne(pair);
            started += StartsOne(pair);
        }
        Window[] ending = Vectors.Blank<Window>(ended);
        Window[] starting = Vectors.Blank<Window>(alsoStarting ? started : 0);
        Span<Window> endingRest = ending;
        Span<Window> startingRest = starting;
        Span<int> own = stackalloc int[Math.Min(visits.Length, Vectors.Block)];
        for (int from = 0; from < visits.Length; from += own.Length)
        {
            // With its own cell, a visit's neighbours come into the cache.
            ReadOnlySpan<int> block = visits.Slice(from, Math.Min(own.Length, visits.Length - from));
            Vectors.Gather(cell, block, own);
            endingRest = endingRest[AddEnding(block, own, pairs.AsSpan(from), endingRest)..];
            startingRest = startingRest[AddStarting(block, own, pairs.AsSpan(from), startingRest)..];
        }
        return (ending, starting);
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

    /// <summary>
    /// 1 if a visit ends a window with events, given its summary below the next visit's; otherwise 0.
    /// </summary>
    private static int EndsOne(int pair) => (pair & Other) != 0 ? 1 : 0;

    /// <summary>The same if it starts one.</summary>
    private static int StartsOne(int pair) => (uint)((pair >> 8) - 1) < Other ? 1 : 0;

    private void Summarize(ReadOnlySpan<int> starts)
    {
        ReadOnlySpan<double> own = counts.AsSpan(starts[0]..starts[^1]);
        Span<byte> target = summaries.AsSpan(starts[0], own.Length);
        for (int v = 0; v < own.Length; v++)
        {
            int whole = double.ConvertToIntegerNative<int>(own[v]) & Other;
            target[v] = (byte)(
                whole == own[v] ? whole
                : own[v] > 0 ? Other
                : 0
            );
        }
        foreach (int first in starts)
        {
            if (first < starts[^1])
            {
                summaries[first] |= First;
            }
        }
    }

    /// <summary>Writes every visit's window, and keeps those with events. Returns their number.</summary>
    private int AddEnding(
        ReadOnlySpan<int> visits,
        ReadOnlySpan<int> own,
        ReadOnlySpan<ushort> pairs,
        Span<Window> target
    )
    {
        int[] cells = cell;
        int kept = 0;
        for (int k = 0; k < visits.Length && kept < target.Length; k++)
        {
            int v = visits[k];
            int count = pairs[k] & Other;
            int follows = (pairs[k] & First) == 0 ? 1 : 0;
            int opens =
                left is null ? cells[v - follows] & -follows
                : exact?[v] == true ? own[k] - 1
                : left[v];
            target[kept] = new Window(opens, own[k], count == Other ? counts[v] : count);
            kept += EndsOne(pairs[k]);
        }
        return kept;
    }

    private int AddStarting(
        ReadOnlySpan<int> visits,
        ReadOnlySpan<int> own,
        ReadOnlySpan<ushort> pairs,
        Span<Window> target
    )
    {
        int[] cells = cell;
        int kept = 0;
        for (int k = 0; k < visits.Length && kept < target.Length; k++)
        {
            int starts = StartsOne(pairs[k]);
            int next = visits[k] + starts;
            int count = pairs[k] >> 8;
            target[kept] = new Window(cells[next], own[k], count == Other ? counts[next] : count);
            kept += starts;
        }
        return kept;
    }
}

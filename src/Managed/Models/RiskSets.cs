using System.Runtime.CompilerServices;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// Who is at risk when, and where events fall. Runs of cells with one risk set are merged into slots, numbered from 1,
/// so the work depends on the number of segments and not on the size of the grid.
/// </summary>
internal sealed class RiskSets
{
    private const int Ahead = 128;

    /// <summary>With <paramref name="efron"/>, each cell with tied events gets a slot of its own.</summary>
    public RiskSets(Design design, Segments segments, int cells, int[] eventRow, int[] eventCell, bool efron = false)
    {
        Design = design;
        Owner = segments.Owner;
        EventRow = eventRow;
        var closes = new bool[cells + 1];
        for (int s = 0; s < segments.Count; s++)
        {
            closes[segments.From[s]] = closes[segments.To[s]] = true;
        }
        int[] ties = efron ? new int[cells + 1] : [];
        for (int e = 0; e < eventCell.Length && efron; e++)
        {
            if (++ties[eventCell[e]] > 1)
            {
                closes[eventCell[e] - 1] = closes[eventCell[e]] = true;
            }
        }
        closes[0] = true;
        SlotOf = new int[cells + 1];
        for (int cell = 1; cell <= cells; cell++)
        {
            SlotOf[cell] = SlotOf[cell - 1] + (closes[cell - 1] ? 1 : 0);
        }
        Slots = SlotOf[cells] + 1;
        From = Vectors.Gather(SlotOf, segments.From);
        To = Vectors.Gather(SlotOf, segments.To);
        EventSlot = Vectors.Gather(SlotOf, eventCell);
        TiedEvents = efron ? [.. Enumerable.Range(0, eventCell.Length).Where(e => ties[eventCell[e]] > 1)] : [];
    }

    public Design Design { get; }

    /// <summary>The length of an array indexed by slot.</summary>
    public int Slots { get; }

    public int[] SlotOf { get; }

    /// <summary>Design row s belongs to subject Owner[s] and is at risk in the slots (From[s], To[s]].</summary>
    public int[] Owner { get; }

    public int[] From { get; }

    public int[] To { get; }

    public int[] EventRow { get; }

    public int[] EventSlot { get; }

    /// <summary>The events that get Efron's correction.</summary>
    public int[] TiedEvents { get; }

    /// <summary>For each slot, the sum of <paramref name="values"/> over the rows at risk.</summary>
    public double[] SumAtRisk(double[] values)
    {
        var sums = new double[Slots];
        SumAtRisk(values, [], sums);
        return sums;
    }

    /// <summary>
    /// For each slot in turn: the sum of <paramref name="values"/> over the rows at risk, then of those times each
    /// column of <paramref name="x"/>. Side by side, they cost one cache miss for each end of a row.
    /// </summary>
    public void SumAtRisk(double[] values, double[][] x, double[] sums)
    {
        int[] from = From;
        int[] to = To;
        int width = x.Length + 1;
        Array.Clear(sums);
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        void Add(int slot, int s, double value)
        {
            Span<double> own = sums.AsSpan(slot * width, width);
            own[0] += value;
            for (int j = 1; j < own.Length; j++)
            {
                own[j] += value * x[j - 1][s];
            }
        }

        // Adding and subtracting a row that spans one slot would only leave rounding error in the others.
        bool anyBrief = false;
        bool anyLate = from.AsSpan().ContainsAnyExcept(0);
        for (int s = 0; s < values.Length; s++)
        {
            if (s % Ahead == 0)
            {
                Touch(sums, to.AsSpan(s, Math.Min(Ahead, values.Length - s)), width);
            }
            if (anyLate && to[s] - from[s] <= 1)
            {
                anyBrief |= to[s] > from[s];
                continue;
            }
            Add(to[s], s, values[s]);
            if (anyLate)
            {
                Add(from[s], s, -values[s]);
            }
        }
        for (int at = sums.Length - width - 1; at >= 0; at--)
        {
            sums[at] += sums[at + width];
        }
        for (int s = 0; s < values.Length && anyBrief; s++)
        {
            if (to[s] - from[s] == 1)
            {
                Add(to[s], s, values[s]);
            }
        }
    }

    /// <summary>
    /// For each row, the sum of <paramref name="bySlot"/> over the slots in which it is at risk. It overwrites its
    /// argument.
    /// </summary>
    public double[] SumOverRisk(double[] bySlot, double[]? sums = null)
    {
        double[] running = Vectors.Accumulate(bySlot);
        int[] from = From;
        int[] to = To;
        sums ??= Vectors.Blank<double>(to.Length);
        for (int s = 0; s < sums.Length; s++)
        {
            sums[s] = running[to[s]] - running[from[s]];
        }
        return sums;
    }

    /// <summary>
    /// Brings slots into the cache. A loop this short has many misses under way at once, where a longer one waits for
    /// each.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double Touch(double[] sums, ReadOnlySpan<int> slots, int width)
    {
        double seen = 0;
        foreach (int slot in slots)
        {
            seen += sums[slot * width] + sums[slot * width + width - 1];
        }
        return seen;
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// Where rows leave and join the risk sets, in slot order and with their covariates beside them. Sums over the risk
/// sets then read memory in order, where going row by row would miss the cache on large data.
/// </summary>
/// <remarks>
/// Going back in time, a row is added at its last slot and taken off again before its first. For a row that spans one
/// slot that would only leave rounding error in the others, so such rows come last, and count in their own slot alone.
/// </remarks>
internal sealed class RiskEnds
{
    private readonly int[] slots;

    /// <summary>[end]: its row, or the row's complement where it is taken off.</summary>
    private readonly int[] signedRows;

    /// <summary>The number of ends before those of the rows that span one slot.</summary>
    private readonly int lasting;

    /// <summary>The slots that have none of those ends, from the last.</summary>
    private readonly List<int> quiet = [];

    public RiskEnds(RiskSets sets, Workers workers)
    {
        var (keys, listed, count) = List(sets);
        (slots, int[] order) = RadixSort.Sort<int>(keys.AsMemory(0, count), workers);
        signedRows = Vectors.Gather(listed, order, workers);
        lasting = Vectors.CountUpTo<int>(slots, sets.Slots - 1);
        foreach (ref int slot in slots.AsSpan(lasting))
        {
            slot -= sets.Slots;
        }
        for (int end = lasting - 1, later = sets.Slots; end >= -1; end--)
        {
            int slot = end >= 0 ? slots[end] : -1;
            while (--later > slot)
            {
                quiet.Add(later);
            }
            later = slot;
        }
        for (int end = 0; end < count; end++)
        {
            order[end] = Row(signedRows[end]);
        }
        X = Array.ConvertAll(sets.Design.X, column => Vectors.Gather(column, order, workers));
    }

    public int Count => slots.Length;

    /// <summary>[term][end].</summary>
    public double[][] X { get; }

    /// <summary>[end]: its row's value, negative where the row is taken off.</summary>
    public double[] Signed(double[] byRow)
    {
        bool areOnes = Vectors.AreOnes(byRow);
        double[] signed = Vectors.Blank<double>(Count);
        for (int end = 0; end < signed.Length; end++)
        {
            signed[end] = ((signedRows[end] >> 31) | 1) * (areOnes ? 1 : byRow[Row(signedRows[end])]);
        }
        return signed;
    }

    /// <summary>
    /// Sets each slot to the sum over the rows at risk of a signed value, times a column of X if given.
    /// </summary>
    public void SumAtRisk(double[] values, double[]? column, double[] sums)
    {
        int[] slot = slots;
        double running = 0;
        for (int end = lasting - 1; end >= 0; end--)
        {
            sums[slot[end]] = running += column is null ? values[end] : values[end] * column[end];
        }
        foreach (int own in quiet)
        {
            sums[own] = own + 1 < sums.Length ? sums[own + 1] : 0;
        }
        for (int end = lasting; end < slot.Length; end++)
        {
            sums[slot[end]] += values[end] * (column?[end] ?? 1);
        }
    }

    /// <summary>Σ over slots of the hazard times the sum over the rows at risk of a signed value times xx'.</summary>
    /// <param name="values">[end].</param>
    /// <param name="hazard">[slot].</param>
    /// <param name="cumulative">[slot]: the hazard up to it.</param>
    /// <param name="workers">The threads.</param>
    public double[] Gram(double[] values, double[] hazard, double[] cumulative, Workers workers) =>
        workers.Sum(Count, 2 + X.Length * X.Length / 8, X.Length * X.Length, (from, to, gram) =>
        {
            Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, to - from)];
            for (; from < to; from += buffer.Length)
            {
                workers.ThrowIfCancelled();
                Span<double> weights = buffer[..Math.Min(buffer.Length, to - from)];
                for (int k = 0, end = from; k < weights.Length; k++, end++)
                {
                    weights[k] = values[end] * (end < lasting ? cumulative : hazard)[slots[end]];
                }
                Vectors.AddGram(X, from, weights, gram);
            }
        });

    private static int Row(int signedRow) => signedRow ^ (signedRow >> 31);

    /// <summary>The ends in the order of their rows, with keys that put the brief rows past all slots.</summary>
    private static (int[] Keys, int[] SignedRows, int Count) List(RiskSets sets)
    {
        int[] from = sets.From;
        int[] to = sets.To;
        int late = from.Length - from.AsSpan().Count(0);
        int[] keys = Vectors.Blank<int>(from.Length + late + 1);
        int[] rows = Vectors.Blank<int>(keys.Length);
        int count = 0;
        for (int s = 0; s < from.Length; s++)
        {
            int span = to[s] - from[s];
            (keys[count], rows[count]) = (from[s], ~s);
            count += (from[s] > 0) & (span > 1) ? 1 : 0;
            (keys[count], rows[count]) = (span == 1 ? sets.Slots + to[s] : to[s], s);
            count += span > 0 ? 1 : 0;
        }
        return (keys, rows, count);
    }
}

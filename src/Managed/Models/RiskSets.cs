namespace PanelBridge.Models;

/// <summary>
/// Who is at risk when, and where events fall. Runs of cells with one risk set are merged into slots, numbered from 1, so the
/// work depends on the number of segments and not on the size of the grid.
/// </summary>
internal sealed class RiskSets
{
    /// <summary>With <paramref name="efron"/>, each cell with tied events gets a slot of its own.</summary>
    public RiskSets(Design design, Segments segments, int cells, int[] eventRow, int[] eventCell, bool efron = false)
    {
        (Design, Owner, EventRow) = (design, segments.Owner, eventRow);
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
        (From, To, EventSlot) = (Vectors.Gather(SlotOf, segments.From), Vectors.Gather(SlotOf, segments.To), Vectors.Gather(SlotOf, eventCell));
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
        (int[] from, int[] to) = (From, To);
        var sums = new double[Slots];
        double[]? brief = null;
        for (int s = 0; s < values.Length; s++)
        {
            if (to[s] - from[s] > 1 || from[s] == 0)
            {
                sums[to[s]] += values[s];
                sums[from[s]] -= values[s];
            }
            else if (to[s] > from[s])
            {
                // Adding and subtracting a row that spans one slot would only leave rounding error in the others.
                (brief ??= new double[Slots])[to[s]] += values[s];
            }
        }
        Vectors.AccumulateBack(sums);
        if (brief is not null)
        {
            Vectors.AddScaled(sums, 1, brief);
        }
        return sums;
    }

    /// <summary>For each row, the sum of <paramref name="bySlot"/> over the slots in which it is at risk.</summary>
    public double[] SumOverRisk(double[] bySlot)
    {
        double[] running = Vectors.Accumulate([.. bySlot]), sums = Vectors.Blank<double>(To.Length);
        for (int s = 0; s < sums.Length; s++)
        {
            sums[s] = running[To[s]] - running[From[s]];
        }
        return sums;
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// Who is at risk when, and where events fall. Runs of cells with one risk set are merged into slots, numbered from 1,
/// so the work depends on the number of segments and not on the size of the grid.
/// </summary>
internal sealed class RiskSets
{
    private RiskEnds? ends;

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
        bool hasTies = false;
        for (int e = 0; e < eventCell.Length && efron; e++)
        {
            Cache.Warm(ties, eventCell, e);
            if (++ties[eventCell[e]] > 1)
            {
                hasTies = true;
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
        TiedEvents = hasTies ? FindTied(Vectors.Gather(ties, eventCell)) : [];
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

    /// <summary>Made on the first call.</summary>
    public RiskEnds Ends(Workers workers) => ends ??= new RiskEnds(this, workers);

    /// <summary>For each slot, the sum of <paramref name="values"/> over the rows at risk.</summary>
    public double[] SumAtRisk(double[] values)
    {
        RiskEnds own = Ends(new Workers(1));
        double[] sums = Vectors.Blank<double>(Slots);
        own.SumAtRisk(own.Signed(values), null, sums);
        return sums;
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
        for (int s = 0; s < to.Length; s++)
        {
            sums[s] = running[to[s]] - running[from[s]];
        }
        return sums;
    }

    private static int[] FindTied(int[] eventsInCell)
    {
        List<int> tied = [];
        for (int e = 0; e < eventsInCell.Length; e++)
        {
            if (eventsInCell[e] > 1)
            {
                tied.Add(e);
            }
        }
        return [.. tied];
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// The mean, over the subjects still followed, of each one's measurement nearest in time. Those never seen have none.
/// </summary>
internal sealed class NearestMeans
{
    private readonly Panel panel;
    private readonly int[] reach;
    private readonly RiskMeans seen;

    /// <summary>[cell]: its slot.</summary>
    private readonly int[] slotOf;

    /// <summary>[visit]: by how much its subject's nearest measurement falls past its reach.</summary>
    private readonly double[] falls;

    /// <summary>[cell].</summary>
    private readonly double[] means;

    /// <param name="panel">The data.</param>
    /// <param name="sets">Who is followed when.</param>
    /// <param name="reach">From <see cref="Reach"/>.</param>
    /// <param name="masses">[subject]: its weight in the means.</param>
    public NearestMeans(Panel panel, RiskSets sets, int[] reach, double[] masses)
    {
        this.panel = panel;
        this.reach = reach;
        slotOf = sets.SlotOf;
        seen = new RiskMeans(sets, Vectors.Generate(panel.Count, i => panel.LastCell[i] > 0 ? masses[i] : 0));

        // Around their mean, so that a far origin costs no digits.
        double[] values = Centering.Less(panel, Vectors.Sum(panel.Response) / panel.VisitCount);
        int[] owner = panel.Owner;
        falls = Vectors.Blank<double>(values.Length);
        for (int v = 0; v < values.Length; v++)
        {
            falls[v] = values[v] - (v + 1 < values.Length && owner[v + 1] == owner[v] ? values[v + 1] : 0);
        }
        means = new double[slotOf.Length];
        for (int v = 0; v < values.Length; v++)
        {
            Cache.Warm(means, reach, v);
            means[reach[v]] += masses[owner[v]] * falls[v];
        }
        double total = 0;
        for (int cell = means.Length - 1; cell >= 0; cell--)
        {
            total += means[cell];
            means[cell] = total * seen.InverseSize[slotOf[cell]];
        }
        int[] cells = panel.Cell;
        for (int v = 0; v < values.Length; v++)
        {
            Cache.Warm(means, cells, v);
            values[v] -= means[cells[v]];
        }
        Deviations = values;
    }

    /// <summary>[visit]: its measurement less the mean then.</summary>
    public double[] Deviations { get; }

    /// <summary>
    /// [visit]: the last cell for which it is its subject's nearest, the earlier visit winning a tie.
    /// </summary>
    public static int[] Reach(Panel panel, Workers workers)
    {
        double[] time = panel.Visits.Time;
        int[] end = panel.EndCell;
        double[] halfway = Vectors.Generate(time.Length, v => time[v] / 2 + time[Math.Min(v + 1, time.Length - 1)] / 2);
        int[] reach = new CellFinder(panel.Grid).CellsAt(halfway, workers);
        for (int i = 0; i < panel.Count; i++)
        {
            if (panel.Start[i + 1] > panel.Start[i])
            {
                reach[panel.Start[i + 1] - 1] = end[i];
            }
        }
        return reach;
    }

    /// <summary>The derivative in each subject's mass of a weighted sum of the means at the visits.</summary>
    /// <param name="weights">[subject].</param>
    /// <param name="factors">[visit]: the rest of its weight.</param>
    public double[] OnMass(double[] weights, double[] factors)
    {
        int[] owner = panel.Owner;
        int[] cells = panel.Cell;
        var running = new double[means.Length];
        for (int v = 0; v < owner.Length; v++)
        {
            Cache.Warm(running, cells, v);
            running[cells[v]] += weights[owner[v]] * factors[v];
        }
        var bySlot = new double[seen.InverseSize.Length];
        double total = 0;
        for (int cell = 0; cell < running.Length; cell++)
        {
            bySlot[slotOf[cell]] += running[cell] * means[cell];
            running[cell] = total += running[cell] * seen.InverseSize[slotOf[cell]];
        }
        double[] shared = seen.WhileFollowed(bySlot);
        double[] onMass = Vectors.Generate(panel.Count, i => panel.LastCell[i] > 0 ? -shared[i] : 0);
        for (int v = 0; v < owner.Length; v++)
        {
            Cache.Warm(running, reach, v);
            onMass[owner[v]] += falls[v] * running[reach[v]];
        }
        return onMass;
    }
}

using PanelBridge.Data;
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

    /// <summary>[visit]: the measurements around their mean, so that a far origin costs no digits.</summary>
    private readonly double[] values;

    /// <summary>[cell].</summary>
    private readonly double[] means;

    /// <param name="panel">The data.</param>
    /// <param name="reach">From <see cref="Reach"/>.</param>
    /// <param name="masses">[subject]: its weight in the means.</param>
    public NearestMeans(Panel panel, int[] reach, double[] masses)
    {
        this.panel = panel;
        this.reach = reach;
        values = Centering.Less(panel, Vectors.Sum(panel.Response) / panel.VisitCount);
        seen = new RiskMeans(panel, Vectors.Generate(panel.Count, i => panel.LastCell[i] > 0 ? masses[i] : 0));
        var sums = new double[panel.Grid.Count + 1];
        for (int i = 0; i < panel.Count; i++)
        {
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                sums[reach[v]] += masses[i] * Fall(i, v);
            }
        }
        means = Vectors.Product(Vectors.AccumulateBack(sums), seen.InverseSize);
        Deviations = Vectors.Difference(values, Vectors.Gather(means, panel.Cell));
    }

    /// <summary>[visit]: its measurement less the mean then.</summary>
    public double[] Deviations { get; }

    /// <summary>[visit]: the last cell for which it is its subject's nearest, the earlier visit winning a tie.</summary>
    public static int[] Reach(Panel panel, Workers workers)
    {
        double[] time = panel.Visits.Time;
        int[] end = panel.EndCell;
        int[] reach = Vectors.Blank<int>(panel.VisitCount);
        workers.Ranges(panel.Count, 100, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
                {
                    reach[v] = v + 1 < panel.Start[i + 1] ? panel.Grid.CellAt(time[v] / 2 + time[v + 1] / 2) : end[i];
                }
            }
        });
        return reach;
    }

    /// <summary>The derivative of Σ onMeans · means in each subject's mass.</summary>
    public double[] OnMass(double[] onMeans)
    {
        double[] running = Vectors.Accumulate(Vectors.Product(onMeans, seen.InverseSize));
        double[] atReach = Vectors.Gather(running, reach);
        double[] shared = seen.WhileFollowed(Vectors.Product(onMeans, means));
        var onMass = new double[panel.Count];
        for (int i = 0; i < onMass.Length; i++)
        {
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                onMass[i] += Fall(i, v) * atReach[v];
            }
            onMass[i] -= panel.LastCell[i] > 0 ? shared[i] : 0;
        }
        return onMass;
    }

    /// <summary>By how much a subject's nearest measurement falls past a visit's reach.</summary>
    private double Fall(int i, int v) => values[v] - (v + 1 < panel.Start[i + 1] ? values[v + 1] : 0);
}

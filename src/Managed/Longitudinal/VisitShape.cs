using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// The product-limit estimate of the visits' shape, Λ(t) = Π over s &gt; t of (1 − q/N) (Wang, Qin and Chiang 2001).
/// </summary>
internal sealed class VisitShape
{
    private readonly Panel panel;
    private readonly Workers workers;
    private readonly double[]? masses;

    /// <summary>
    /// By cell: q, the mass of the visits there, and N − q, that of the earlier visits of subjects still followed.
    /// </summary>
    private readonly double[] here;
    private readonly double[] earlier;

    /// <summary><paramref name="masses"/> is each visit's mass before case weights, or null for 1.</summary>
    public VisitShape(Panel panel, double[] weights, double[]? masses, Workers workers)
    {
        this.workers = workers;
        this.masses = masses;
        int cells = panel.Grid.Count;
        this.panel = panel;
        here = new double[cells + 1];
        earlier = new double[cells + 1];
        Values = new double[cells + 1];

        // Visits are counted too, because a sum of masses that should be 0 may not be.
        var counts = new int[cells + 1];
        int[] cell = panel.Cell;
        int[] end = panel.EndCell;
        for (int i = 0; i < panel.Count; i++)
        {
            Cache.Warm(earlier, end, i);
            Cache.Warm(counts, end, i);
            double total = 0;
            for (int v = panel.Start[i]; v < panel.Start[i + 1] && weights[i] > 0; v++)
            {
                Cache.Warm(here, cell, v);
                Cache.Warm(counts, cell, v);
                double mass = weights[i] * (masses is null ? 1 : masses[v]);
                here[cell[v]] += mass;
                counts[cell[v]]--;
                total += mass;
            }
            earlier[end[i]] += total;
            counts[end[i]] += weights[i] > 0 ? panel.Start[i + 1] - panel.Start[i] : 0;
        }
        double value = 1;
        double sum = 0;
        double beyondHalf = Vectors.Sum(here) / 2;
        for (int at = cells, count = 0; at > 0; at--)
        {
            count += counts[at];
            earlier[at] = sum = count == 0 ? 0 : sum + earlier[at] - here[at];
            Values[at] = value;

            // A factor of 0 late on, from a lone last subject's first visit, would wipe out everybody else. It says
            // nothing of the shape.
            beyondHalf -= here[at];
            value *= here[at] > 0 && (count > 0 || beyondHalf <= 0) ? sum / (sum + here[at]) : 1;
        }
    }

    /// <summary>Λ at each cell.</summary>
    public double[] Values { get; }

    public StepCurve Curve(double scale) => new(panel.Grid.Points.ToArray(), Vectors.Scaled(Values[1..], scale));

    /// <summary>
    /// The influence on Σ onLog · log Λ, with the masses held fixed. It is exact under ties, and overwrites its
    /// argument. <paramref name="byVisit"/>, if given, receives each visit's part in it.
    /// </summary>
    public double[] Influence(double[] onLog, double[]? byVisit = null)
    {
        double[] perVisit = onLog;
        double[] perFollowed = Vectors.Blank<double>(here.Length);
        double before = 0;
        double followed = 0;
        for (int at = 0; at < here.Length; at++)
        {
            double share = 0;
            if (earlier[at] > 0 && here[at] > 0)
            {
                share = before / (earlier[at] + here[at]);
                followed += share * here[at] / earlier[at];
            }
            perFollowed[at] = followed;
            before += onLog[at];
            perVisit[at] = share + followed;
        }
        double[] atEnds = Vectors.Gather(perFollowed, panel.EndCell, workers);
        if (masses is null && byVisit is null)
        {
            return SumInTimeOrder(atEnds, perVisit);
        }
        double[] parts = Vectors.Difference(
            Vectors.Gather(atEnds, panel.Owner),
            Vectors.Gather(perVisit, panel.Cell, workers)
        );
        parts = masses is null ? parts : Vectors.Product(parts, masses);
        if (byVisit is not null)
        {
            parts.CopyTo(byVisit, 0);
        }
        return panel.SumBySubject(parts);
    }

    /// <summary>
    /// Subjects are fewer than cells, so scattering to them misses the cache less than fetching from those.
    /// </summary>
    private double[] SumInTimeOrder(double[] atEnds, double[] perVisit)
    {
        int[] start = panel.Start;
        for (int i = 0; i < atEnds.Length; i++)
        {
            atEnds[i] *= start[i + 1] - start[i];
        }
        int[] cells = panel.CellByTime;
        int[] owners = panel.OwnerByTime;
        Span<double> values = stackalloc double[Vectors.Block];
        for (int from = 0; from < cells.Length; from += Vectors.Block)
        {
            Range block = from..Math.Min(cells.Length, from + Vectors.Block);
            Vectors.Gather(perVisit, cells.AsSpan(block), values);
            Scatter.Add<double>(owners.AsSpan(block), values, -1, atEnds);
        }
        return atEnds;
    }
}

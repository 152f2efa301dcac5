using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>Cuts time into periods over which a fitted mean curve rises about equally.</summary>
internal static class Periods
{
    private const int Count = 3;

    /// <summary>
    /// Where fewer than this share of the most are watched, a step curve can leap, and a period would tell little.
    /// </summary>
    private const double LeastWatched = 0.1;

    /// <summary>A curve is read at no more times than this.</summary>
    private const int MostTimes = 1000;

    /// <summary>A period must hold more of the rise than rounding could give it.</summary>
    private const double LeastRise = 1e-6;

    /// <summary>
    /// The grid times nearest to the curve's terciles, or fewer where those coincide or leave a period with no rise.
    /// Strata count by their subjects.
    /// </summary>
    public static double[] Cuts(Panel panel, Curve baseline)
    {
        var rises = new SortedDictionary<double, double>();
        foreach (var (s, stratum) in panel.Strata.Index())
        {
            AddRises(stratum.Panel, baseline.In(s), rises);
        }
        double[] times = [.. rises.Keys];
        double[] risen = Vectors.Accumulate([.. rises.Values]);
        double total = risen.LastOrDefault();
        int[] inside = [.. Enumerable.Range(0, times.Length).Where(k => risen[k] < (1 - LeastRise) * total)];
        if (inside.Length == 0)
        {
            return [];
        }
        int Nearest(int cut) => inside.MinBy(k => Math.Round(Math.Abs(risen[k] / total - (double)cut / Count), 7));
        return [.. Enumerable.Range(1, Count - 1).Select(cut => times[Nearest(cut)]).Distinct()];
    }

    /// <summary>A column's term in each period.</summary>
    public static ScoreTerm[] Split(double[] values, double[] cuts)
    {
        double[] edges = [0, .. cuts, double.PositiveInfinity];
        return Vectors.Generate(cuts.Length + 1, period => new ScoreTerm(values, edges[period], edges[period + 1]));
    }

    private static void AddRises(Panel stratum, Curve curve, SortedDictionary<double, double> rises)
    {
        double[] watched = Watched(stratum);
        double least = LeastWatched * watched.Max();
        double before = 0;
        foreach (int cell in Vectors.Spread(stratum.Grid.Count, MostTimes))
        {
            double time = stratum.Grid.TimeOf(cell);
            double value = curve.Value(time);
            double rise = value - before;
            if (watched[cell] >= least && double.IsFinite(rise) && rise > LeastRise * value)
            {
                rises[time] = rises.GetValueOrDefault(time) + stratum.Size * rise;
            }
            before = value;
        }
    }

    /// <summary>[cell]: the weight of the windows that cover it.</summary>
    private static double[] Watched(Panel stratum)
    {
        var changes = new double[stratum.Grid.Count + 1];
        int[] left = stratum.Left;
        int[] owner = stratum.Owner;
        double[] weights = stratum.Subjects.Weight;
        for (int v = 0; v < left.Length; v++)
        {
            changes[stratum.Cell[v]] += weights[owner[v]];
            changes[left[v]] -= weights[owner[v]];
        }
        return Vectors.AccumulateBack(changes);
    }
}

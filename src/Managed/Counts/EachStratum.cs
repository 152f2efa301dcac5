using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>Work that is done stratum by stratum.</summary>
internal static class EachStratum
{
    /// <summary>Works on several strata at once, or else on the one with all the threads.</summary>
    public static T[] Of<T>(Panel panel, Workers workers, Func<int, Workers, T> work)
    {
        if (panel.Strata.Length == 1)
        {
            return [work(0, workers)];
        }
        var results = new T[panel.Strata.Length];
        Workers serial = workers.Serial;
        bool large = Workers.Chunks(4L * panel.VisitCount) > 1;
        (large ? workers : serial).For(results.Length, s => results[s] = work(s, serial));
        return results;
    }

    /// <summary>[subject]: the sum of values that are given as [stratum][subject there].</summary>
    public static double[] BySubject(Panel panel, double[][] values) =>
        Stratum.Merge(panel.Count, panel.Strata.Select((stratum, s) => (stratum.Subjects, values[s])));

    /// <summary>[design row]: values that are given as [stratum][row there].</summary>
    public static double[] ByRow(Panel panel, Func<int, double[]> values) =>
        Stratum.Merge(panel.Design.Rows, panel.Strata.Select((stratum, s) => (stratum.Rows, values(s))));

    /// <summary>" in stratum 'north'", or nothing without strata.</summary>
    public static string Within(Panel panel, int stratum) =>
        panel.IsStratified ? $" in stratum '{panel.Strata[stratum].Name}'" : "";
}

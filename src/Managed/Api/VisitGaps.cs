using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>The gaps that follow a range of values.</summary>
/// <param name="Value">The median of those values.</param>
/// <param name="Gaps">The number of gaps.</param>
/// <param name="MedianGap">Kaplan and Meier's median; NaN if most of the gaps were cut short.</param>
public sealed record GapGroup(double Value, int Gaps, double MedianGap);

/// <summary>
/// How long subjects waited for their next visit, after each measurement. A trend in the groups' medians shows that
/// the last value drives the visits. Weights play no part.
/// </summary>
/// <param name="Values">[gap]: the measurement that began it, one at time 0 included.</param>
/// <param name="Lengths">[gap]: the time to the next visit, or to the end of follow-up.</param>
/// <param name="EndsInVisit">[gap]: whether it ended in a visit.</param>
/// <param name="Groups">Up to six groups of about equal size, by rising value.</param>
public sealed record VisitGaps(double[] Values, double[] Lengths, bool[] EndsInVisit, IReadOnlyList<GapGroup> Groups)
    : Output
{
    private const int MostGroups = 6;

    /// <summary>Finds the gaps of data with measurements.</summary>
    /// <exception cref="PanelDataException">The data break a rule.</exception>
    public static VisitGaps Of(PanelData data, Execution? execution = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        var remarks = new Remarks();
        DataRules rules = Methods<Method>.Rules(Methods<Method>.Of(Method.InverseIntensity));
        var reader = new PanelReader(data, rules, remarks, Execution.Start(execution));
        Gap[] gaps = [.. Find(reader.Panel, reader.Table, reader.Table.Read(data.Response)).OrderBy(gap => gap.Value)];
        return new VisitGaps(
            Array.ConvertAll(gaps, gap => gap.Value),
            Array.ConvertAll(gaps, gap => gap.Length),
            Array.ConvertAll(gaps, gap => gap.EndsInVisit),
            [.. Split(gaps).Select(own => new GapGroup(own[own.Length / 2].Value, own.Length, Median(own)))]
        )
        {
            Remarks = remarks,
        };
    }

    private static IEnumerable<Gap> Find(Panel panel, RowTable table, ReadOnlyMemory<double> response)
    {
        Dictionary<long, double> atEntry = [];
        foreach (int row in Enumerable.Range(0, table.Count).Where(row => table.Time.Span[row] == 0))
        {
            atEntry[table.Ids.Keys.Span[row]] = response.Span[row];
        }
        for (int i = 0; i < panel.Count; i++)
        {
            double value = atEntry.GetValueOrDefault(table.Ids.Keys.Span[panel.Subjects.Row[i]], double.NaN);
            double since = 0;
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                if (double.IsFinite(value))
                {
                    yield return new Gap(value, panel.Visits.Time[v] - since, true);
                }
                value = panel.Response[v];
                since = panel.Visits.Time[v];
            }
            if (panel.Subjects.Followup?[i] is { } end && end > TimeGrid.Reach(since) && double.IsFinite(value))
            {
                yield return new Gap(value, end - since, false);
            }
        }
    }

    /// <summary>Cuts gaps that are sorted by value, keeping equal values together.</summary>
    private static IEnumerable<Gap[]> Split(Gap[] gaps)
    {
        int size = (gaps.Length + MostGroups - 1) / MostGroups;
        double[] values = Array.ConvertAll(gaps, gap => gap.Value);
        for (int from = 0; from < gaps.Length; )
        {
            double last = values[Math.Min(from + size, gaps.Length) - 1];
            int to = Vectors.CountUpTo<double>(values, last);

            // A value that fills a group by itself must not swallow a rarer one before it.
            int firstOfLast = Vectors.CountUpTo<double>(values, Math.BitDecrement(last));
            if (firstOfLast > from && to - firstOfLast >= size)
            {
                to = firstOfLast;
            }
            yield return gaps[from..to];
            from = to;
        }
    }

    private static double Median(Gap[] gaps)
    {
        double waiting = 1;
        int atRisk = gaps.Length;
        foreach (Gap gap in gaps.OrderBy(gap => gap.Length).ThenByDescending(gap => gap.EndsInVisit))
        {
            waiting *= gap.EndsInVisit ? 1 - 1.0 / atRisk : 1;
            atRisk--;
            if (waiting <= 0.5 + 1e-12)
            {
                return gap.Length;
            }
        }
        return double.NaN;
    }

    private readonly record struct Gap(double Value, double Length, bool EndsInVisit);
}

using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The quick way through <see cref="VisitReader"/> for the usual table, in which every row is a visit with a whole
/// count or a measurement, and no rule has anything to say.
/// </summary>
internal static class OrdinaryVisits
{
    /// <summary>The visits, or null if any row needs a rule.</summary>
    /// <param name="rows">The rows, none of which is empty.</param>
    /// <param name="response">[row].</param>
    /// <param name="spare">The response's own array if it may be kept, as when it was made from integers.</param>
    /// <param name="followup">[subject]: NaN where unknown; null if all are.</param>
    /// <param name="outcome">What the response is.</param>
    public static Visits? TryRead(
        SubjectRows rows,
        ReadOnlyMemory<double> response,
        double[]? spare,
        double[]? followup,
        Outcome outcome
    )
    {
        int[] order = rows.Order;
        int[] start = rows.Starts;
        bool keepsSpare = spare is not null && rows.IsInOrder && outcome != Outcome.Status;
        double[] times = Vectors.Blank<double>(order.Length);
        double[] responses = keepsSpare ? spare! : Vectors.Blank<double>(order.Length);
        double[] faults = rows.Workers.Sum(rows.Count, 8, 1, (from, to, found) =>
        {
            Range own = start[from]..start[to];
            rows.Arrange(rows.Table.Time.Span, own, times.AsSpan(own));
            if (!keepsSpare)
            {
                rows.Arrange(response.Span, own, responses.AsSpan(own));
            }
            bool sound =
                AreVisitTimes(times, start, from, to, followup) && AreResponses(responses.AsSpan(own), outcome);
            found[0] = sound ? 0 : 1;
        });
        return faults[0] == 0 ? new Visits(start, times, responses, rows.IsInOrder ? null : order) : null;
    }

    /// <summary>Whether each subject's times are positive, finite, distinct and within follow-up.</summary>
    private static bool AreVisitTimes(double[] times, int[] start, int from, int to, double[]? followup)
    {
        // Only a subject's first time may fail to pass the one before it. Counting spares a branch on each subject.
        int failures = 0;
        for (int v = start[from] + 1; v < start[to]; v++)
        {
            failures += Passes(times[v], times[v - 1]) ? 0 : 1;
        }
        for (int subject = from; subject < to; subject++)
        {
            int first = start[subject];
            double end = followup?[subject] ?? double.NaN;
            double latest = double.IsNaN(end) ? double.MaxValue : TimeGrid.Reach(end);
            if (!(times[first] > 0 && times[start[subject + 1] - 1] <= latest))
            {
                return false;
            }
            failures -= subject == from || Passes(times[first], times[first - 1]) ? 0 : 1;
        }
        return failures == 0;
    }

    private static bool Passes(double time, double before) => time > TimeGrid.UnboundedReach(before);

    /// <summary>Whether they are all sound. A status is made 0 or 1.</summary>
    private static bool AreResponses(Span<double> values, Outcome outcome)
    {
        foreach (double value in values)
        {
            bool isCount = value >= 0 && value <= VisitReader.MostCount && value == Math.Floor(value);
            if (outcome == Outcome.Measurement ? !double.IsFinite(value) : !isCount)
            {
                return false;
            }
        }
        if (outcome == Outcome.Status)
        {
            System.Numerics.Tensors.TensorPrimitives.Min(values, 1, values);
        }
        return true;
    }
}

using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>Chooses the times at which curves are reported.</summary>
internal static class ReportTimes
{
    /// <summary>As many as a short table holds.</summary>
    private const int Most = 5;

    /// <summary>
    /// The last of <paramref name="times"/> at which ten subjects are <paramref name="followed"/>, or half of a group
    /// of under twenty.
    /// </summary>
    public static double Horizon(double[] times, double[] followed)
    {
        double fewest = Math.Min(
            Evidence.FewestFollowed,
            System.Numerics.Tensors.TensorPrimitives.Max<double>(followed) / 2
        );
        return times[Array.FindLastIndex(followed, count => count >= fewest)];
    }

    /// <summary>
    /// The visit times if they are few. Otherwise round times, each moved to a visit nearby if that gives it an
    /// interval in every group. None is past a group's horizon.
    /// </summary>
    public static double[] Choose(IReadOnlyList<MeanCurve> groups)
    {
        double horizon = groups.Min(group => group.Horizon);
        IEnumerable<double> Visits(MeanCurve group) => group.Times.TakeWhile(time => time <= horizon);
        double[] earliest = [.. groups.SelectMany(group => Visits(group).Take(Most + 1)).Order().Distinct()];
        if (earliest.Length <= Most)
        {
            return earliest;
        }
        MeanCurve[] banded = [.. groups.Where(group => group.Means.Lower.Any(double.IsFinite))];
        bool HasIntervals(double time) => Array.TrueForAll(banded, group => HasInterval(group, time));
        double[] round = RoundTimes(horizon);
        double Settle(double time)
        {
            if (HasIntervals(time))
            {
                return time;
            }
            var nearby = groups.SelectMany(Visits).Where(visit => Math.Abs(visit - time) <= round[0]);
            var closestFirst = nearby.OrderBy(visit => Math.Abs(visit - time)).ThenBy(visit => visit);
            return closestFirst.FirstOrDefault(HasIntervals, time);
        }

        return [.. round.Select(Settle).Order().Distinct()];
    }

    private static bool HasInterval(MeanCurve curve, double time)
    {
        int at = Vectors.CountUpTo<double>(curve.Times, TimeGrid.Reach(time)) - 1;
        return at >= 0 && !double.IsNaN(curve.Means.Lower[at]) && time <= TimeGrid.Reach(curve.HoldsUntil[at]);
    }

    /// <summary>The multiples, up to the horizon, of the least round step that gives few enough.</summary>
    private static double[] RoundTimes(double horizon)
    {
        int exponent = (int)Math.Floor(Math.Log10(horizon / (Most + 1)));
        double power = Math.Pow(10, Math.Abs(exponent));

        // Dividing gives 0.3, where multiplying by 0.1 would not.
        double Time(double units) => exponent < 0 ? units / power : units * power;
        double[] steps = [1, 2, 3, 5, 10];
        double step = steps.FirstOrDefault(units => Time(units * (Most + 1)) > horizon, steps[^1]);
        return [.. Enumerable.Range(1, Most).Select(k => Time(k * step)).Where(time => time <= horizon)];
    }
}

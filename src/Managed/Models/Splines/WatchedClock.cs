using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// A clock that runs from 0 to 1 over a stratum's time, and stands still while nobody is watched. A spline laid over it
/// has no coefficient that only unwatched time could decide, and its baseline adds up watched time alone.
/// </summary>
internal sealed class WatchedClock
{
    /// <summary>
    /// [stretch]: where each watched stretch of time begins and ends, and the time watched before it.
    /// </summary>
    private readonly double[] begins;
    private readonly double[] ends;
    private readonly double[] before;

    /// <param name="tau">The last visit's time.</param>
    /// <param name="unwatched">The stretches before it that no window covers, in order.</param>
    public WatchedClock(double tau, IReadOnlyList<(double From, double To)> unwatched)
    {
        int skipped = unwatched is [(0, _), ..] ? 1 : 0;
        begins = [.. unwatched.Select(stretch => stretch.To).Prepend(0).Skip(skipped)];
        ends = [.. unwatched.Select(stretch => stretch.From).Append(tau).Skip(skipped)];
        before = Vectors.Accumulate([0, .. Vectors.Difference(ends, begins)]);
        Length = before[^1];
    }

    /// <summary>When the first subject enters.</summary>
    public double Origin => begins[0];

    public double Tau => ends[^1];

    /// <summary>The time watched.</summary>
    public double Length { get; }

    /// <summary>What the clock shows at a time.</summary>
    public double Scaled(double time)
    {
        int k = StretchOf(time);
        return (before[k] + (Math.Clamp(time, begins[k], ends[k]) - begins[k])) / Length;
    }

    /// <summary>How fast it runs at a time. Past the last visit it is taken to run on.</summary>
    public double Speed(double time)
    {
        int k = StretchOf(time);
        bool stands = time < begins[k] || (time > ends[k] && k + 1 < ends.Length);
        return stands ? 0 : 1 / Length;
    }

    /// <summary>The last time at which it shows a value, up to the last visit.</summary>
    public double TimeAt(double scaled)
    {
        double watched = scaled * Length;
        int k = Math.Max(0, Vectors.CountUpTo<double>(before.AsSpan(..^1), watched) - 1);
        return scaled >= 1 ? Tau : begins[k] + (watched - before[k]);
    }

    private int StretchOf(double time) =>
        begins.Length == 1 ? 0 : Math.Max(0, Vectors.CountUpTo<double>(begins, time) - 1);
}

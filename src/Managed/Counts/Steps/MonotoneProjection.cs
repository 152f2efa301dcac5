using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>Levels to step from. The other spans may be longer than they are.</summary>
internal readonly ref struct RisingLevels(
    ReadOnlySpan<double> values,
    ReadOnlySpan<double> metric,
    ReadOnlySpan<int> latestStart
)
{
    public ReadOnlySpan<double> Values { get; } = values;

    /// <summary>[level]: its weight in a projection.</summary>
    public ReadOnlySpan<double> Metric { get; } = metric[..values.Length];

    /// <summary>[level]: the start of the shortest window that ends in it, or −1.</summary>
    public ReadOnlySpan<int> LatestStart { get; } = latestStart[..values.Length];
}

/// <summary>
/// Projects trial levels onto rising ones, in a weighted norm, without emptying any window that has events.
/// </summary>
/// <param name="capacity">The most levels.</param>
internal sealed class MonotoneProjection(int capacity)
{
    /// <summary>
    /// A window's mean may shrink to this share in one step. Guarding each alone spares the rest a shorter step.
    /// </summary>
    private const double Shrink = 0.2;

    /// <summary>
    /// Weighting can part equal levels by their last bits. Taken for jumps, those would fail the optimality conditions.
    /// </summary>
    private const double Rounding = 1e-14;
    private readonly Isotonic isotonic = new(capacity);

    /// <summary>[level]: the least that its jump may be, and the sum of those up to it.</summary>
    private readonly double[] least = new double[capacity];
    private readonly double[] floor = new double[capacity];

    /// <summary>Fills <paramref name="trial"/> with the projection of a share of a step.</summary>
    public void Step(RisingLevels from, ReadOnlySpan<double> direction, double share, Span<double> trial)
    {
        Array.Clear(least, 0, trial.Length);
        Array.Clear(floor, 0, trial.Length);
        Project(from.Values, from.Metric, direction, share, trial);
        while (Guard(from.Values, from.LatestStart, trial))
        {
            for (int k = 1; k < trial.Length; k++)
            {
                floor[k] = floor[k - 1] + least[k];
            }
            Project(from.Values, from.Metric, direction, share, trial);
        }
    }

    private void Project(
        ReadOnlySpan<double> current,
        ReadOnlySpan<double> metric,
        ReadOnlySpan<double> direction,
        double share,
        Span<double> trial
    )
    {
        trial[0] = 0;
        for (int k = 1; k < trial.Length; k++)
        {
            trial[k] = metric[k] * (current[k] + share * direction[k] - floor[k]);
        }
        isotonic.Fit(trial[1..], metric[1..]);
        double level = 0;
        for (int block = 0; block < isotonic.Blocks; block++)
        {
            double pooled = isotonic.Level(block);
            level = pooled > level * (1 + Rounding) ? pooled : level;
            for (int k = isotonic.Start(block) + 1; k <= isotonic.Start(block + 1); k++)
            {
                trial[k] = level + floor[k];
            }
        }
    }

    /// <summary>
    /// Puts a lower limit on the jumps in each window that shrank too far; returns whether any limit is new.
    /// </summary>
    private bool Guard(ReadOnlySpan<double> current, ReadOnlySpan<int> latestStart, ReadOnlySpan<double> trial)
    {
        bool raised = false;
        for (int right = 1; right < trial.Length; right++)
        {
            int left = latestStart[right];
            if (left >= 0 && trial[right] - trial[left] < Shrink / 2 * (current[right] - current[left]))
            {
                for (int k = left + 1; k <= right; k++)
                {
                    double limit = Shrink * (current[k] - current[k - 1]);
                    raised |= limit > least[k];
                    least[k] = limit;
                }
            }
        }
        return raised;
    }
}

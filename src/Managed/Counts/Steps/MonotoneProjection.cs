using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Projects trial levels onto rising ones, in a weighted norm, without emptying any window that has events.
/// </summary>
/// <param name="latestStart">For each level, the start of the shortest window that ends in it, or −1.</param>
internal sealed class MonotoneProjection(int[] latestStart)
{
    /// <summary>
    /// A window's mean may shrink to this share in one step. Guarding each alone spares the rest a shorter step.
    /// </summary>
    private const double Shrink = 0.2;

    /// <summary>
    /// Weighting can part equal levels by their last bits. Taken for jumps, those would fail the optimality conditions.
    /// </summary>
    private const double Rounding = 1e-14;
    private readonly Isotonic isotonic = new(latestStart.Length);

    /// <summary>[level]: the least that its jump may be, and the sum of those up to it.</summary>
    private readonly double[] least = new double[latestStart.Length];
    private readonly double[] floor = new double[latestStart.Length];

    /// <summary>The projection of a share of a step from some levels, each of which the metric weights.</summary>
    public double[] Step(double[] current, double[] metric, double[] direction, double share)
    {
        Array.Clear(least);
        var trial = new double[current.Length];
        do
        {
            least.CopyTo(floor, 0);
            Vectors.Accumulate(floor);
            Project(current, metric, direction, share, trial);
        } while (Guard(current, trial));
        return trial;
    }

    private void Project(double[] current, double[] metric, double[] direction, double share, double[] trial)
    {
        for (int k = 1; k < trial.Length; k++)
        {
            trial[k] = metric[k] * (current[k] + share * direction[k] - floor[k]);
        }
        isotonic.Fit(trial.AsSpan(1), metric.AsSpan(1));
        double level = 0;
        for (int block = 0; block < isotonic.Blocks; block++)
        {
            level = isotonic.Level(block) > level * (1 + Rounding) ? isotonic.Level(block) : level;
            for (int k = isotonic.Start(block) + 1; k <= isotonic.Start(block + 1); k++)
            {
                trial[k] = level + floor[k];
            }
        }
    }

    /// <summary>
    /// Puts a lower limit on the jumps in each window that shrank too far; returns whether any limit is new.
    /// </summary>
    private bool Guard(double[] current, double[] trial)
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

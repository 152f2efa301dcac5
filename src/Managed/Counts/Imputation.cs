using MathNet.Numerics.Distributions;
using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// Completes the data by spreading each window's count over the baseline's jumps (Wang, Ma and Yan 2013, §3).
/// </summary>
/// <param name="panel">The data.</param>
/// <param name="steps">The fitted baseline.</param>
/// <param name="prior">AEEX's a, with which counts after the last visit are drawn too; null for AEE.</param>
internal sealed class Imputation(Panel panel, StepFit steps, double? prior)
{
    private readonly int[] exitLevel = steps.LevelOf.Of(panel.LastCell);

    /// <summary>
    /// The coefficients and their robust covariance from one completed data set, or null if that fit fails.
    /// </summary>
    public (double[] Beta, double[] Covariance)? Draw(double[] start, Random random, Solver solver)
    {
        var events = new Events([], [], []);
        int top = steps.Levels.Length - 1;
        foreach (int i in panel.Canonical)
        {
            for (int v = panel.Start[i], left = 0; v < panel.Start[i + 1]; left = steps.LevelOf[panel.Cell[v++]])
            {
                // A window that ends where AEEX's baseline is infinite has no jump of its own.
                int right = steps.LevelOf[panel.Cell[v]];
                Spread(i, Math.Min(left, right - 1), right, panel.Response[v], random, events);
            }
            if (prior is { } a && steps.Levels[top] - steps.Levels[exitLevel[i]] is > 0 and double rest)
            {
                double frailty = Gamma.Sample(random, panel.Total[i] + a, steps.Levels[exitLevel[i]] + a);
                Spread(i, exitLevel[i], top, Draws.Poisson(random, frailty * rest), random, events);
            }
        }
        int[] ends = prior is null ? exitLevel : Vectors.Generate(panel.Count, _ => top);
        var sets = new RiskSets(panel.Design, Segments.Whole(ends), top, [.. events.Subject], [.. events.Level]);
        var fit = new AndersenGill(sets, [.. events.Count], panel.Subjects.Weight, start, solver);
        return fit.Convergence.Converged
            ? (fit.Beta, Vectors.Gram(fit.Influence(), panel.Subjects.Weight, solver.Workers))
            : null;
    }

    /// <summary>
    /// A multinomial draw over the levels in (left, right], by halving: its cost does not grow with the count.
    /// </summary>
    private void Spread(int subject, int left, int right, double count, Random random, Events events)
    {
        if (count == 0)
        {
            return;
        }
        if (right - left == 1)
        {
            events.Subject.Add(subject);
            events.Level.Add(right);
            events.Count.Add(count);
            return;
        }
        int middle = (left + right) / 2;
        double whole = steps.Levels[right] - steps.Levels[left];
        double early =
            whole > 0 ? Draws.Binomial(random, count, (steps.Levels[middle] - steps.Levels[left]) / whole) : 0;
        Spread(subject, left, middle, early, random, events);
        Spread(subject, middle, right, count - early, random, events);
    }

    private sealed record Events(List<int> Subject, List<int> Level, List<double> Count);
}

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
/// <param name="prior">With which AEEX fills in the counts after the last visit too; null for AEE.</param>
internal sealed class Imputation(Panel panel, StepFit steps, Imputation.Prior? prior)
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
            if (prior is not null)
            {
                FillAfterExit(i, prior, random, events);
            }
        }
        int[] ends = prior is null ? exitLevel : Vectors.Generate(panel.Count, _ => top);
        var sets = new RiskSets(panel.Design, Segments.Whole(ends), top, [.. events.Subject], [.. events.Level]);
        var fit = new AndersenGill(sets, [.. events.Count], panel.Subjects.Weight, start, solver);
        return fit.Convergence.Converged ? (fit.Beta, panel.Units.Covariance(fit.Influence(), solver.Workers)) : null;
    }

    private void FillAfterExit(int subject, Prior frailty, Random random, Events events)
    {
        int top = steps.Levels.Length - 1;
        double seen = steps.Levels[exitLevel[subject]];
        double rest = steps.Levels[top] - seen;
        if (rest <= 0)
        {
            return;
        }
        double shape = panel.Total[subject] + frailty.Shape;
        double rate = seen + frailty.Rates[subject];
        if (frailty.Counts == DropoutCounts.Expected)
        {
            // Everybody is at risk to the end with fixed covariates, so where a count falls does not affect the fit.
            Spread(subject, top - 1, top, shape / rate * rest, random, events);
            return;
        }
        double count = Draws.Poisson(random, Gamma.Sample(random, shape, rate) * rest);
        Spread(subject, exitLevel[subject], top, count, random, events);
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

    /// <summary>The gamma prior of a subject's multiple of the baseline.</summary>
    /// <param name="Shape">AEEX's a.</param>
    /// <param name="Rates">[subject], on the scale of the baseline's levels.</param>
    /// <param name="Counts">Whether the counts are drawn.</param>
    public sealed record Prior(double Shape, double[] Rates, DropoutCounts Counts);

    private sealed record Events(List<int> Subject, List<int> Level, List<double> Count);
}

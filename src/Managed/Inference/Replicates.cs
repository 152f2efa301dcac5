using PanelBridge.Counts;

namespace PanelBridge.Inference;

/// <summary>
/// Repeats a fit by the jackknife, a bootstrap or imputation. A replicate depends on the seed and its own index alone, so any range of
/// them can be run anywhere. Each is a row of a flat table, all NaN if it failed.
/// </summary>
internal sealed class Replicates(FittedModel fit, Variance variance, long seed)
{
    /// <summary>About 800 MB.</summary>
    private const long MostNumbers = 100_000_000;

    /// <summary>How many the variance needs: 0 for an analytic one.</summary>
    public static int Total(Variance variance, Panel panel, Request options) => variance switch
    {
        Variance.Jackknife => panel.Count <= Limits.Replicates ? panel.Count
            : throw new PanelDataException("The jackknife needs a replicate for each subject, and the limit is 1,000,000 replicates."),
        Variance.Bootstrap or Variance.smBootstrap => options.Whole("R", 500, 2, Limits.Replicates),
        Variance.Impute => options.Whole("R", 50, 2, Limits.Replicates),
        _ => 0,
    };

    /// <summary>The table of a statistic of each replicate's solution.</summary>
    public double[] Run(int first, int count, int width, Func<Solution, double[]> statistic) =>
        Tabulate(first, count, width, (index, solver) => Refit(index, solver) is { } solution ? statistic(solution) : null);

    /// <summary>The table of each imputation's coefficients and covariance.</summary>
    public double[] Impute(int first, int count)
    {
        int p = fit.Solution.Beta.Length;
        return Tabulate(first, count, p + p * p, (index, solver) =>
            ((IImputable)fit.Solution).Imputation.Draw(fit.Solution.Beta, new RandomStream(seed, index), solver) is var (beta, covariance) ? [.. beta, .. covariance] : null);
    }

    private double[] Tabulate(int first, int count, int width, Func<int, Solver, double[]?> replicate)
    {
        if ((long)count * width > MostNumbers)
        {
            throw new PanelDataException($"{Remarks.Count(count, "replicate")} of {Remarks.Count(width, "number")} are past the limit of 100 million numbers. Ask for fewer.");
        }
        double[] table = Vectors.Filled(count * width, double.NaN);
        if (fit.Converged)
        {
            fit.Workers.ForWithProgress(count, k =>
            {
                if (Attempt(() => replicate(first + k, fit.Solver.Serial)) is { } row && Array.TrueForAll(row, value => !double.IsNaN(value)))
                {
                    row.CopyTo(table, k * width);
                }
            });
        }
        return table;
    }

    // A resample can break a rule that the data keep, such as having no events. That replicate fails.
    private static double[]? Attempt(Func<double[]?> replicate)
    {
        try
        {
            return replicate();
        }
        catch (PanelDataException)
        {
            return null;
        }
    }

    private Solution? Refit(int index, Solver solver)
    {
        var random = new RandomStream(seed, index);
        Panel panel = fit.Panel;
        double[] weights = variance == Variance.Jackknife ? Without(index) : Resample(random);
        if (Vectors.Dot(weights, panel.Activity) == 0)
        {
            return null;
        }
        Solution solution;
        if (variance == Variance.smBootstrap)
        {
            (solution, panel) = ((IRedrawable)fit.Solution).Redraw(weights, random, solver);
            weights = panel.Subjects.Weight;
        }
        else if ((solution = fit.Estimator(weights, fit.Solution, solver)) is { Convergence.Reason: Stop.Stalled or Stop.RoundLimit })
        {
            solution = fit.Estimator(weights, null, solver);
        }
        bool sound = solution.Convergence.Converged && Array.TrueForAll(FittedModel.Parameters(solution), double.IsFinite);
        return sound && FittedModel.Diverged(solution, panel, weights, solver.Workers) is null ? solution : null;
    }

    /// <summary>A subject with weight w stands for w alike, so one of them is deleted.</summary>
    private double[] Without(int subject)
    {
        double[] weights = [.. fit.Weights];
        weights[subject] = Math.Max(0, weights[subject] - 1);
        return weights;
    }

    /// <summary>How often each subject is drawn, in as many draws as the weights add up to.</summary>
    private double[] Resample(RandomStream random)
    {
        int[] order = fit.Panel.Canonical;
        var copies = new double[order.Length];
        if (!fit.Weights.AsSpan().ContainsAnyExcept(1.0))
        {
            for (int draw = 0; draw < order.Length; draw++)
            {
                copies[order[random.Next(order.Length)]]++;
            }
            return copies;
        }
        double[] rest = Vectors.AccumulateBack(Vectors.Gather(fit.Weights, order));
        double draws = Math.Round(fit.Panel.Size);
        for (int k = 0; k < order.Length; k++)
        {
            draws -= copies[order[k]] = Draws.Binomial(random, draws, fit.Weights[order[k]] / rest[k]);
        }
        return copies;
    }
}

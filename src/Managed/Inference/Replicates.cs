using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// Repeats a fit by the jackknife, a bootstrap or imputation. A replicate depends on the seed and its own index alone,
/// so any range of them can be run anywhere. Each is a row of a flat table, all NaN if it failed.
/// </summary>
internal sealed class Replicates(FittedModel fit, Variance variance, long seed)
{
    /// <summary>About 800 MB.</summary>
    private const long MostNumbers = 100_000_000;
    private const int UsualResamples = 500;
    private const int UsualImputations = 50;

    /// <summary>How many the variance needs: 0 for an analytic one.</summary>
    public static int Total(Variance variance, Panel panel, FitOptions options)
    {
        if (variance == Variance.Jackknife)
        {
            return panel.Count <= Limits.Replicates
                ? panel.Count
                : throw new PanelDataException(
                    "The jackknife needs a replicate for each subject, and the limit is 1,000,000 replicates."
                );
        }
        if (!AreDrawn(variance))
        {
            return 0;
        }
        int total = options.Replicates ?? (variance == Variance.Impute ? UsualImputations : UsualResamples);
        return total >= 2 ? total : throw new PanelDataException($"'R' must be at least 2 for a spread, not {total}.");
    }

    /// <summary>Whether the replicates are random, so that the user chooses their number.</summary>
    public static bool AreDrawn(Variance variance) =>
        variance is Variance.Bootstrap or Variance.SmoothedBootstrap or Variance.Impute;

    /// <summary>The table of a statistic of each replicate's solution.</summary>
    public double[] Run(int first, int count, int width, Func<Solution, double[]> statistic)
    {
        LaneEstimator? inLanes = fit.Converged ? fit.Solution.PrepareLanes() : null;
        return Tabulate(
            count,
            width,
            inLanes is null ? 1 : System.Numerics.Vector<double>.Count,
            (from, size, solver) =>
            {
                RandomStream[] streams = Vectors.Generate(size, k => new RandomStream(seed, first + from + k));
                double[][] weights = Vectors.Generate(size, k =>
                    variance == Variance.Jackknife ? Without(first + from + k) : Resample(streams[k])
                );
                Solution?[]? found = inLanes?.Invoke(weights, solver);
                return Vectors.Generate(size, k =>
                    Attempt(() =>
                        Refit(weights[k], found?[k], streams[k], solver) is { } solution ? statistic(solution) : null
                    )
                );
            }
        );
    }

    /// <summary>The table of each imputation's coefficients and covariance.</summary>
    public double[] Impute(int first, int count)
    {
        int p = fit.Solution.Beta.Length;
        double[]? Draw(int at, Solver solver) =>
            ((IImputable)fit.Solution).Impute(new RandomStream(seed, first + at), solver) is var (beta, covariance)
                ? [.. beta, .. covariance]
                : null;
        return Tabulate(count, p + p * p, 1, (at, _, solver) => [Attempt(() => Draw(at, solver))]);
    }

    /// <summary>Fills the table in batches: <paramref name="rows"/> takes the first row of one and its size.</summary>
    private double[] Tabulate(int count, int width, int batchSize, Func<int, int, Solver, double[]?[]> rows)
    {
        if ((long)count * width > MostNumbers)
        {
            throw new PanelDataException(
                $"{Remarks.Count(count, "replicate")} of {Remarks.Count(width, "number")} are past the limit of "
                    + "100 million numbers. Ask for fewer."
            );
        }
        double[] table = Vectors.Filled(count * width, double.NaN);
        if (fit.Converged)
        {
            fit.Workers.ForWithProgress((count + batchSize - 1) / batchSize, batch =>
            {
                int from = batch * batchSize;
                foreach (var (k, row) in rows(from, Math.Min(batchSize, count - from), fit.Solver.Serial).Index())
                {
                    if (row is not null && !System.Numerics.Tensors.TensorPrimitives.IsNaNAny<double>(row))
                    {
                        row.CopyTo(table, (from + k) * width);
                    }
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

    private Solution? Refit(double[] weights, Solution? found, RandomStream random, Solver solver)
    {
        Panel panel = fit.Panel;
        if (Vectors.Dot(weights, panel.Activity) == 0)
        {
            return null;
        }
        Solution solution;
        if (variance == Variance.SmoothedBootstrap)
        {
            (solution, panel) = ((IRedrawable)fit.Solution).Redraw(weights, random, solver);
            weights = panel.Subjects.Weight;
        }
        else if (
            (solution = found ?? fit.Estimator(weights, fit.Solution, solver)) is
            { Convergence.Reason: Stop.Stalled or Stop.RoundLimit }
        )
        {
            solution = fit.Estimator(weights, null, solver);
        }
        bool sound =
            solution.Convergence.Converged && Array.TrueForAll(FittedModel.Parameters(solution), double.IsFinite);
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

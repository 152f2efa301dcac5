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

    private readonly Units units = fit.Panel.Units;

    /// <summary>How many the variance needs: 0 for an analytic one.</summary>
    public static int Total(Variance variance, Panel panel, FitOptions options)
    {
        if (variance == Variance.Jackknife)
        {
            Units units = panel.Units;
            return units.Count <= Limits.Replicates
                ? units.Count
                : throw new PanelDataException(
                    $"The jackknife needs a replicate for each {units.Noun}, and the limit is 1,000,000 replicates."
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
    public double[] Run(int first, int count, int width, Func<Solution, double[]> statistic) =>
        Run(first, count, width, (solution, _) => statistic(solution));

    /// <summary>The same for a statistic that also reads the subjects' weights in the replicate.</summary>
    public double[] Run(int first, int count, int width, Func<Solution, double[], double[]> statistic)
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
                    units.Weights(variance == Variance.Jackknife ? Without(first + from + k) : Resample(streams[k]))
                );
                Solution?[]? found = inLanes?.Invoke(weights, solver);
                return Vectors.Generate(size, k =>
                    Attempt(() =>
                        Refit(weights[k], found?[k], streams[k], solver) is { } solution
                            ? statistic(solution, weights[k])
                            : null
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
        sound = sound && FittedModel.Diverged(solution, panel, weights, solver.Workers) is null;
        return sound && !IsSeparated(solution, weights, solver.Workers) ? solution : null;
    }

    /// <summary>A bound or a penalty on a spline can hold a coefficient finite where the data do not.</summary>
    private bool IsSeparated(Solution solution, double[] weights, Workers workers) =>
        Separation.CanOccur(fit.Panel, fit.Outcome)
        && (
            Identifiability.GroupWithoutEvents(fit.Panel, weights, workers) is not null
            || Separation.Find(fit, solution, weights, workers) is not null
        );

    /// <summary>
    /// [unit]: its copies. A subject with case weight w stands for w alike, so one of them is deleted.
    /// </summary>
    private double[] Without(int unit)
    {
        double[] copies = [.. units.Copies];
        copies[unit] = Math.Max(0, copies[unit] - 1);
        return copies;
    }

    /// <summary>[unit]: how often it is drawn, in as many draws as there are units with their copies.</summary>
    private double[] Resample(RandomStream random)
    {
        int[] order = units.Canonical;
        var drawn = new double[order.Length];
        if (Vectors.AreOnes(units.Copies))
        {
            for (int draw = 0; draw < order.Length; draw++)
            {
                drawn[order[random.Next(order.Length)]]++;
            }
            return drawn;
        }
        double[] rest = Vectors.AccumulateBack(Vectors.Gather(units.Copies, order));
        double draws = Math.Round(units.Size);
        for (int k = 0; k < order.Length; k++)
        {
            drawn[order[k]] = Draws.Binomial(random, draws, units.Copies[order[k]] / rest[k]);
            draws -= drawn[order[k]];
        }
        return drawn;
    }
}

using System.Collections.Concurrent;
using PanelBridge.Counts.Steps;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>
/// Refits AEE to a plain panel under other case weights, from the full fit. A round makes the best point between each
/// two jumps a candidate, finds by an isotonic step which candidates jump, and takes a Newton step in those. It stops
/// on the optimality conditions of <see cref="StepSolver"/>. There is no line search, so it may not reach them, and
/// that solver must then do the fit.
/// </summary>
internal sealed class RefitSolver
{
    private const int MostRounds = 25;

    /// <summary>The curvature of this many levels, with as many candidates, takes 32 MB on each thread.</summary>
    private const int MostLevels = 2000;
    private const int MostCovariates = 24;

    /// <summary>
    /// Single precision supports no more accurate a step, and an early step needs no more than the other.
    /// </summary>
    private const double BestAccuracy = 1e-5;
    private const double WorstAccuracy = 0.05;

    /// <summary>A step changes the curvature by a share of about this many times the gap that it closes.</summary>
    private const double Drift = 300;

    private readonly EventWindows data;
    private readonly StepFit full;
    private readonly RefitLikelihood likelihood;
    private readonly RoughCurvature curvature = new();

    /// <summary>Of the levels, in the curvature.</summary>
    private readonly double unit;

    /// <summary>[level]: its first point.</summary>
    private int[] starts = [];
    private double[] levels = [];
    private double[] beta = [];
    private (int[] Blocks, SlowModes.OnBlocks Modes) pooling;

    private RefitSolver(EventWindows data, StepFit full)
    {
        this.data = data;
        this.full = full;
        unit = full.Levels[^1];
        likelihood = new RefitLikelihood(data, unit);
    }

    /// <summary>Null unless the fit is small enough for a full matrix.</summary>
    public static LaneEstimator? Prepare(EventWindows data, StepFit full, Workers workers)
    {
        if (data.Panel.Design.Width > MostCovariates || full.Jumps > MostLevels)
        {
            return null;
        }
        var first = new RefitSolver(data, full);
        workers.ThrowIfCancelled();
        Guide guide = first.FindGuide(workers);

        // A solver keeps nothing of one fit for the next but its memory.
        ConcurrentStack<RefitSolver> idle = new([first]);
        return (sets, solver) =>
        {
            RefitSolver own = idle.TryPop(out RefitSolver? spare) ? spare : new RefitSolver(data, full);
            Solution?[] solutions = Array.ConvertAll(sets, weights => own.Solve(weights, guide, solver));
            idle.Push(own);
            return solutions;
        };
    }

    private Guide FindGuide(Workers workers)
    {
        Start(data.Panel.Subjects.Weight, full.Cells, (full.Levels, full.Beta));
        likelihood.Evaluate(starts, levels, beta);
        workers.ThrowIfCancelled();
        likelihood.WriteCurvature(starts, levels, curvature);
        var steps = new StartingSteps(Array.ConvertAll(starts, likelihood.CellOf), levels);
        return new Guide(
            new SlowModes(curvature, starts.Length, beta.Length),
            new FirstStep(data.Panel, steps, beta, curvature, unit, workers)
        );
    }

    private RefitSolution? Solve(double[] weights, Guide guide, Solver solver)
    {
        Start(weights, guide.First.Cells, guide.First.For(weights));
        bool settled = false;

        // The gap at which the curvature was written.
        double lastGap = 0;
        for (int round = 0; starts.Length > 1; round++)
        {
            solver.Workers.ThrowIfCancelled();
            RunGains[] runs = likelihood.Evaluate(starts, levels, beta);
            double gap = Gap(runs);
            if (gap <= solver.Tolerance)
            {
                var jumps = new StartingSteps(Array.ConvertAll(starts, likelihood.CellOf), levels);
                return new RefitSolution(data, weights, jumps, beta, new Convergence(Stop.Converged, round, gap))
                {
                    IsKnownFinite = likelihood.HasAmpleSpread(starts, levels),
                };
            }
            if (!double.IsFinite(gap) || round == Math.Min(MostRounds, solver.MaxRounds))
            {
                break;
            }
            settled &= !Admit(runs, solver.Tolerance);
            if (!settled || Drift * lastGap * gap > solver.Tolerance)
            {
                likelihood.WriteCurvature(starts, levels, curvature);
                lastGap = gap;
            }
            if (!TakeStep(guide, !settled, gap, solver.Tolerance))
            {
                break;
            }
            settled = !DropZeroJumps();
        }
        return null;
    }

    /// <summary>Moves each of a fit's jumps on to the next point that these weights leave.</summary>
    private void Start(double[] weights, int[] cells, (double[] Levels, double[] Beta) from)
    {
        likelihood.Weigh(weights);
        beta = from.Beta;
        starts = new int[from.Levels.Length];
        levels = new double[from.Levels.Length];
        int last = 0;
        for (int k = 1; k < from.Levels.Length; k++)
        {
            int point = likelihood.PointFrom(cells[k]);
            if (point < likelihood.Points && from.Levels[k] > levels[last])
            {
                last += point > starts[last] ? 1 : 0;
                starts[last] = point;
                levels[last] = from.Levels[k];
            }
        }
        starts = starts[..(last + 1)];
        levels = levels[..(last + 1)];
    }

    /// <summary>The largest violation of the optimality conditions; NaN if any derivative is.</summary>
    private double Gap(RunGains[] runs)
    {
        double gap = 0;
        for (int k = 0; k < runs.Length; k++)
        {
            double atJump = k > 0 ? Math.Abs(runs[k].First) / runs[k].Risk : 0;
            gap = Math.Max(gap, Math.Max(atJump, runs[k].Best / LeastRisk(runs, k)));
        }
        foreach (double score in likelihood.Score)
        {
            gap = Math.Max(gap, Math.Abs(score) / likelihood.Events);
        }
        return gap;
    }

    /// <summary>Risk sums fall with time, so the next jump's gives a cautious ratio.</summary>
    private static double LeastRisk(RunGains[] runs, int level) => runs[Math.Min(level + 1, runs.Length - 1)].Risk;

    /// <summary>
    /// Adds a jump of zero at each level's best point, if a rise there pays. Returns whether any does.
    /// </summary>
    private bool Admit(RunGains[] runs, double tolerance)
    {
        var points = new int[2 * starts.Length];
        var heights = new double[points.Length];
        int count = 0;
        for (int k = 0; k < starts.Length; k++)
        {
            points[count] = starts[k];
            heights[count++] = levels[k];
            bool isLast = k + 1 == starts.Length;
            if (runs[k].Best > Math.Max(tolerance * LeastRisk(runs, k), isLast ? 0 : runs[k + 1].First))
            {
                int point = likelihood.Gains[..(isLast ? likelihood.Points : starts[k + 1])].LastIndexOf(runs[k].Best);
                points[count] = point;
                heights[count] = levels[k];

                // Windows that end together cannot be parted by a jump.
                count += likelihood.LeadsItsCell(point) ? 1 : 0;
            }
        }
        bool hasNew = count > starts.Length;
        starts = points[..count];
        levels = heights[..count];
        return hasNew;
    }

    private bool DropZeroJumps()
    {
        int count = 1;
        for (int k = 1; k < levels.Length; k++)
        {
            bool jumps = levels[k] > levels[count - 1];
            starts[count] = starts[k];
            levels[count] = levels[k];
            count += jumps ? 1 : 0;
        }
        bool dropped = count < levels.Length;
        starts = starts[..count];
        levels = levels[..count];
        return dropped;
    }

    /// <summary>Returns whether a step was found.</summary>
    private bool TakeStep(Guide guide, bool choosesJumps, double gap, double tolerance)
    {
        double[] metric = curvature.LevelDiagonal();
        if (metric.AsSpan(1).Contains(0) || !double.IsFinite(Vectors.Sum(metric)))
        {
            return false;
        }
        var projection = new MonotoneProjection(levels.Length);
        var current = new RisingLevels(levels, metric, curvature.LatestStarts());

        // Changes are in units of the gap, so that their squares stay within single precision.
        double step = unit * gap;
        float[] residual = Gradient(gap);
        double[] trial = [.. levels];
        var change = new double[levels.Length];
        if (choosesJumps)
        {
            for (int k = 1; k < change.Length; k++)
            {
                change[k] = step * residual[k] / metric[k];
            }
            projection.Step(current, change, 1, trial);
            var back = new float[residual.Length];
            for (int k = 1; k < trial.Length; k++)
            {
                back[k] = (float)((levels[k] - trial[k]) / step);
            }
            curvature.Multiply(back, residual);
        }

        // The last blocks still hold if no jump has come or gone, and each unknown was a block of its own.
        if (choosesJumps || pooling.Blocks.Length != pooling.Blocks[^1] + 1)
        {
            pooling = Blocks(trial, guide);
        }
        var (blocks, modes) = pooling;
        if (curvature.Solve(residual, blocks, modes, Accuracy(gap, tolerance)) is not { } newton)
        {
            return false;
        }
        for (int k = 1; k < change.Length; k++)
        {
            change[k] = trial[k] - levels[k] + step * newton[k];
        }
        projection.Step(current, change, 1, trial);
        levels = trial;
        beta = Vectors.Generate(beta.Length, j => beta[j] + gap * newton[starts.Length + j]);
        return true;
    }

    /// <summary>A step need be no better than its quadratic model, nor land far inside the tolerance.</summary>
    private static double Accuracy(double gap, double tolerance) =>
        Math.Clamp(Math.Max(30 * gap, 0.05 * tolerance / gap), BestAccuracy, WorstAccuracy);

    /// <summary>In the levels and β, on the curvature's scale and over the gap.</summary>
    private float[] Gradient(double gap)
    {
        var gradient = new float[curvature.Length];
        ReadOnlySpan<double> gains = likelihood.Gains;
        double scale = 1 / (likelihood.Events * gap);
        double later = 0;
        for (int k = starts.Length - 1; k > 0; k--)
        {
            gradient[k] = (float)(scale * unit * (gains[starts[k]] - later));
            later = gains[starts[k]];
        }
        for (int j = 0; j < beta.Length; j++)
        {
            gradient[starts.Length + j] = (float)(scale * likelihood.Score[j]);
        }
        return gradient;
    }

    /// <summary>Equal levels make a block, and each coefficient is one.</summary>
    private (int[] Blocks, SlowModes.OnBlocks Modes) Blocks(double[] trial, Guide guide)
    {
        var blocks = new int[trial.Length + beta.Length];
        var fullLevels = new int[trial.Length];
        int last = 0;
        for (int k = 1; k < trial.Length; k++)
        {
            if (trial[k] > trial[k - 1])
            {
                fullLevels[++last] = guide.First.LevelOf[likelihood.CellOf(starts[k])];
            }
            blocks[k] = last;
        }
        for (int j = 0; j < beta.Length; j++)
        {
            blocks[trial.Length + j] = last + 1 + j;
        }
        return (blocks, guide.Modes.On(fullLevels.AsSpan(0, last + 1)));
    }

    /// <summary>What every replicate takes from the full fit's curvature.</summary>
    private sealed record Guide(SlowModes Modes, FirstStep First);
}

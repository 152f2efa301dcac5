using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>An objective in a step baseline and β.</summary>
/// <param name="Terms">Its terms.</param>
/// <param name="Grid">The cells at which the baseline may jump.</param>
/// <param name="Events">The weighted number of events, which sets the scale of the score and of rounding.</param>
/// <param name="Offset">The objective is concave in log(Λ + Offset).</param>
internal sealed record StepProblem(LevelTerm[] Terms, TimeGrid Grid, double Events, double Offset = 0);

/// <summary>
/// Maximises over a rising step baseline and β. It works on a small set of candidate jumps, where an isotonic step
/// (Jongbloed 1998) finds which are zero and a Newton step fits the rest. A search of the whole grid then either
/// confirms the optimality conditions or supplies new candidates.
/// </summary>
internal sealed class StepSolver
{
    private readonly StepProblem problem;
    private readonly LevelTerm[] terms;
    private readonly Solver solver;
    private readonly int freeWidth;
    private Support support = null!;
    private int[] cells = [];
    private int[] latestStart = [];
    private double[] levels;
    private double[] beta;
    private double[] riskSums = [];
    private Slopes slopes = new(0, 0);
    private double value;

    private StepSolver(StepProblem problem, StartingSteps start, double[] beta, bool holdBeta, Solver solver)
    {
        this.problem = problem;
        terms = problem.Terms;
        this.solver = solver;
        this.beta = beta;
        freeWidth = holdBeta ? 0 : beta.Length;
        Restrict(start.Cells);
        levels = Vectors.Scaled(
            start.Levels,
            terms.Aggregate(1.0, (scale, term) => scale * term.BestScale(start.Levels, beta))
        );
        value = Evaluate(levels, beta);
    }

    public static StepFit Solve(
        StepProblem problem,
        StartingSteps start,
        double[] beta,
        Solver solver,
        bool holdBeta = false
    )
    {
        var run = new StepSolver(problem, start, beta, holdBeta, solver);
        Convergence convergence = run.Iterate();
        return new StepFit(problem, run.support, run.levels, run.beta, run.value, convergence, () => run.Linearize(0));
    }

    private Convergence Iterate()
    {
        var search = new JumpSearch(problem.Grid.Count);
        double searchBelow = 0.1;
        double bestGap = double.PositiveInfinity;
        bool faceSettled = false;
        for (int round = 0, idle = 0; ; round++)
        {
            solver.Workers.ThrowIfCancelled();
            var (gap, wantsJump) = Gap();
            if (!double.IsFinite(value + gap))
            {
                return new Convergence(Stop.Stalled, round, double.MaxValue);
            }
            (bestGap, idle) = gap < 0.9 * bestGap ? (gap, 0) : (bestGap, idle + 1);
            bool stuck = idle >= (gap <= Convergence.RoundingGap ? 3 : 60);
            bool last = round == solver.MaxRounds;
            if (gap <= Math.Max(searchBelow, solver.Tolerance) || stuck || last)
            {
                var (found, outerGap) = search.Run(
                    terms,
                    cells,
                    levels,
                    riskSums,
                    Math.Max(solver.Tolerance, stuck ? 2 * gap : 0)
                );
                gap = Math.Max(gap, outerGap);
                if (gap <= solver.Tolerance || last || (stuck && found.Count == 0))
                {
                    return gap <= solver.Tolerance ? new(Stop.Converged, round, gap)
                        : last ? new(Stop.RoundLimit, round, gap)
                        : Convergence.Stalled(round, gap);
                }
                searchBelow = outerGap;
                if (found.Count > 0)
                {
                    Admit(found);
                    wantsJump = true;
                    bestGap = double.PositiveInfinity;
                    idle = 0;
                }
            }
            if (wantsJump || !faceSettled)
            {
                double[] metric = Metric();
                Advance(Vectors.Generate(levels.Length, k => k == 0 ? 0 : slopes.Gradient[k] / metric[k]), [], metric);
            }
            faceSettled = TakeNewtonStep(gap);
        }
    }

    /// <summary>
    /// The largest violation of the optimality conditions among the candidates, and whether a zero jump should rise.
    /// </summary>
    private (double Gap, bool WantsJump) Gap()
    {
        riskSums = Vectors.AccumulateBack([.. slopes.Risk]);
        double gain = 0;
        double gap = 0;
        double wanted = 0;
        for (int k = levels.Length - 1; k > 0; k--)
        {
            gain += slopes.Gradient[k];
            riskSums[k] = Math.Max(Math.Abs(riskSums[k]), double.Epsilon);
            bool jumps = levels[k] > levels[k - 1];
            (gap, wanted) = jumps
                ? (Math.Max(gap, Math.Abs(gain) / riskSums[k]), wanted)
                : (gap, Math.Max(wanted, gain / riskSums[k]));
        }
        for (int j = 0; j < freeWidth; j++)
        {
            gap = Math.Max(gap, Math.Abs(slopes.Score[j]) / problem.Events);
        }
        return (Math.Max(gap, wanted), wanted > solver.Tolerance);
    }

    private double[] Metric()
    {
        double[] metric = Vectors.Filled(
            levels.Length,
            1e-6 * problem.Events / levels.Length / levels[^1] / levels[^1]
        );
        for (int k = 0; k < metric.Length; k++)
        {
            metric[k] += slopes.Stiffness[k] + Math.Max(0, slopes.Diagonal[k]);
        }
        return metric;
    }

    private FaceSystem Linearize(double damping)
    {
        if (damping == 0 && freeWidth > 0)
        {
            Array.Clear(slopes.Corner);
            Array.ForEach(terms, term => term.AddCorner(levels, slopes));
        }
        return new FaceSystem(terms, levels, slopes, problem.Offset, freeWidth, damping, solver.Workers);
    }

    /// <summary>Returns whether the whole step was taken with no jump lost.</summary>
    private bool TakeNewtonStep(double gap)
    {
        double accuracy = Math.Clamp(Math.Max(gap, 0.01 * solver.Tolerance / gap), 1e-6, 0.03);
        for (double damping = 0; damping < 1e4; damping = Math.Max(1e-6, 10 * damping))
        {
            var system = Linearize(damping);
            if (system.Solve(slopes.Gradient, slopes.Score, accuracy) is var (onLevels, onBeta))
            {
                return Advance(onLevels, onBeta, Metric()) && StepFit.CountJumps(levels) == system.Distinct;
            }
        }
        return false;
    }

    /// <summary>Halves the step until the objective does not fall; returns whether the whole of it was taken.</summary>
    private bool Advance(double[] onLevels, double[] onBeta, double[] metric)
    {
        var projection = new MonotoneProjection(levels, metric, latestStart);
        double floor = value - Solver.Noise * (Math.Abs(value) + problem.Events);
        for (double share = 1; share > 1e-12; share /= 2)
        {
            solver.Workers.ThrowIfCancelled();
            double[] trial = projection.Step(onLevels, share);
            double[] trialBeta =
                onBeta.Length == 0 ? beta : Vectors.Generate(beta.Length, j => beta[j] + share * onBeta[j]);
            double reached = Evaluate(trial, trialBeta);
            if (reached >= floor && double.IsFinite(reached))
            {
                levels = trial;
                beta = trialBeta;
                value = reached;
                return share == 1;
            }
        }
        Evaluate(levels, beta);
        return false;
    }

    /// <summary>Adds candidates, and on a large grid drops those with no jump.</summary>
    private void Admit(List<int> found)
    {
        bool keepAll = problem.Grid.Count <= StartingSteps.SmallGrid;
        int[] merged = [.. cells.Where((_, k) => k == 0 || keepAll || levels[k] > levels[k - 1]).Concat(found).Order()];
        levels = Array.ConvertAll(merged, cell => levels[support.LevelOf[cell]]);
        Restrict(merged);
        value = Evaluate(levels, beta);
    }

    private void Restrict(int[] candidates)
    {
        cells = candidates;
        support = new Support(candidates, problem.Grid.Count);
        latestStart = Vectors.Generate(cells.Length, _ => -1);
        foreach (var term in terms)
        {
            term.Restrict(support);
            term.MarkWindows(latestStart);
        }
    }

    private double Evaluate(double[] atLevels, double[] atBeta)
    {
        slopes = new Slopes(atLevels.Length, atBeta.Length);
        double total = 0;
        foreach (var term in terms)
        {
            total += term.Evaluate(atLevels, atBeta, slopes);
        }
        return total;
    }
}

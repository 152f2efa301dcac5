using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>An objective in a step baseline and β.</summary>
/// <param name="Terms">Its terms.</param>
/// <param name="Grid">The cells at which the baseline may jump.</param>
/// <param name="Events">The weighted number of events, which sets the scale of the score and of rounding.</param>
/// <param name="Offset">The objective is concave in log(Λ + Offset).</param>
internal sealed record StepProblem(LevelTerm[] Terms, TimeGrid Grid, double Events, double Offset = 0)
{
    /// <summary>Whether many windows are a single cell, each with a jump of its own.</summary>
    public bool HasExactTimes { get; init; }

    /// <summary>Whether risk sums can rise with time, so that a jump may pay where no window ends.</summary>
    public bool RiskCanRise { get; init; }
}

/// <summary>
/// Maximises over a rising step baseline and β. It works on a small set of candidate jumps, where an isotonic step
/// (Jongbloed 1998) finds which are zero and a Newton step fits the rest. A search of the whole grid then either
/// confirms the optimality conditions or supplies new candidates.
/// </summary>
internal sealed class StepSolver
{
    /// <summary>The whole grid is first searched once the candidates' gap is under this.</summary>
    private const double FirstSearch = 0.1;

    /// <summary>
    /// On a large grid a search costs several steps, and one from a rough start finds little that lasts.
    /// </summary>
    private const double FirstLargeSearch = 0.003;
    private const int WarmUps = 4;
    private const double JumpsInAStep = 8;

    /// <summary>A curvature within β serves until the gap has fallen to this share, or β has moved this far.</summary>
    private const double CornerLifetime = 1e-4;
    private const double CornerReach = 0.03;

    private readonly StepProblem problem;
    private readonly LevelTerm[] terms;
    private readonly int freeWidth;
    private Solver solver;
    private JumpSearch? search;
    private Support support = null!;
    private int[] cells = [];
    private int[] latestStart = [];
    private double[] levels = [];
    private double[] beta;
    private double[] riskSums = [];
    private double[] levelWeights = [];
    private bool resumed;
    private Slopes slopes = new(0, 0);
    private MonotoneProjection projection = null!;
    private double value;
    private KeptCorner? lastCorner;

    public StepSolver(StepProblem problem, StartingSteps start, double[] beta, bool holdBeta, Solver solver)
    {
        this.problem = problem;
        terms = problem.Terms;
        this.solver = solver;
        this.beta = beta;
        freeWidth = holdBeta ? 0 : beta.Length;
        Restrict(start.Cells);
        StartAt(start.Levels);
        for (int round = 0; round < WarmUps && problem.HasExactTimes; round++)
        {
            Rebalance();
        }
    }

    public static StepFit Solve(
        StepProblem problem,
        StartingSteps start,
        double[] beta,
        Solver solver,
        bool holdBeta = false
    ) => new StepSolver(problem, start, beta, holdBeta, solver).Run();

    public StepFit Run()
    {
        Convergence convergence = Iterate();
        if (problem.RiskCanRise && convergence.Converged && FreeLevels.Lower(terms, levels, latestStart) is { } lowered)
        {
            levels = lowered;
            value = Evaluate(levels, beta);
        }
        return new StepFit(problem, support, levels, beta, value, convergence, () => Linearize(0, freeWidth));
    }

    /// <summary>Solves again with β held at another value, from the last levels moved by a predicted change.</summary>
    public StepFit Resume(double[] newBeta, double[] change, Solver newSolver)
    {
        solver = newSolver;
        beta = newBeta;
        resumed = true;
        StartAt(Projected(Metric(), change, 1));
        return Run();
    }

    /// <summary>Newton's equations in the levels alone, and all the derivatives, at the solution.</summary>
    public (FaceSystem System, Slopes Slopes) CurvatureOfLevels()
    {
        FillCorner();
        return (Linearize(0, 0), slopes);
    }

    private void StartAt(double[] shape)
    {
        double scale = 1;
        foreach (var term in terms)
        {
            scale *= term.BestScale(shape, beta);
        }
        levels = Vectors.Scaled(shape, scale);
        value = Evaluate(levels, beta);
    }

    /// <summary>
    /// A round of EM: each jump is multiplied by D/R. It brings jumps of very unequal sizes close at once.
    /// </summary>
    private void Rebalance()
    {
        double[] gains = Vectors.AccumulateBack([.. slopes.Gradient]);
        double[] risks = Vectors.AccumulateBack([.. slopes.Risk]);
        var shape = new double[levels.Length];
        for (int k = 1; k < shape.Length; k++)
        {
            double ratio = risks[k] > 0 ? Math.Max(0, 1 + gains[k] / risks[k]) : 1;
            shape[k] = shape[k - 1] + (levels[k] - levels[k - 1]) * ratio;
        }
        StartAt(shape);
    }

    private Convergence Iterate()
    {
        search ??= new JumpSearch(terms, problem.Grid.Count);
        double searchBelow = search.OutweighsSteps ? FirstLargeSearch : FirstSearch;
        var progress = new Progress();
        bool faceSettled = resumed;
        for (int round = 0; ; round++)
        {
            solver.Workers.ThrowIfCancelled();
            var (gap, wantsJump) = Gap();
            if (!double.IsFinite(value + gap))
            {
                return new Convergence(Stop.Stalled, round, double.MaxValue);
            }
            bool stuck = progress.HasStalledAt(gap);
            bool lastRound = round == solver.MaxRounds;
            if (gap <= Math.Max(searchBelow, solver.Tolerance) || stuck || lastRound)
            {
                double worthwhile = Math.Max(solver.Tolerance, stuck ? 2 * gap : 0);
                var (found, outerGap) = search.Run(
                    new(cells, levels, slopes.Gradient, riskSums),
                    worthwhile,
                    solver.Workers
                );
                gap = Math.Max(gap, outerGap);
                if (gap <= solver.Tolerance)
                {
                    return new Convergence(Stop.Converged, round, gap);
                }
                if (lastRound)
                {
                    return new Convergence(Stop.RoundLimit, round, gap);
                }
                if (stuck && found.Count == 0)
                {
                    return Convergence.Stalled(round, gap);
                }
                searchBelow = outerGap;
                if (found.Count > 0)
                {
                    Admit(found);
                    wantsJump = true;
                    progress = new Progress();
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
        slopes.Risk.CopyTo(riskSums, 0);
        Vectors.AccumulateBack(riskSums);
        double gain = 0;
        double gap = 0;
        double wanted = 0;
        for (int k = levels.Length - 1; k > 0; k--)
        {
            gain += slopes.Gradient[k];
            riskSums[k] = Math.Max(Math.Abs(riskSums[k]), double.Epsilon);
            if (levels[k] > levels[k - 1])
            {
                gap = Math.Max(gap, Math.Abs(gain) / riskSums[k]);
            }
            else
            {
                wanted = Math.Max(wanted, gain / riskSums[k]);
            }
        }
        for (int j = 0; j < freeWidth; j++)
        {
            gap = Math.Max(gap, Math.Abs(slopes.Score[j]) / problem.Events);
        }
        return (Math.Max(gap, wanted), wanted > solver.Tolerance);
    }

    /// <summary>[level]: its weight in a projection. The array is reused.</summary>
    private double[] Metric()
    {
        double least = 1e-6 * problem.Events / levels.Length / levels[^1] / levels[^1];
        for (int k = 0; k < levelWeights.Length; k++)
        {
            levelWeights[k] = least + (slopes.Stiffness[k] + Math.Max(0, slopes.Diagonal[k]));
        }
        return levelWeights;
    }

    private void FillCorner()
    {
        Array.Clear(slopes.Corner);
        foreach (var term in terms)
        {
            term.AddCorner(levels, slopes);
        }
    }

    /// <summary>
    /// In a wide design the curvature within β is most of a round's cost, and it hardly changes once β is near. A step
    /// may reuse it, but not the equations at the solution, which have no gap.
    /// </summary>
    private bool TryLastCorner(double gap)
    {
        if (lastCorner is not { } last || gap < CornerLifetime * last.Gap || gap == 0)
        {
            return false;
        }
        if (!(System.Numerics.Tensors.TensorPrimitives.Distance<double>(beta, last.Beta) < CornerReach))
        {
            return false;
        }
        last.Values.CopyTo(slopes.Corner, 0);
        return true;
    }

    private FaceSystem Linearize(double damping, int width, double gap = 0)
    {
        if (damping == 0 && width > 0 && !TryLastCorner(gap))
        {
            FillCorner();
            lastCorner =
                width >= Products.LeastWidth && !problem.RiskCanRise ? new([.. slopes.Corner], beta, gap) : null;
        }
        return new FaceSystem(problem, levels, slopes, Restraints(gap), width, damping, solver.Workers);
    }

    /// <summary>
    /// [level]. The objective can be linear in a jump at which no window ends. Curvature in proportion to the gap keeps
    /// its step to a few times its size, and vanishes at the solution.
    /// </summary>
    private double[]? Restraints(double gap)
    {
        if (!problem.RiskCanRise || gap == 0)
        {
            return null;
        }
        bool[] unanchored = FreeLevels.Unanchored(levels, latestStart);
        double meanJump = levels[^1] / StepFit.CountJumps(levels);
        double[] risks = Vectors.AccumulateBack([.. slopes.Risk]);
        double Reach(int k) => JumpsInAStep * Math.Max(meanJump, levels[k] - levels[k - 1]);
        return Vectors.Generate(levels.Length, k => unanchored[k] ? gap * Math.Abs(risks[k]) / Reach(k) : 0);
    }

    /// <summary>Returns whether the whole step was taken with no jump lost.</summary>
    private bool TakeNewtonStep(double gap)
    {
        double accuracy = Math.Clamp(Math.Max(gap, 0.01 * solver.Tolerance / gap), 1e-6, 0.03);
        for (double damping = 0; damping < 1e4; damping = Math.Max(1e-6, 10 * damping))
        {
            var system = Linearize(damping, freeWidth, gap);
            if (system.Briefly(own => own.Solve(slopes.Gradient, slopes.Score, accuracy)) is var (onLevels, onBeta))
            {
                return Advance(onLevels, onBeta, Metric()) && StepFit.CountJumps(levels) == system.Distinct;
            }
        }
        return false;
    }

    /// <summary>Halves the step until the objective does not fall; returns whether the whole of it was taken.</summary>
    private bool Advance(double[] onLevels, double[] onBeta, double[] metric)
    {
        double floor = value - Solver.Noise * (Math.Abs(value) + problem.Events);
        for (double share = 1; share > 1e-12; share /= 2)
        {
            solver.Workers.ThrowIfCancelled();
            double[] trial = Projected(metric, onLevels, share);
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

    private double[] Projected(double[] metric, double[] onLevels, double share)
    {
        var trial = new double[levels.Length];
        projection.Step(new RisingLevels(levels, metric, latestStart), onLevels, share, trial);
        return trial;
    }

    /// <summary>Adds candidates, and on a large grid drops those with no jump.</summary>
    private void Admit(List<int> found)
    {
        bool keepAll = problem.Grid.Count <= StartingSteps.SmallGrid;
        var kept = new List<int>(cells.Length + found.Count);
        for (int k = 0; k < cells.Length; k++)
        {
            if (k == 0 || keepAll || levels[k] > levels[k - 1])
            {
                kept.Add(cells[k]);
            }
        }
        int[] merged = [.. kept, .. found];
        Array.Sort(merged);
        levels = Array.ConvertAll(merged, cell => levels[support.LevelOf[cell]]);
        Restrict(merged);
        value = Evaluate(levels, beta);
    }

    private void Restrict(int[] candidates)
    {
        cells = candidates;
        support = new Support(candidates, problem.Grid.Count);
        latestStart = Vectors.Generate(cells.Length, _ => -1);
        slopes = new Slopes(cells.Length, beta.Length);
        riskSums = new double[cells.Length];
        levelWeights = new double[cells.Length];
        projection = new MonotoneProjection(cells.Length);
        foreach (var term in terms)
        {
            term.Restrict(support);
            term.MarkWindows(latestStart);
        }
    }

    private double Evaluate(double[] atLevels, double[] atBeta)
    {
        slopes.Clear();
        double total = 0;
        foreach (var term in terms)
        {
            total += term.Evaluate(atLevels, atBeta, slopes);
        }
        return total;
    }

    private sealed record KeptCorner(double[] Values, double[] Beta, double Gap);

    /// <summary>Counts the rounds since the gap last fell by a tenth.</summary>
    private sealed class Progress
    {
        /// <summary>A gap that may be all rounding is given few rounds to fall.</summary>
        private const int PatienceAtRounding = 3;
        private const int Patience = 60;

        private double bestGap = double.PositiveInfinity;
        private int idle;

        public bool HasStalledAt(double gap)
        {
            idle++;
            if (gap < 0.9 * bestGap)
            {
                bestGap = gap;
                idle = 0;
            }
            return idle >= (gap <= Convergence.RoundingGap ? PatienceAtRounding : Patience);
        }
    }
}

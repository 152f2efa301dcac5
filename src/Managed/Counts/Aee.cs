using PanelBridge.Counts.Lanes;
using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// AEE (Wang, Ma and Yan 2013, §3.1), as the maximum of the Poisson working likelihood over a step baseline. With
/// covariates that change, the same likelihood is the Rate model (Sun, Guo, Li, Tu and Sun 2024).
/// </summary>
internal sealed class Aee
{
    private readonly Panel panel;
    private readonly Segments segments;
    private readonly SegmentEnds ends;
    private readonly SplitWindows split;
    private readonly double[] start;

    /// <summary>The counts of the windows that lie within one segment, by visit and summed by design row.</summary>
    private readonly double[] wholeCounts;
    private readonly double[] rowCounts;

    private Aee(Setting setting)
    {
        panel = setting.Panel;
        start = setting.Start();
        segments = panel.SegmentsUntil(panel.LastCell);
        ends = new SegmentEnds(segments, panel.Design, setting.Solver.Workers);
        split = new SplitWindows(panel, segments);
        wholeCounts = panel.Response;
        rowCounts = panel.Total;
        if (panel.Changes is not null)
        {
            if (!VisitRate.HasContrastMidway(panel, segments, setting.Solver.Workers))
            {
                VisitRate.RequireContrast(VisitRate.Sets(panel, panel.LastCell), panel.Subjects.Weight, setting.Solver);
            }
            wholeCounts = [.. wholeCounts];
            rowCounts = new double[segments.Count];
            Array.ForEach(split.Visit, v => wholeCounts[v] = 0);
            for (int v = 0; v < wholeCounts.Length; v++)
            {
                rowCounts[panel.DesignRow[v]] += wholeCounts[v];
            }
        }
    }

    public static MethodDefinition Definition =>
        new("AEE", Prepare) { Variances = [.. MethodDefinition.WithLikelihood, Variance.Impute] };

    public static MethodDefinition Rate =>
        new("Rate", Prepare) { Variances = MethodDefinition.WithLikelihood, Takes = DataFeatures.ChangingCovariates };

    /// <summary>Without covariates it is Wellner and Zhang's maximum likelihood estimator.</summary>
    public static MethodDefinition Mean => new("NPMLE", Prepare);

    public static Estimator Prepare(Setting setting) => new Aee(setting).Fit;

    /// <summary>
    /// Coefficients to start from: a Poisson regression with the baseline roughly proportional to time.
    /// </summary>
    public static PoissonRegression Guess(
        Panel panel,
        Segments segments,
        double[] rowCounts,
        double[] weights,
        double[] start,
        Solver solver
    )
    {
        double[] rowWeights = panel.RowWeights(weights);
        double[] exposures = StartingSteps.Guess(panel.Grid, segments.To);
        if (panel.Changes is not null)
        {
            Vectors.AddScaled(exposures, -1, StartingSteps.Guess(panel.Grid, segments.From));
        }
        System.Numerics.Tensors.TensorPrimitives.Multiply(exposures, rowWeights, exposures);
        return new PoissonRegression(
            panel.Design.X,
            Vectors.Product(rowCounts, rowWeights),
            exposures,
            start,
            solver.Rough
        );
    }

    private AeeSolution Fit(double[] weights, Solution? earlier, Solver solver)
    {
        double[] beta = earlier?.Beta
            ?? (split.Visit.Length == 0 ? Guess(panel, segments, rowCounts, weights, start, solver).Beta : start);
        return new AeeSolution(
            this,
            weights,
            Solve(weights, (earlier as AeeSolution)?.Steps, beta, false, solver),
            solver.Workers
        );
    }

    private StepFit Solve(double[] weights, StepFit? earlier, double[] beta, bool holdBeta, Solver solver)
    {
        Workers workers = solver.Workers;
        double events = Vectors.Dot(weights, panel.Total);
        var windows = Windows.Of(panel, wholeCounts, weights, workers);
        double[] observed = Vectors.Totals(panel.Design.X, Vectors.Product(rowCounts, panel.RowWeights(weights)));
        LevelTerm[] terms =
        [
            new WindowTerm(windows, workers),
            new ExposureTerm(ends, weights, observed, events, workers),
        ];
        if (split.Visit.Length > 0)
        {
            terms =
            [
                .. terms,
                new SplitWindowTerm(
                    split,
                    Array.ConvertAll(split.Visit, v => panel.Response[v] * weights[panel.Owner[v]]),
                    workers
                ),
            ];
            windows = Windows.Of(panel, panel.Response, weights, workers);
        }
        return StepSolver.Solve(
            new StepProblem(terms, panel.Grid, events),
            StartingSteps.For(windows, panel.Grid, earlier),
            beta,
            solver,
            holdBeta
        );
    }

    private sealed class AeeSolution : Solution, IImputable
    {
        private readonly Aee model;
        private readonly double[] weights;
        private readonly Workers workers;

        public AeeSolution(Aee model, double[] weights, StepFit steps, Workers workers)
        {
            this.model = model;
            this.weights = weights;
            Steps = steps;
            this.workers = workers;
            (Beta, Convergence, Likelihood) = (
                steps.Beta,
                steps.Convergence,
                new Likelihood(steps.Value, steps.Beta.Length + steps.Jumps)
            );
        }

        public StepFit Steps { get; }

        public override Curve Baseline => field ??= Steps.Curve();

        private Imputation Imputation => field ??= new Imputation(model.panel, Steps, null);

        private double[] Risk => field ??= model.panel.Design.Risk(Beta);

        /// <summary>The level at each visit.</summary>
        private int[] VisitLevel => field ??= Steps.LevelOf.Of(model.panel.Cell);

        public (double[] Beta, double[] Covariance)? Impute(Random random, Solver solver) =>
            Imputation.Draw(Beta, random, solver);

        public override double[] RowInformation() =>
            Vectors.Generate(Risk.Length, s =>
                Risk[s]
                * (
                    Steps.Levels[Steps.LevelOf[model.segments.To[s]]]
                    - Steps.Levels[Steps.LevelOf[model.segments.From[s]]]
                )
            );

        public override double[][] Influence() => Vectors.Generate(Beta.Length, j => Scores(RespondToCoefficient(j)));

        public override double[] CurveInfluence(CurvePoint[] points)
        {
            var onLevels = new double[Steps.Levels.Length];
            Array.ForEach(points, point =>
                Steps.AddGradient(model.panel.Grid.CellAt(point.Time), point.Weight, onLevels)
            );
            return Scores(Steps.Respond(onLevels, new double[Beta.Length]));
        }

        public override double[][] ModelCovariance() =>
            Vectors.Generate(Beta.Length, j => RespondToCoefficient(j).Beta);

        public override double Profile(double[] beta, Solver solver) =>
            model.Solve(weights, Steps, beta, true, solver) is { Convergence.Converged: true } held
                ? held.Value
                : double.NaN;

        public override LaneEstimator? PrepareLanes() =>
            SharedWindows.Of(model.panel) is { } shared
                ? (sets, solver) => LaneSolver.Solve(shared, Steps, sets, solver)
                : null;

        private (double[] Levels, double[] Beta) RespondToCoefficient(int j) =>
            Steps.Respond(new double[Steps.Levels.Length], Vectors.Unit(Beta.Length, j));

        /// <summary>
        /// Each subject's score along a change: Σ over windows of (count/mean − 1) times the change in the mean.
        /// </summary>
        private double[] Scores((double[] Levels, double[] Beta) change)
        {
            Panel panel = model.panel;
            Segments segments = model.segments;
            double[] levels = Steps.Levels;
            double[] risk = Risk;
            double[] tilt = panel.Design.Combine(change.Beta);
            int[] visitLevel = VisitLevel;

            // A band calls this for each of its times, so a subject's score takes the place of their tilt where it can.
            double[] scores = tilt.Length == panel.Count ? tilt : Vectors.Blank<double>(panel.Count);
            workers.Ranges(panel.Count, 8, (from, to) =>
            {
                for (int i = from; i < to; i++)
                {
                    double score = 0;
                    for (int v = panel.Start[i], s = segments.Start[i], left = 0; v < panel.Start[i + 1]; v++)
                    {
                        double mean = 0;
                        double shift = 0;
                        for (bool more = true; more; s += more ? 1 : 0)
                        {
                            more = segments.To[s] < panel.Cell[v];
                            int right = more ? Steps.LevelOf[segments.To[s]] : visitLevel[v];
                            double rise = levels[right] - levels[left];
                            mean += risk[s] * rise;
                            shift += risk[s] * (change.Levels[right] - change.Levels[left] + rise * tilt[s]);
                            left = right;
                        }
                        score += (panel.Response[v] / (mean + 1e-300) - 1) * shift;
                    }
                    scores[i] = score;
                }
            });
            return scores;
        }
    }
}

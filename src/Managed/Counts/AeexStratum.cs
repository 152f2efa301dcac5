using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// One stratum of <see cref="StratifiedAeex"/> at a given β, with its shape and c = log Λ(τ) solved for. It adds
/// (events seen/Σ M) Σ (x − x̄) M to the equations for β, in the notation of <see cref="ProjectionEquations"/>.
/// </summary>
internal sealed class AeexStratum
{
    /// <summary>The longest step in c over which a linear model is trusted.</summary>
    private const double LongestStep = 2;
    private const int MostRounds = 100;

    private readonly Problem problem;
    private ProjectionEquations equations = null!;

    private AeexStratum(Problem problem, double scale, double[] beta, StepFit? shape, Solver solver)
    {
        this.problem = problem;
        Convergence = Solve(Math.Min(scale, problem.Ceiling), beta, shape, solver);
    }

    public Convergence Convergence { get; }

    /// <summary>Whether c has stopped at its ceiling, on the way to infinity.</summary>
    public bool IsEndless => equations.Theta[0] >= problem.Ceiling && equations.Values[0] > 0;

    /// <summary>The events seen, times log(Σ M/Σ e), which is 0 unless the baseline is endless.</summary>
    public double Miss => problem.Events * Math.Log(equations.Projected / equations.Expected);

    public ProjectedBaseline Baseline => field ??= new ProjectedBaseline(problem.Panel, equations, IsEndless);

    /// <summary>[term]: its part of the equations.</summary>
    public double[] Score => Vectors.Scaled(equations.Values[1..], Say);

    /// <summary>[equation][term]: the derivative of <see cref="Score"/> in β, with the baseline following.</summary>
    public double[][] Jacobian => Array.ConvertAll(Slopes, WithScaleFollowing);

    /// <summary>[subject]: the fitted count by τ, on the scale of the events seen.</summary>
    public double[] Information => Vectors.Scaled(equations.Means, problem.Events / equations.Expected);

    private double Say => problem.Events / equations.Projected;

    /// <summary>[equation][parameter]: the derivative of <see cref="Score"/> in θ.</summary>
    private double[][] Slopes => field ??= Vectors.Generate(equations.Theta.Length - 1, j => SlopesOfScore(j + 1));

    /// <summary>[subject]: the influence on the equation for c.</summary>
    private double[] OnScaleEquation => field ??= equations.InfluenceOn(0);

    /// <summary>The change in c for a unit rise in its equation.</summary>
    private double ScaleResponse => IsEndless ? 0 : -1 / equations.Jacobian[0][0];

    /// <summary>Starts from an earlier fit if there is one, or else from a baseline proportional to time.</summary>
    public static AeexStratum Start(Problem problem, double[] beta, AeexStratum? earlier, Solver solver)
    {
        if (earlier is not null)
        {
            return new AeexStratum(problem, earlier.equations.Theta[0], beta, earlier.equations.Shape, solver);
        }
        Panel panel = problem.Panel;
        double[] risk = FixedOffsets.Apply(problem.Prior.Factors, panel.Design.Risk(beta));
        double[] exposures = Vectors.Product(StartingSteps.Guess(panel.Grid, panel.LastCell), problem.Weights);
        return new AeexStratum(problem, Math.Log(problem.Events / Vectors.Dot(risk, exposures)), beta, null, solver);
    }

    public AeexStratum MoveTo(double[] beta, Solver solver)
    {
        double[] step = Vectors.Difference(beta, equations.Theta[1..]);
        double drift = ScaleResponse * Vectors.Dot(equations.Jacobian[0].AsSpan(1), step);
        double trusted = Math.Abs(drift) < LongestStep ? drift : 0;
        return new AeexStratum(problem, equations.Theta[0] + trusted, beta, equations.Shape, solver);
    }

    /// <summary>Its part in the published iteration's regression, which holds the projected totals fixed.</summary>
    public StratifiedRegression.Part Part() =>
        new(
            problem.Panel.Design.X,
            Vectors.Product(problem.Weights, equations.Totals),
            FixedOffsets.Apply(problem.Prior.Factors, problem.Weights),
            problem.Events
        );

    /// <summary>
    /// [subject]: the derivative of one element of <see cref="Score"/> in each case weight, with β held.
    /// </summary>
    public double[] InfluenceOnScore(int term)
    {
        double perEvent = equations.Values[term + 1] / equations.Projected;
        double[] influence = Vectors.Scaled(equations.InfluenceOn(term + 1), Say);
        Vectors.AddScaled(influence, perEvent, problem.Panel.Total);

        // The influence on Σ M is that on the equation for c, plus the subject's own part of Σ e.
        Vectors.AddScaled(influence, -Say * perEvent * equations.Projected / equations.Expected, equations.Means);
        Vectors.AddScaled(influence, Slopes[term][0] * ScaleResponse - Say * perEvent, OnScaleEquation);
        return influence;
    }

    /// <summary>
    /// The derivative in β of a weighted sum of the baseline's values, and the influence on it with β held.
    /// </summary>
    public (double[] OnBeta, double[] Influence) Respond(CurvePoint[] points)
    {
        var (onTheta, influence) = Baseline.Respond(points);
        Vectors.AddScaled(influence, onTheta[0] * ScaleResponse, OnScaleEquation);
        return (WithScaleFollowing(onTheta), influence);
    }

    private double[] WithScaleFollowing(double[] onTheta)
    {
        double[] onBeta = onTheta[1..];
        Vectors.AddScaled(onBeta, onTheta[0] * ScaleResponse, equations.Jacobian[0].AsSpan(1));
        return onBeta;
    }

    private double[] SlopesOfScore(int equation)
    {
        double[] slopes = Vectors.Scaled(equations.Jacobian[equation], Say);
        Vectors.AddScaled(slopes, -Say * equations.Values[equation] / equations.Projected, equations.ProjectedSlopes);
        return slopes;
    }

    /// <summary>Newton's method on log(Σ M/Σ e), which halves the bracket when a step would leave it.</summary>
    private Convergence Solve(double scale, double[] beta, StepFit? shape, Solver solver)
    {
        double low = double.NegativeInfinity;
        double high = double.PositiveInfinity;
        double lastGap = double.PositiveInfinity;
        for (int round = 1; ; round++)
        {
            equations = problem.At([scale, .. beta], shape, solver);
            shape = equations.Shape;
            if (!shape.Convergence.Converged)
            {
                return shape.Convergence;
            }
            double gap = IsEndless ? 0 : equations.Gaps[0];
            if (gap <= solver.Tolerance || (gap <= Convergence.RoundingGap && gap > 0.5 * lastGap))
            {
                return new Convergence(Stop.Converged, round, gap);
            }
            if (round >= Math.Min(solver.MaxRounds, MostRounds) || !double.IsFinite(gap))
            {
                return new Convergence(round >= solver.MaxRounds ? Stop.RoundLimit : Stop.Stalled, round, gap);
            }
            lastGap = gap;
            double excess = Math.Log(equations.Projected / equations.Expected);
            double slope = equations.Jacobian[0][0] / equations.Projected;
            (low, high) = excess > 0 ? (scale, high) : (low, scale);
            double step = slope < 0 ? -excess / slope : Math.CopySign(LongestStep, excess);
            double next = Math.Min(scale + Math.Clamp(step, -LongestStep, LongestStep), problem.Ceiling);
            scale = next > low && next < high ? next : (low + high) / 2;
        }
    }

    /// <summary>A stratum with events, under some case weights.</summary>
    public sealed class Problem(Panel panel, double[] weights, ProjectionPrior prior, Workers workers)
    {
        private readonly Windows windows = Windows.Of(panel, panel.Response, weights, workers);

        public Panel Panel => panel;

        public double[] Weights => weights;

        public ProjectionPrior Prior => prior;

        public double Events { get; } = Vectors.Dot(weights, panel.Total);

        public double Ceiling { get; } = ProjectedBaseline.Ceiling(panel) - Math.Log(prior.Factors?.Average() ?? 1);

        public ProjectionEquations At(double[] theta, StepFit? shape, Solver solver) =>
            new(panel, windows, prior, weights, theta, shape, solver);
    }
}

using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// AEEX with its constant acting on the frailty, z = e (m + a)/(e Λ(y) + a) with e = exp(x'β), which is free of the
/// covariates' origin. Newton's method solves <see cref="ProjectionEquations"/> for c = log Λ(τ) and β.
/// </summary>
/// <remarks>
/// As in <see cref="Aeex"/>, Λ can run off to infinity at the last times while β settles. Then c stops at a ceiling,
/// and its equation is dropped.
/// </remarks>
internal sealed class SubjectAeex : Solution, IImputable
{
    /// <summary>
    /// The longest step in c over which a linear model is trusted, and a coefficient's share of that.
    /// </summary>
    private const double LongestScaleStep = 2;
    private const double CoefficientReach = 0.25;

    /// <summary>
    /// A step in c may open a gap this wide in the coefficients' equations, and the next step closes it.
    /// </summary>
    private const double SmallGap = 0.02;
    private const double Regrowth = 1.25;
    private const int MostRounds = 200;

    private readonly Panel panel;
    private readonly AeexOptions options;
    private readonly double a;
    private readonly double ceiling;
    private readonly ProjectedBaseline baseline;
    private ProjectionEquations equations = null!;

    public SubjectAeex(
        Panel panel,
        AeexOptions options,
        double[] weights,
        double[] start,
        SubjectAeex? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        this.options = options;
        a = options.Constant(panel.Size);
        ceiling = ProjectedBaseline.Ceiling(panel);
        var windows = Windows.Of(panel, panel.Response, weights, solver.Workers);
        ProjectionEquations At(double[] theta, StepFit? shape) =>
            new(panel, windows, new(a), weights, theta, shape, solver);

        equations = At(earlier?.equations.Theta ?? Guess(weights, start, solver), earlier?.equations.Shape);
        Convergence = Iterate(theta => At(theta, equations.Shape), solver);
        Beta = equations.Theta[1..];
        baseline = new ProjectedBaseline(panel, equations, IsEndless);
        if (IsEndless)
        {
            Aeex.ReportEndlessBaseline(panel, baseline.LastFiniteCell, "HWZ avoids this.", Remarks);
        }
    }

    public override Curve Baseline => baseline.Curve;

    private bool IsEndless => equations.Theta[0] >= ceiling && equations.Values[0] > 0;

    /// <summary>The first of the parameters that are free, and of the equations that hold.</summary>
    private int FirstFree => IsEndless ? 1 : 0;

    private Imputation Imputation =>
        field ??= new Imputation(panel, equations.Shape, new(a, equations.Offsets, options.Dropout));

    /// <summary>[parameter][subject], for c and then β.</summary>
    private double[][] ThetaInfluence => field ??= FindThetaInfluence();

    public (double[] Beta, double[] Covariance)? Impute(Random random, Solver solver) =>
        Imputation.Draw(Beta, random, solver);

    public override double[] RowInformation() => equations.Means;

    public override double[][] Influence() => ThetaInfluence[1..];

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        var (onTheta, influence) = baseline.Respond(points);
        Vectors.AddScaled(influence, 1, Vectors.Combine(ThetaInfluence, onTheta, panel.Count));
        return influence;
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        LostSubjects.WarnOfUnseen(scrutiny, "AEEX");
        AeexCheck.CompareWithHwz(scrutiny, this, a);
    }

    private static double[][] InvertFrom(double[][] matrix, int first) =>
        Elimination.Invert(Array.ConvertAll(matrix[first..], row => row[first..]));

    private double[] Guess(double[] weights, double[] start, Solver solver)
    {
        PoissonRegression guess = Aee.Guess(panel, panel.LastCell, panel.Total, weights, start, solver);
        return BelowCeiling([guess.Intercept, .. guess.Beta]);
    }

    private Convergence Iterate(Func<double[], ProjectionEquations> moveTo, Solver solver)
    {
        double reach = LongestScaleStep;
        double newtonRange = double.PositiveInfinity;
        double lastScaleStep = 0;
        double lastGap = double.PositiveInfinity;
        for (int round = 1; ; round++)
        {
            if (!equations.Shape.Convergence.Converged)
            {
                return equations.Shape.Convergence;
            }
            double gap = equations.Gaps.Skip(FirstFree).DefaultIfEmpty().Max();
            if (gap <= solver.Tolerance || (gap <= Convergence.RoundingGap && gap > 0.5 * lastGap))
            {
                return new Convergence(Stop.Converged, round, gap);
            }
            if (round >= Math.Min(solver.MaxRounds, MostRounds))
            {
                return new Convergence(round >= solver.MaxRounds ? Stop.RoundLimit : Stop.Stalled, round, gap);
            }
            lastGap = gap;
            if (equations.CoefficientGap > newtonRange)
            {
                equations = moveTo(BelowCeiling(equations.Regress(solver)));
                continue;
            }
            double[] theta = NextTheta(reach);
            if (!Array.TrueForAll(theta, double.IsFinite))
            {
                return new Convergence(Stop.Infinite, round, gap);
            }
            ProjectionEquations trial = moveTo(theta);
            if (trial.CoefficientGap > Math.Max(equations.CoefficientGap, SmallGap))
            {
                // An event soon after entry bends the equations. The published iteration is slow, but sure.
                newtonRange = Math.Max(equations.CoefficientGap, SmallGap) / 4;
                reach /= 2;
                continue;
            }

            // The equations have a kink wherever a jump appears, and Newton's steps could circle one for ever.
            double scaleStep = theta[0] - equations.Theta[0];
            bool turned = scaleStep * lastScaleStep < 0;
            reach = turned ? reach / 2 : Math.Min(Regrowth * reach, LongestScaleStep);
            lastScaleStep = scaleStep;
            equations = trial;
        }
    }

    private double[] BelowCeiling(double[] theta) => [Math.Min(theta[0], ceiling), .. theta[1..]];

    /// <summary>Newton's step, with β eliminated so that the step in c can be limited by itself.</summary>
    private double[] NextTheta(double reach)
    {
        double[] values = equations.Values;
        double[][] jacobian = equations.Jacobian;
        double[][] inverse = InvertFrom(jacobian, 1);

        // The equations grow as exp(c), and are nearer to linear when divided by it.
        double[] onScale = Vectors.Generate(values.Length, j => jacobian[j][0] - values[j]);
        double[] atFixedScale = Array.ConvertAll(inverse, row => -Vectors.Dot(row, values.AsSpan(1)));
        double[] perScale = Array.ConvertAll(inverse, row => -Vectors.Dot(row, onScale.AsSpan(1)));
        double excess = values[0] + Vectors.Dot(jacobian[0].AsSpan(1), atFixedScale);
        double slope = onScale[0] + Vectors.Dot(jacobian[0].AsSpan(1), perScale);

        double wanted = slope < 0 ? Math.Clamp(-excess / slope, -reach, reach) : Math.CopySign(reach, excess);
        double scale = IsEndless ? ceiling : Math.Min(equations.Theta[0] + wanted, ceiling);
        double[] step = atFixedScale;
        Vectors.AddScaled(step, scale - equations.Theta[0], perScale);
        double longest = step.Select(Math.Abs).DefaultIfEmpty().Max();
        double[] beta = equations.Theta[1..];
        Vectors.AddScaled(beta, Math.Min(1, CoefficientReach * reach / longest), step);
        return [scale, .. beta];
    }

    private double[][] FindThetaInfluence()
    {
        int first = FirstFree;
        double[][] onEquations = Vectors.Generate(equations.Theta.Length - first, j =>
            equations.InfluenceOn(first + j)
        );
        double[][] free = Array.ConvertAll(InvertFrom(equations.Jacobian, first), row =>
            Vectors.Combine(onEquations, Vectors.Scaled(row, -1), panel.Count)
        );
        return IsEndless ? [new double[panel.Count], .. free] : free;
    }
}

using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// The equations Σ (1, x − x̄)(M − e) = 0 of <see cref="SubjectAeex"/>, and their derivatives, at one θ = (c, β). Here
/// e = exp(c + x'β) is a subject's mean count by τ, x̄ is the e-weighted mean, and M = m + z (1 − F) is the projected
/// total, with z = (m + a)/(F + a/e). The shape F, with F(τ) = 1, solves its own equations at that θ.
/// </summary>
/// <remarks>An offset multiplies e. Shrinking towards the origin puts e at the origin's covariates in z.</remarks>
internal sealed class ProjectionEquations
{
    /// <summary>
    /// As a share of the events: firm enough to fix the scale, and not so firm as to slow the solver.
    /// </summary>
    private const double PinShare = 1.0 / 16;
    private readonly Panel panel;
    private readonly double a;
    private readonly double[]? origin;
    private readonly double[] weights;
    private readonly int end;

    /// <summary>[subject]: the level at the last visit, z, and M.</summary>
    private readonly int[] exitLevel;
    private readonly double[] rates;
    private readonly double[] projected;

    /// <summary>[equation][subject]: 1, then x − x̄.</summary>
    private readonly double[][] centred;

    /// <summary>Σ M/Σ e, which is 1 where the first equation holds.</summary>
    private readonly double ratio;

    public ProjectionEquations(
        Panel panel,
        Windows windows,
        ProjectionPrior prior,
        double[] weights,
        double[] theta,
        StepFit? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        a = prior.A;
        origin = prior.Origin;
        this.weights = weights;
        Theta = theta;
        double[] risk = FixedOffsets.Apply(prior.Factors, panel.Design.Risk(theta.AsSpan(1)));
        Means = Vectors.Scaled(risk, Math.Exp(theta[0]));
        Offsets = Array.ConvertAll(prior.Targets(theta, Means), mean => a / mean);
        end = panel.LastCell.Where((_, i) => weights[i] > 0).Max();
        Shape = FitShape(windows, earlier, solver);

        exitLevel = Shape.LevelOf.Of(panel.LastCell);
        rates = Vectors.Generate(panel.Count, i => (panel.Total[i] + a) / Exposure(i));
        projected = Vectors.Generate(panel.Count, i => panel.Total[i] + rates[i] * (1 - Share(i)));
        double[] weightedMeans = Vectors.Product(weights, Means);
        double expected = Vectors.Sum(weightedMeans);
        Expected = expected;
        Projected = Vectors.Dot(weights, projected);
        ratio = Projected / expected;

        double[] Centre(double[] column)
        {
            double mean = Vectors.Dot(column, weightedMeans) / expected;
            return Array.ConvertAll(column, value => value - mean);
        }

        centred = [Vectors.Filled(panel.Count, 1), .. panel.Design.X.Select(Centre)];
        Values = Vectors.Totals(centred, Vectors.Product(weights, Vectors.Difference(projected, Means)));
        Gaps = Array.ConvertAll(Values, value => Math.Abs(value) / expected);
    }

    public double[] Theta { get; }

    public StepFit Shape { get; }

    /// <summary>[subject]: e.</summary>
    public double[] Means { get; }

    /// <summary>[subject]: M.</summary>
    public double[] Totals => projected;

    /// <summary>Σ e.</summary>
    public double Expected { get; }

    /// <summary>Σ M.</summary>
    public double Projected { get; }

    /// <summary>[parameter]: the derivative of Σ M in θ, with the shape following.</summary>
    public double[] ProjectedSlopes =>
        field ??= Vectors.Difference(Jacobian[0], Vectors.Scaled(SumOverDesign(Means), -ratio));

    /// <summary>[subject]: a/e.</summary>
    public double[] Offsets { get; }

    /// <summary>[equation]: the left side.</summary>
    public double[] Values { get; }

    /// <summary>[equation]: its size, relative to Σ e.</summary>
    public double[] Gaps { get; }

    /// <summary>The largest gap among the equations for β.</summary>
    public double CoefficientGap => Gaps.Skip(1).DefaultIfEmpty().Max();

    /// <summary>[equation][parameter]: the derivative in θ, with the shape following.</summary>
    public double[][] Jacobian => field ??= Vectors.Generate(Theta.Length, SlopesOfEquation);

    /// <summary>
    /// [equation][level]: the change in the shape along which a score is an influence on the equation.
    /// </summary>
    private double[][] Responses => field ??= Array.ConvertAll(centred, RespondToEquation);

    /// <summary>The θ that solves the equations with the projected totals held fixed.</summary>
    public double[] Regress(Solver solver)
    {
        double[] counts = Vectors.Product(weights, projected);
        var regression = new PoissonRegression(panel.Design.X, counts, weights, Theta[1..], solver);
        return [regression.Intercept, .. regression.Beta];
    }

    /// <summary>[subject]: the derivative of an equation in each case weight, at fixed θ.</summary>
    public double[] InfluenceOn(int equation)
    {
        double[] influence = Scores(Responses[equation]);
        for (int i = 0; i < influence.Length; i++)
        {
            influence[i] += centred[equation][i] * (projected[i] - ratio * Means[i]);
        }
        return influence;
    }

    /// <summary>[subject]: the score of the shape's objective along a change in its levels.</summary>
    public double[] Scores(double[] change) =>
        Vectors.Generate(panel.Count, i =>
            Shape.WindowScore(panel, i, change, end)
            - rates[i] * (change[exitLevel[i]] + Offsets[i] * change[^1])
            + a * change[^1]
        );

    /// <summary>[parameter]: the derivative in θ of the weighted sum of those scores.</summary>
    public double[] SlopesOfScores(double[] change) => SumOverTargets(ScoreSlopes(change));

    /// <summary>F at the subject's last visit.</summary>
    private double Share(int i) => Shape.Levels[exitLevel[i]] / Shape.Levels[^1];

    private double Exposure(int i) => Share(i) + Offsets[i];

    private StepFit FitShape(Windows windows, StepFit? earlier, Solver solver)
    {
        double events = Vectors.Dot(weights, panel.Total);
        double[] totals = Vectors.Generate(panel.Count, i => weights[i] * (panel.Total[i] + a));
        double prior = a * Vectors.Sum(weights);
        LevelTerm[] terms =
        [
            new WindowTerm(windows, solver.Workers),
            new FrailtyPriorTerm(panel.LastCell, totals, Offsets, end, prior, PinShare * events),
        ];
        var start = StartingSteps.For(windows, panel.Grid, earlier, solver.Workers);
        return StepSolver.Solve(new StepProblem(terms, panel.Grid, events), start, [], solver);
    }

    private double[] RespondToEquation(double[] column)
    {
        var onLevels = new double[Shape.Levels.Length];
        for (int i = 0; i < column.Length; i++)
        {
            onLevels[exitLevel[i]] -= weights[i] * column[i] * rates[i] * (1 + Offsets[i]) / Exposure(i);
        }
        return Shape.Respond(onLevels, []).Levels;
    }

    /// <summary>[subject]: the derivative of the score in the log of the e in the subject's z.</summary>
    private double[] ScoreSlopes(double[] change) =>
        Vectors.Generate(panel.Count, i =>
            rates[i] * Offsets[i] * (change[^1] * Share(i) - change[exitLevel[i]]) / Exposure(i)
        );

    private double[] SlopesOfEquation(int equation)
    {
        double[] slopes = ScoreSlopes(Responses[equation]);
        for (int i = 0; i < slopes.Length; i++)
        {
            double ofProjected = rates[i] * (1 - Share(i)) * Offsets[i] / Exposure(i);
            slopes[i] += centred[equation][i] * ofProjected;
        }
        double[] total = SumOverTargets(slopes);
        Vectors.AddScaled(total, -ratio, SumOverDesign(Vectors.Product(centred[equation], Means)));
        return total;
    }

    /// <summary>[parameter]: a derivative in θ, from derivatives in the log of the e in each subject's z.</summary>
    private double[] SumOverTargets(double[] bySubject) =>
        origin is null ? SumOverDesign(bySubject) : Vectors.Scaled([1, .. origin], Vectors.Dot(weights, bySubject));

    private double[] SumOverDesign(double[] bySubject)
    {
        double[] weighted = Vectors.Product(weights, bySubject);
        return [Vectors.Sum(weighted), .. Vectors.Totals(panel.Design.X, weighted)];
    }
}

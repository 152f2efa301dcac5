using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// MPLs and MLs (Lu, Zhang and Huang 2007), and MLs with a gamma frailty: Λ is a rising cubic spline.
/// </summary>
internal sealed class SplineCounts : NewtonSolution
{
    private const int Cubic = 4;
    private readonly Panel panel;
    private readonly SplineRows rows;
    private readonly SplineLikelihood likelihood;
    private readonly bool frailty;
    private readonly Kind kind;

    private SplineCounts(
        Panel panel,
        SplineRows rows,
        Kind kind,
        double[] weights,
        double[] start,
        SplineCounts? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        this.rows = rows;
        this.kind = kind;
        frailty = kind == Kind.Frailty;
        likelihood = new SplineLikelihood(rows, panel.Design, weights, frailty, solver.Workers);
        double[] from = earlier?.Optimum.X ?? Guess(kind, weights, start, solver);
        Maximize(
            from,
            Vectors.Dot(weights, rows.Totals),
            likelihood.Limits(),
            likelihood.FirstBeta,
            start.Length,
            solver
        );
        Likelihood = kind == Kind.Pseudo ? null : new Likelihood(Optimum.Value, likelihood.Size - (frailty ? 0 : 1));
        if (frailty)
        {
            Extras = [new Extra(ParameterBlock.Frailty, "variance", Variance)];
            if (Variance == 0)
            {
                Remarks.Notes.Add(
                    "The frailty variance is at its bound of 0, so the fit is that of MLs. "
                        + "The variance is held there, and its standard error is 0 by convention."
                );
            }
        }
    }

    internal enum Kind
    {
        Pseudo,
        Poisson,
        Frailty,
    }

    public override Curve Baseline =>
        field ??= new MonotoneSplineCurve(rows.Axis.Basis, likelihood.Coefficients(Optimum.X), panel.Grid.Tau);

    private double Variance => Optimum.X[^1];

    public static MethodDefinition PseudoLikelihood => Define("MPLs", Kind.Pseudo, MethodDefinition.Robust);

    public static MethodDefinition Poisson => Define("MLs", Kind.Poisson, MethodDefinition.WithLikelihood);

    public static MethodDefinition GammaFrailty =>
        Define("GammaFrailty", Kind.Frailty, MethodDefinition.WithLikelihood);

    public static Estimator Prepare(Setting setting, Kind kind)
    {
        Panel panel = setting.Panel;
        double[] start = setting.Start();
        int usual = Math.Min(Limits.Knots, (int)Math.Ceiling(Math.Cbrt(panel.Grid.Count) - 1e-9) + 1);
        int[] counts =
        [
            .. Enumerable
                .Range(0, 11)
                .Concat(Enumerable.Range(1, 6).Select(k => 10 << k).Where(count => count < usual))
                .Append(usual)
                .Distinct(),
        ];
        return new KnotChoice(
            setting,
            setting.Options.Own<SplineOptions>(),
            count => Vectors.Generate(count, k => (k + 1.0) / (count + 1)),
            basis =>
            {
                Visits visits = kind == Kind.Pseudo ? panel.Visits with { Response = panel.Running } : panel.Visits;
                var axis = new SplineAxis(basis, 0, panel.Grid.Tau);
                var rows = new SplineRows(visits, axis, kind == Kind.Pseudo, setting.Solver.Workers);
                return (weights, earlier, solver) =>
                    new SplineCounts(panel, rows, kind, weights, start, earlier as SplineCounts, solver);
            }
        )
        {
            SearchedCounts = kind == Kind.Pseudo ? [] : counts,
            SearchedOrders = [Cubic],
            FixedSplines = 1,
            AtEvents = () => EventKnots.Place(panel, panel.Visits, usual, setting.Solver),
        }.Choose(usual, Cubic);
    }

    public override double Objective(double[] x, double[] gradient, double[] information) =>
        likelihood.Evaluate(x, gradient, information);

    public override double[] RowInformation() =>
        Array.ConvertAll(likelihood.Expected(Optimum.X), mean => mean / (1 + Variance * mean));

    public override double[]? Frailties()
    {
        if (!frailty)
        {
            return null;
        }
        double[] expected = likelihood.Expected(Optimum.X);
        return Vectors.Generate(expected.Length, i => (1 + Variance * rows.Totals[i]) / (1 + Variance * expected[i]));
    }

    public override void CheckAssumptions(Scrutiny scrutiny) =>
        new StrayCheck(scrutiny, this, panel.Visits)
        {
            Variance = Variance,
            BestLikelihood = kind == Kind.Pseudo ? () => BestLikelihood(scrutiny.Setting.Solver) : null,
        }.Run();

    protected override double[] CurveGradient(CurvePoint[] points) =>
        likelihood.FromCoefficients(((SplineCurve)Baseline).Gradient(points));

    protected override double[] Scores(double[] change) => likelihood.Scores(Optimum.X, change);

    private static MethodDefinition Define(string name, Kind kind, Variance[] variances) =>
        new(name, setting => Prepare(setting, kind)) { Variances = variances, Options = OptionSet.Of<SplineOptions>() };

    private double BestLikelihood(Solver solver)
    {
        var windows = new SplineRows(panel.Visits, rows.Axis, fromOrigin: false, solver.Workers);
        var poisson = new SplineLikelihood(windows, panel.Design, panel.Subjects.Weight, false, solver.Workers);
        return StepRates.Best(poisson, Optimum.X, solver);
    }

    /// <summary>
    /// A straight baseline, the coefficients that suit it, and the variance that matches the totals' spread.
    /// </summary>
    private double[] Guess(Kind kind, double[] weights, double[] start, Solver solver)
    {
        double[] beta =
            kind == Kind.Pseudo
                ? Mpl.Guess(panel, rows.Totals, weights, start, solver)
                : Aee.Guess(panel, Segments.Whole(panel.LastCell), rows.Totals, weights, start, solver).Beta;
        BSpline basis = rows.Axis.Basis;
        double[] x =
        [
            .. Vectors.Generate(likelihood.FirstBeta, k =>
                basis.PieceStart(Math.Min(k + 1, basis.Pieces)) - basis.PieceStart(Math.Max(k - 2, 0))
            ),
            .. beta,
            0,
        ];
        double[] expected = likelihood.Expected(x);
        double events = Vectors.Dot(weights, rows.Totals);
        double scale = events / Vectors.Dot(weights, expected);
        System.Numerics.Tensors.TensorPrimitives.Multiply(x.AsSpan(0, likelihood.FirstBeta), scale, x);
        if (frailty)
        {
            expected = Vectors.Scaled(expected, scale);
            double[] errors = Vectors.Difference(rows.Totals, expected);
            x[^1] = Math.Clamp(
                (Vectors.Dot(weights, Vectors.Product(errors, errors)) - events)
                    / Vectors.Dot(weights, Vectors.Product(expected, expected)),
                0.01,
                3
            );
        }
        return x;
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// Huang, Wang and Zhang (2006): a quasi-Poisson regression of each subject's total, projected to τ by the shape F.
/// </summary>
internal sealed class Hwz : Solution
{
    public const double LeastShareWeighted = 0.005;
    private const double LeastShareCounted = 1e-4;

    /// <summary>Extending the baseline over less than this share of all follow-up hardly moves the fit.</summary>
    private const double HarmfulExtension = 0.05;
    private readonly double least;
    private readonly Panel panel;
    private readonly double[] weights;
    private readonly double[] share;
    private readonly double[] projected;
    private readonly ConditionalShape shape;
    private readonly Stage stage;

    private Hwz(
        Panel panel,
        int[] byExit,
        bool dropEarly,
        bool unitWeight,
        double[] weights,
        double[] start,
        Hwz? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        this.weights = weights;
        shape = new ConditionalShape(panel, byExit, weights, earlier?.shape.Steps, solver);
        share = Array.ConvertAll(panel.LastCell, shape.At);
        least = dropEarly ? LeastShareWeighted : LeastShareCounted;
        projected = Vectors.Generate(panel.Count, i => share[i] < least ? 0 : panel.Total[i] / share[i]);
        Stage Regress(double[] emphasis, double[] from, Stage? first)
        {
            double[] combined = Vectors.Product(weights, emphasis);
            return new Stage(
                new PoissonRegression(panel.Design.X, Vectors.Product(combined, projected), combined, from, solver),
                emphasis,
                first
            );
        }

        stage = Regress(
            Array.ConvertAll(share, value => dropEarly && value < least ? 0.0 : 1),
            earlier?.Beta ?? start,
            null
        );
        Convergence = shape.Steps.Convergence.And(stage.Regression.Convergence);
        if (!unitWeight)
        {
            stage = Regress(
                Vectors.Product(stage.Emphasis, panel.Design.Risk(stage.Regression.Beta)),
                stage.Regression.Beta,
                stage
            );
        }
        Beta = stage.Regression.Beta;
        Convergence = Convergence.And(stage.Regression.Convergence);
        if (earlier is null)
        {
            Describe(share.Count(value => value < least), dropEarly);
        }
    }

    public override Curve Baseline => field ??= shape.Curve(Math.Exp(stage.Regression.Intercept));

    public static MethodDefinition Definition => new("HWZ", Prepare) { Options = OptionSet.Of<HwzOptions>() };

    public static Estimator Prepare(Setting setting)
    {
        int[] byExit = RadixSort.Order(setting.Panel.LastCell, setting.Solver.Workers);
        var options = setting.Options.Own<HwzOptions>();
        bool dropEarly = options.EarlyLeavers == EarlyLeavers.NoWeight;
        double[] start = setting.Start();
        return (weights, earlier, solver) =>
            new Hwz(setting.Panel, byExit, dropEarly, options.UnitWeight, weights, start, earlier as Hwz, solver);
    }

    public override double[] RowInformation() => Vectors.Product(stage.Emphasis, stage.Fitted);

    public override double[][] Influence() =>
        Vectors.Generate(Beta.Length, j =>
            Influence(stage, 0, Vectors.Unit(Beta.Length, j), new double[shape.Steps.Levels.Length])
        );

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        var onLevels = new double[shape.Steps.Levels.Length];
        Array.ForEach(points, point =>
            shape.AddGradient(
                panel.Grid.CellAt(point.Time),
                point.Weight * Math.Exp(stage.Regression.Intercept),
                onLevels
            )
        );
        return Influence(stage, Baseline.Sum(points), new double[Beta.Length], onLevels);
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        LostSubjects.WarnOfEarlyLeavers(scrutiny, "HWZ", share, least);
        LostSubjects.WarnOfUnseen(scrutiny, "HWZ");
    }

    private double[] Influence(Stage of, double onIntercept, double[] onBeta, double[] onLevels)
    {
        double[] influence = of.Regression.Sensitivity(onIntercept, onBeta, panel.Count);
        double[] fitted = of.Fitted;
        for (int i = 0; i < panel.Count; i++)
        {
            double sensitivity = influence[i] * of.Emphasis[i];
            influence[i] = sensitivity * (projected[i] - fitted[i]);
            if (projected[i] > 0)
            {
                shape.AddGradient(panel.LastCell[i], -weights[i] * sensitivity * projected[i] / share[i], onLevels);
            }
        }
        if (of.First is null)
        {
            shape.AddInfluence(onLevels, influence);
        }
        else
        {
            Vectors.AddScaled(
                influence,
                1,
                Influence(of.First, 0, Vectors.Totals(panel.Design.X, Vectors.Product(weights, influence)), onLevels)
            );
        }
        return influence;
    }

    private void Describe(int early, bool dropEarly)
    {
        if (early > 0)
        {
            Remarks.Notes.Add(
                $"{Remarks.Count(early, "subject")} left before {Wording.Show(100 * least)}% of the baseline had "
                    + "accrued, and got "
                    + (dropEarly ? "a weight of 0." : "a projected count of 0.")
            );
        }
        if (panel.LastCell.Count(cell => cell > shape.End) is > 0 and int late)
        {
            double[] exits = Array.ConvertAll(panel.LastCell, panel.Grid.TimeOf);
            double[] extended = Array.ConvertAll(exits, exit => Math.Max(0, exit - panel.Grid.TimeOf(shape.End)));
            bool matters = Vectors.Dot(weights, extended) > HarmfulExtension * Vectors.Dot(weights, exits);
            (matters ? Remarks.Warnings : Remarks.Notes).Add(
                "The counts do not determine the baseline after time "
                    + $"{Wording.Show(panel.Grid.TimeOf(shape.End))}, "
                    + "where no subject with an earlier event is still seen. "
                    + $"It is extended in proportion to time for {Remarks.Count(late, "subject")}."
            );
        }
    }

    /// <summary>
    /// One regression, its weights besides the case weights, and the regression those came from, if any.
    /// </summary>
    private sealed record Stage(PoissonRegression Regression, double[] Emphasis, Stage? First)
    {
        public double[] Fitted => field ??= Regression.Fitted(Emphasis.Length);
    }
}

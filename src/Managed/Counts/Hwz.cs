using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// Huang, Wang and Zhang (2006): a quasi-Poisson regression of each subject's total, projected to τ by the shape F.
/// </summary>
/// <remarks>
/// Each stratum has its own F and intercept. The scale of its projected totals depends on how far off its last visit
/// happens to lie, so its equations for β are scaled to the events that were seen in it.
/// </remarks>
internal sealed class Hwz : Solution
{
    public const double LeastShareWeighted = 0.005;
    private const double LeastShareCounted = 1e-4;

    /// <summary>Extending the baseline over less than this share of all follow-up hardly moves the fit.</summary>
    private const double HarmfulExtension = 0.05;
    private readonly double least;
    private readonly Panel panel;
    private readonly Workers workers;
    private readonly ProjectedTotals[] strata;
    private readonly Stage stage;

    private Hwz(
        Panel panel,
        int[][] byExit,
        HwzOptions options,
        double[] weights,
        double[] start,
        Hwz? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        workers = solver.Workers;
        bool dropEarly = options.EarlyLeavers == EarlyLeavers.NoWeight;
        least = dropEarly ? LeastShareWeighted : LeastShareCounted;
        strata = EachStratum.Of(panel, workers, (s, own) =>
            Project(s, byExit[s], weights, earlier?.strata[s].Shape, solver with { Workers = own })
        );

        double[] Counted(ProjectedTotals own) =>
            Array.ConvertAll(own.Shares, share => dropEarly && share < least ? 0.0 : 1);
        stage = Regress(Array.ConvertAll(strata, Counted), earlier?.Beta ?? start, null, solver);
        Convergence = strata
            .Select(own => own.Shape?.Steps.Convergence ?? default)
            .Append(stage.Regression.Convergence)
            .Aggregate((all, own) => all.And(own));
        if (!options.UnitWeight)
        {
            double[] beta = stage.Regression.Beta;
            double[] ByMean(ProjectedTotals own, double[] counted) =>
                Vectors.Product(counted, FixedOffsets.Apply(own.Factors, own.Panel.Design.Risk(beta)));
            stage = Regress([.. strata.Zip(stage.Emphasis, ByMean)], beta, stage, solver);
        }
        Beta = stage.Regression.Beta;
        Convergence = Convergence.And(stage.Regression.Convergence);
        if (earlier is null)
        {
            DescribeEarlyLeavers(dropEarly);
            DescribeExtension();
        }
    }

    public override Curve Baseline =>
        field ??= StratifiedCurve.For(panel, [.. strata.Select((own, s) => own.Curve(stage.Regression[s].Scale))]);

    public static MethodDefinition Definition =>
        new("HWZ", Prepare)
        {
            Options = OptionSet.Of<HwzOptions>(),
            Takes = DataFeatures.Strata | DataFeatures.Offset,
            NeedsFixedOffset = true,
        };

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        int[][] byExit = EachStratum.Of(panel, setting.Solver.Workers, (s, workers) =>
            RadixSort.Order(panel.Strata[s].Panel.LastCell, workers)
        );
        var options = setting.Options.Own<HwzOptions>();
        double[] start = setting.Start();
        return (weights, earlier, solver) => new Hwz(panel, byExit, options, weights, start, earlier as Hwz, solver);
    }

    public override double[] RowInformation() =>
        EachStratum.ByRow(panel, s =>
            Vectors.Scaled(Vectors.Product(stage.Emphasis[s], Fitted(stage, s)), stage.Regression[s].Say)
        );

    public override double[][] Influence() =>
        Vectors.Generate(Beta.Length, j =>
            Influence(stage, new double[strata.Length], Vectors.Unit(Beta.Length, j), ZeroLevels())
        );

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        double[][] onLevels = ZeroLevels();
        var onIntercepts = new double[strata.Length];
        foreach (CurvePoint point in points)
        {
            int s = point.Stratum;
            int cell = strata[s].Panel.Grid.CellAt(point.Time);
            strata[s].Shape?.AddGradient(cell, point.Weight * stage.Regression[s].Scale, onLevels[s]);
            onIntercepts[s] += Baseline.Sum([point]);
        }
        return Influence(stage, onIntercepts, new double[Beta.Length], onLevels);
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        // A subject in several strata is judged by the one in which it was seen least.
        double[] shares = Vectors.Filled(panel.Count, 1);
        foreach (var (stratum, own) in panel.Strata.Zip(strata))
        {
            for (int k = 0; k < own.Shares.Length; k++)
            {
                int i = stratum.Subjects?[k] ?? k;
                shares[i] = Math.Min(shares[i], own.Shares[k]);
            }
        }
        LostSubjects.WarnOfEarlyLeavers(scrutiny, "HWZ", shares, least);
        LostSubjects.WarnOfUnseen(scrutiny, "HWZ");
    }

    private ProjectedTotals Project(int s, int[] byExit, double[] weights, ConditionalShape? earlier, Solver solver)
    {
        Panel own = panel.Strata[s].Panel;
        double[] ownWeights = panel.Strata[s].Take(weights);
        if (panel.IsStratified && Vectors.Dot(ownWeights, own.Total) == 0)
        {
            return new ProjectedTotals(own, ownWeights, null, least);
        }
        try
        {
            var shape = new ConditionalShape(own, byExit, ownWeights, earlier?.Steps, solver);
            return new ProjectedTotals(own, ownWeights, shape, least);
        }
        catch (PanelDataException refusal) when (panel.IsStratified)
        {
            throw new PanelDataException(
                $"HWZ cannot fit stratum '{panel.Strata[s].Name}'. {refusal.Message} Or merge the small strata."
            );
        }
    }

    private Stage Regress(double[][] emphasis, double[] start, Stage? first, Solver solver)
    {
        var parts = strata.Zip(emphasis, (own, ownEmphasis) => own.Part(ownEmphasis, alone: strata.Length == 1));
        return new Stage(new StratifiedRegression([.. parts], start, solver), emphasis, first);
    }

    private double[][] ZeroLevels() => Array.ConvertAll(strata, own => new double[own.Levels]);

    private double[] Fitted(Stage of, int s) =>
        of.Fitted[s] ??= FixedOffsets.Apply(strata[s].Factors, of.Regression.Fitted(s));

    /// <summary>
    /// [subject]: the influence on a function with these gradients in a stage's intercepts, its coefficients, and the
    /// shapes' levels as [stratum][level].
    /// </summary>
    private double[] Influence(Stage of, double[] onIntercepts, double[] onBeta, double[][] onLevels)
    {
        double[] direction = of.Regression.Direction(onIntercepts, onBeta);
        (double[] Influence, double[] OnFirst) Within(int s, Workers _)
        {
            ProjectedTotals own = strata[s];
            double[] influence = ThroughRegression(of, s, onIntercepts[s], direction, onLevels[s]);
            double[] onFirst = [];
            if (of.First is null)
            {
                own.Shape?.AddInfluence(onLevels[s], influence);
            }
            else
            {
                onFirst = Vectors.Totals(own.Panel.Design.X, Vectors.Product(own.Weights, influence));
            }
            Vectors.AddScaled(influence, of.Regression[s].OnSize(direction), own.Panel.Total);
            return (influence, onFirst);
        }

        var parts = EachStratum.Of(panel, workers, Within);
        double[] whole = EachStratum.BySubject(panel, Array.ConvertAll(parts, part => part.Influence));
        if (of.First is { } first)
        {
            double[] onFirst = Vectors.Generate(Beta.Length, j => parts.Sum(part => part.OnFirst[j]));
            Vectors.AddScaled(whole, 1, Influence(first, new double[strata.Length], onFirst, onLevels));
        }
        return whole;
    }

    /// <summary>
    /// [subject of the stratum]: the influence through its row of the regression. Adds the gradient in the shape.
    /// </summary>
    private double[] ThroughRegression(Stage of, int s, double onIntercept, double[] direction, double[] onLevels)
    {
        ProjectedTotals own = strata[s];
        StratifiedRegression.Part part = of.Regression[s];
        double[] influence = part.Sensitivity(onIntercept, direction);
        double[] fitted = Fitted(of, s);
        double[] emphasis = of.Emphasis[s];

        // A larger projected total leaves the stratum's say as it was, and so dilutes the others.
        double dilution = part.Say * part.OnSize(direction);
        for (int i = 0; i < influence.Length; i++)
        {
            double throughTotal = (influence[i] - dilution) * emphasis[i] * own.Totals[i];
            influence[i] = throughTotal - influence[i] * emphasis[i] * fitted[i];
            if (own.Totals[i] > 0)
            {
                own.Shape!.AddGradient(own.Panel.LastCell[i], -own.Weights[i] * throughTotal / own.Shares[i], onLevels);
            }
        }
        return influence;
    }

    private void DescribeEarlyLeavers(bool dropEarly)
    {
        int early = strata.Sum(own => own.Shares.Count(share => share < least));
        if (early > 0)
        {
            Remarks.Notes.Add(
                $"{Remarks.Count(early, "subject")} left before {Wording.Show(100 * least)}% of the baseline had "
                    + "accrued, and got "
                    + (dropEarly ? "a weight of 0." : "a projected count of 0.")
            );
        }
    }

    private void DescribeExtension()
    {
        int[] extended = [.. Enumerable.Range(0, strata.Length).Where(s => strata[s].Late > 0)];
        if (extended is not [int first, .. var others])
        {
            return;
        }
        double time = extended.Sum(s => strata[s].TimeAfter(strata[s].Shape!.End));
        bool matters = time > HarmfulExtension * strata.Sum(own => own.TimeAfter(0));
        double end = strata[first].Panel.Grid.TimeOf(strata[first].Shape!.End);
        string more = others.Length > 0 ? $" The like holds in {others.Length:N0} more." : "";
        (matters ? Remarks.Warnings : Remarks.Notes).Add(
            $"The counts do not determine the baseline{EachStratum.Within(panel, first)} after time "
                + $"{Wording.Show(end)}, where no subject with an earlier event is still seen. "
                + $"It is extended in proportion to time for {Remarks.Count(strata[first].Late, "subject")}.{more}"
        );
    }

    /// <summary>
    /// One regression, its weights besides the case weights as [stratum][subject], and the regression those came from,
    /// if any.
    /// </summary>
    private sealed record Stage(StratifiedRegression Regression, double[][] Emphasis, Stage? First)
    {
        /// <summary>[stratum][subject], once asked for.</summary>
        public double[]?[] Fitted { get; } = new double[Emphasis.Length][];
    }
}

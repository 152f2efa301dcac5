using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Lin and Ying (2001): measurements and covariates are each compared with their mean over those still followed, who
/// are weighted by their visit rates. For that mean, a subject's measurement at a time is its nearest one.
/// </summary>
internal sealed class LinYing : TrendSolution
{
    private readonly VisitIntensity intensity;
    private readonly VisitBaseline baseline;
    private readonly NearestMeans nearest;
    private readonly Cholesky gram;

    /// <summary>[term][slot]: the covariates' means, and [term][visit] their deviations from them.</summary>
    private readonly double[][] means;
    private readonly double[][] deviations;

    /// <summary>[visit].</summary>
    private readonly double[] residuals;

    private LinYing(Panel panel, RiskSets sets, int[] reach, double[] weights, LinYing? earlier, Solver solver)
        : base(panel, weights)
    {
        intensity = new VisitIntensity(sets, weights, earlier?.intensity, solver);
        baseline = new VisitBaseline(panel, sets, weights, intensity);
        nearest = new NearestMeans(panel, sets, reach, Vectors.Product(weights, baseline.Risk));
        double[][] x = panel.Design.X;
        means = Array.ConvertAll(x, baseline.Means.Of);
        deviations = Vectors.Generate(x.Length, j => baseline.Means.Deviations(x[j], means[j]));
        double[] visitWeights = Vectors.Gather(weights, panel.Owner);
        double floor = 1e-10 * Vectors.Sum(visitWeights);
        gram = new Cholesky(Vectors.Gram(deviations, visitWeights, solver.Workers), x.Length, 0, floor);
        Beta = gram.Solve(Vectors.Totals(deviations, Vectors.Product(visitWeights, nearest.Deviations)));
        residuals = Vectors.Combine(
            [nearest.Deviations, .. deviations],
            [1, .. Vectors.Scaled(Beta, -1)],
            panel.VisitCount
        );
        Extras = [.. intensity.Extras(ParameterBlock.Visit)];
        Include(intensity);
        if (!gram.Succeeded && intensity.Problem is null)
        {
            MarkSingular("the covariates");
        }
    }

    public static MethodDefinition Definition =>
        new("LinYing", Prepare) { Outcome = Outcome.Measurement, Takes = DataFeatures.Followup };

    public override Curve Baseline => field ??= baseline.Curve();

    public override double[] BaselineBeta => intensity.Gamma;

    protected override double[] Levels => field ??= Panel.Design.Combine(Beta);

    /// <summary>[slot]: the mean level, and the weighted sum of the residuals.</summary>
    private double[] MeanLevels => field ??= Vectors.Combine(means, Beta, baseline.Means.InverseSize.Length);

    private double[] SlotResiduals => field ??= baseline.Means.BySlot(Weights, residuals);

    public override double[][] Influence() =>
        [.. BetaInfluence(), .. Extra.ToUser(Panel.Design, intensity.GammaInfluence)];

    public override double[][] BaselineBetaInfluence() => intensity.GammaInfluence;

    public override double[] CurveInfluence(CurvePoint[] points) => baseline.CurveInfluence(points);

    protected override double[] Influence(double[] onBeta, double[]? onLevels)
    {
        double[] combination = onLevels is null ? new double[Beta.Length] : Vectors.Totals(Panel.Design.X, onLevels);
        Vectors.AddScaled(combination, 1, onBeta);
        double[] direction = gram.Solve(combination);
        RiskMeans followed = baseline.Means;
        double[] own = Panel.Design.Combine(direction);
        double[] mean = Vectors.Combine(means, direction, followed.InverseSize.Length);
        double[] influence = followed.SumDeviations(own, mean, residuals);

        // Three means move with a subject's mass: that of its level, of its covariates, and of its measurements.
        double[] along = followed.Deviations(own, mean);
        double[] onMass = followed.Derivatives(Levels, MeanLevels, followed.BySlot(Weights, along)).OnMass;
        Vectors.AddScaled(onMass, -1, followed.Derivatives(own, mean, SlotResiduals).OnMass);
        Vectors.AddScaled(onMass, -1, nearest.OnMass(Weights, along));
        baseline.AddThroughMasses(influence, onMass);
        return influence;
    }

    private static Estimator Prepare(Setting setting)
    {
        ApplyRules(setting, "LinYing");
        Panel panel = setting.Panel;
        RiskSets sets = VisitRate.Sets(panel, panel.EndCell);
        int[] reach = NearestMeans.Reach(panel, setting.Solver.Workers);
        return (weights, earlier, solver) => new LinYing(panel, sets, reach, weights, earlier as LinYing, solver);
    }
}

using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Inverse intensity weighting (Lin, Scharfstein and Rosenheck 2004; Bůžková and Lumley 2007): a generalised linear
/// model over the visits, each weighted by the inverse of the rate at which it was bound to come.
/// </summary>
internal sealed class InverseIntensity : Solution
{
    /// <summary>
    /// Weights that are worth less than this share of the visits have tails too heavy for the sandwich.
    /// </summary>
    private const double LeastEffectiveShare = 0.25;

    private readonly Panel panel;
    private readonly double[] weights;
    private readonly Family family;
    private readonly VisitIntensity? visits;
    private readonly VisitIntensity? stabilizer;
    private readonly IntensityWeights inverse;
    private readonly WeightedGlm glm;

    /// <summary>[1 + term][design row].</summary>
    private readonly double[][] x;

    /// <summary>[design row]: the sum of its visits' weights, before case weights.</summary>
    private readonly double[] masses;

    private InverseIntensity(Prepared prepared, double[] weights, InverseIntensity? earlier, Solver solver)
    {
        panel = prepared.Setting.Panel;
        this.weights = weights;
        x = prepared.X;
        var options = prepared.Setting.Options.Own<InverseIntensityOptions>();
        family = options.Family;
        List<(VisitIntensity, int, int[])> parts = [];
        if (prepared.Visits is { } visitSets)
        {
            visits = new VisitIntensity(visitSets, weights, earlier?.visits, solver);
            parts.Add((visits, -1, visitSets.EventRow));
        }
        if (prepared.Stabilizer is { } stabilizerSets)
        {
            stabilizer = new VisitIntensity(stabilizerSets, weights, earlier?.stabilizer, solver);
            parts.Add((stabilizer, 1, stabilizerSets.EventRow));
        }
        inverse = new IntensityWeights(panel, weights, [.. parts], options.Truncate, solver.Workers);

        masses = ByRow(inverse.Values);
        double[] rowWeights = panel.RowWeights(weights);
        double[] totals = Vectors.Product(ByRow(Vectors.Product(inverse.Values, panel.Response)), rowWeights);
        glm = new WeightedGlm(family, x, Vectors.Product(masses, rowWeights), totals, earlier?.glm.Beta, solver);
        Beta = glm.Beta[1..];
        Extras =
        [
            new Extra(ParameterBlock.Intercept, "(Intercept)", Vectors.Dot(glm.Beta, AtZero)),
            .. visits?.Extras(ParameterBlock.Visit) ?? [],
            .. stabilizer?.Extras(ParameterBlock.Stabilizer) ?? [],
        ];
        Convergence = glm.Convergence;
        foreach (var (model, _, _) in parts)
        {
            Convergence = Convergence.And(model.Convergence);
            if (model.Problem is { } problem)
            {
                Remarks.Warnings.Add(problem);
            }
        }
    }

    public static MethodDefinition Definition =>
        new("IIW", Prepare)
        {
            Outcome = Outcome.Measurement,
            Takes =
                DataFeatures.ChangingCovariates
                | DataFeatures.Followup
                | DataFeatures.VisitModel
                | DataFeatures.TermsInTime,
            Options = OptionSet.Of<InverseIntensityOptions>(),
        };

    /// <summary>The visit model's covariates are not the outcome's, so this is the mean over all subjects.</summary>
    public override Curve Baseline => field ??= AllVisits.Curve();

    public override double[] BaselineBeta => new double[Beta.Length];

    public override MeanForm MeanForm => new(family, null);

    private VisitBaseline AllVisits => field ??= new VisitBaseline(panel, Followed, weights, null);

    /// <summary>Who is followed when. The curve of all visits reads no events from it.</summary>
    private RiskSets Followed => new(panel.Design, Segments.Whole(panel.EndCell), panel.Grid.Count, [], []);

    /// <summary>The intercept and the user's zero covariates, on the standard scale.</summary>
    private double[] AtZero => [1, .. panel.Design.Origin()];

    /// <summary>[visit]: its weight times its residual.</summary>
    private double[] Scores => field ??= FindScores();

    public override double[] RowInformation() =>
        Vectors.Generate(masses.Length, s => masses[s] * family.Slope(glm.Means[s]));

    public override double[][] Influence()
    {
        double[] scratch = Vectors.Blank<double>(panel.VisitCount);
        double[][] byColumn = Array.ConvertAll(x, column => ScoreInfluence(column, scratch));
        double[] On(double[] combination) => Vectors.Combine(byColumn, glm.Solve(combination), panel.Count);
        return
        [
            .. Enumerable.Range(1, Beta.Length).Select(j => On(Vectors.Unit(x.Length, j))),
            On(AtZero),
            .. visits is null ? [] : Extra.ToUser(visits.Design, visits.GammaInfluence),
            .. stabilizer is null ? [] : Extra.ToUser(stabilizer.Design, stabilizer.GammaInfluence),
        ];
    }

    public override double[][] BaselineBetaInfluence() => Vectors.Generate(Beta.Length, _ => new double[panel.Count]);

    public override double[] CurveInfluence(CurvePoint[] points) => AllVisits.CurveInfluence(points);

    public override VisitWeights VisitWeights() => inverse.Spread;

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        VisitWeights spread = VisitWeights();
        double count = Vectors.Dot(panel.Subjects.Copies, Centering.VisitCounts(panel));
        if (spread.EffectiveVisits < LeastEffectiveShare * count)
        {
            scrutiny.Remarks.Warnings.Add(
                $"A few visits decide this fit: the weights of {Remarks.Count(count, "visit")} are worth only "
                    + $"{Math.Round(spread.EffectiveVisits):#,0}, and the largest is {Wording.Rough(spread.Most)} times "
                    + "the mean. The standard errors may be too small. Use 'stabilize' or 'truncate', or bound the "
                    + "visit model's covariates."
            );
        }
    }

    private static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        InverseIntensityRules.Apply(setting);
        RiskSets? Sets(SubmodelDesign? model) =>
            model is null
                ? null
                : new RiskSets(model.Design, model.Segments, panel.Grid.Count, model.VisitRow, panel.Cell);
        var prepared = new Prepared(
            setting,
            panel.Design.WithIntercept(),
            Sets(setting.Submodels.Visits),
            Sets(setting.Submodels.Stabilizer)
        );
        return (weights, earlier, solver) =>
            new InverseIntensity(prepared, weights, earlier as InverseIntensity, solver);
    }

    private double[] ByRow(double[] byVisit)
    {
        var sums = new double[panel.Design.Rows];
        int[] row = panel.DesignRow;
        for (int v = 0; v < row.Length; v++)
        {
            sums[row[v]] += byVisit[v];
        }
        return sums;
    }

    private double[] FindScores()
    {
        double[] scores = Vectors.Gather(glm.Means, panel.DesignRow);
        TensorPrimitives.Subtract(panel.Response, scores, scores);
        TensorPrimitives.Multiply(scores, inverse.Values, scores);
        return scores;
    }

    /// <summary>The influence on one column's equation: directly, and through the weights.</summary>
    private double[] ScoreInfluence(double[] column, double[] scratch)
    {
        double[] scores = Scores;
        int[] row = panel.DesignRow;
        int[] owner = panel.Owner;
        var influence = new double[panel.Count];
        for (int v = 0; v < scores.Length; v++)
        {
            double score = column[row[v]] * scores[v];
            influence[owner[v]] += score;
            scratch[v] = score * weights[owner[v]];
        }
        inverse.AddInfluence(influence, scratch);
        return influence;
    }

    private sealed record Prepared(Setting Setting, double[][] X, RiskSets? Visits, RiskSets? Stabilizer);
}

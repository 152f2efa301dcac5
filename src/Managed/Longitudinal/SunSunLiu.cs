using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// The model of Sun, Sun and Liu (2007), E Y(t) = μ(t) + x'β + α(Z − 1), with α estimated. Z is the visits' frailty,
/// and follow-up may depend on it. At a subject's visits, z = (m − 1)/π stands for Z, and q = (m − 1)(m − 2)/π² for Z².
/// </summary>
internal sealed class SunSunLiu : TrendSolution
{
    /// <summary>
    /// A divisor that is under this many of its standard errors makes a ratio that no interval describes.
    /// </summary>
    private const double LeastStrength = 2;

    private readonly VisitModel visits;
    private readonly FrailtyEquation equation;

    /// <summary>[subject]: a, z, and m (q − z²).</summary>
    private readonly double[] rates;
    private readonly double[] frailties;
    private readonly double[] excess;

    private SunSunLiu(Setting setting, RiskSets sets, VisitModel visits, double[] weights)
        : base(setting.Panel, Vectors.Product(weights, visits.Used))
    {
        this.visits = visits;
        double[] counts = Centering.VisitCounts(Panel);
        rates = visits.Projected;
        frailties = new double[Panel.Count];
        excess = new double[Panel.Count];
        for (int i = 0; i < counts.Length; i++)
        {
            double perVisit = counts[i] > 0 ? rates[i] / counts[i] / visits.Rate[i] : 0;
            frailties[i] = (counts[i] - 1) * perVisit;
            excess[i] = -counts[i] * frailties[i] * perVisit;
        }
        bool center = setting.Options.Own<SharedFrailtyOptions>().Center;
        equation = new FrailtyEquation(Panel, sets, Weights, [.. Panel.Design.X, frailties], rates, excess, center);
        Beta = equation.Solved[..^1];
        Extras =
        [
            .. Extra.Coefficients(ParameterBlock.Visit, Panel.Design, visits.Gamma),
            new Extra(ParameterBlock.Association, "alpha", Alpha / LevelAtZero),
        ];
        Convergence = visits.Convergence;
        visits.Describe(Remarks, "the fit");
        if (visits.Diverged is not null)
        {
            MarkInfinite();
        }
        else if (equation.IsSingular)
        {
            MarkSingular("the covariates and the numbers of visits");
        }
    }

    public static MethodDefinition Definition =>
        new("SunSunLiu", Prepare)
        {
            Outcome = Outcome.Measurement,
            Takes = DataFeatures.Followup,
            Options = OptionSet.Of<SharedFrailtyOptions>(),
        };

    public override Curve Baseline => field ??= visits.Shape.Curve(visits.Level);

    public override double[] BaselineBeta => visits.Gamma;

    /// <summary>With α taken off, so that μ(t) is the mean at the average frailty.</summary>
    protected override double[] Levels => Array.ConvertAll(equation.Levels, level => level - Alpha);

    private double Alpha => equation.Solved[^1];

    /// <summary>
    /// The mean number of visits by τ at zero covariates. The frailty here has mean 1, but α is reported for each such
    /// visit, as the model has it.
    /// </summary>
    private double LevelAtZero => visits.Level * Math.Exp(Vectors.Dot(Panel.Design.Origin(), visits.Gamma));

    public override double[][] Influence() =>
        [.. BetaInfluence(), .. Extra.ToUser(Panel.Design, visits.GammaInfluence()), AlphaInfluence()];

    public override double[][] BaselineBetaInfluence() => visits.GammaInfluence();

    public override double[] CurveInfluence(CurvePoint[] points) => visits.CurveInfluence(Baseline, points);

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        if (equation.LastStrength() < LeastStrength)
        {
            scrutiny.Remarks.Warnings.Add(
                "The numbers of visits vary too little beyond chance for a frailty to be seen, so α is not determined, "
                    + "and the coefficients and their errors may be far off. Use LinYing."
            );
        }
    }

    protected override double[] Influence(double[] onBeta, double[]? onLevels) =>
        Propagate(equation.Derivatives([.. onBeta, onLevels is null ? 0 : -Vectors.Sum(onLevels)], onLevels));

    private static Estimator Prepare(Setting setting)
    {
        ApplyRules(setting, "SunSunLiu");
        RiskSets sets = VisitRate.Sets(setting.Panel, setting.Panel.EndCell);
        return (weights, earlier, solver) =>
        {
            var visits = new VisitModel(setting.Panel, null, weights, (earlier as SunSunLiu)?.visits, solver);
            return new SunSunLiu(setting, sets, visits, weights);
        };
    }

    private double[] AlphaInfluence()
    {
        double[] influence = Propagate(equation.Derivatives([.. new double[Beta.Length], 1], null));
        Vectors.AddScaled(
            influence,
            -Alpha,
            visits.Influence(1, Panel.Design.Origin(), new double[Panel.Grid.Count + 1])
        );
        return Vectors.Scaled(influence, 1 / LevelAtZero);
    }

    /// <summary>Completes an influence with what passes through π = rate · Λ(C), and through a = m/Λ(C).</summary>
    private double[] Propagate(FrailtyDerivatives derivatives)
    {
        double[] onFrailty = derivatives.OnColumn(Beta.Length);
        var onLogExpected = new double[Panel.Count];
        var onLog = new double[Panel.Grid.Count + 1];
        int[] end = Panel.EndCell;
        for (int i = 0; i < end.Length; i++)
        {
            Cache.Warm(onLog, end, i);
            onLogExpected[i] = -onFrailty[i] * frailties[i] - 2 * derivatives.OnExcess[i] * excess[i];
            onLog[end[i]] += onLogExpected[i] - derivatives.OnRate[i] * rates[i];
        }
        double[] influence = visits.Influence(
            Vectors.Sum(onLogExpected),
            Vectors.Totals(Panel.Design.X, onLogExpected),
            onLog
        );
        Vectors.AddScaled(influence, 1, Vectors.Product(derivatives.Influence, visits.Used));
        return influence;
    }
}

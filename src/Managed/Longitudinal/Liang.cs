using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Liang, Lu and Ying (2009): the random effects u'W of a measurement are tied to a gamma frailty Z of the visits by
/// E(u | Z) = θ(Z − 1). The posterior mean of Z − 1 is σ² g, with g = (m − π)/(1 + σ²π), and g W joins the covariates.
/// Its coefficient is σ²θ, which stays of a usual size when σ² is small.
/// </summary>
internal sealed class Liang : TrendSolution
{
    private readonly VisitIntensity intensity;
    private readonly VisitBaseline baseline;
    private readonly FrailtyEquation equation;
    private readonly Design random;

    /// <summary>[1 + term][subject]: W. It is empty if σ² is 0.</summary>
    private readonly double[][] effects;

    /// <summary>σ².</summary>
    private readonly double variance;

    /// <summary>Whether θ is among the parameters. A replicate has those of the full fit.</summary>
    private readonly bool hasTheta;

    /// <summary>[subject]: m, Λ(C), π, g and a.</summary>
    private readonly double[] counts;
    private readonly double[] followed;
    private readonly double[] expected;
    private readonly double[] surplus;
    private readonly double[] rates;

    private Liang(Setting setting, RiskSets sets, double[] weights, Liang? earlier, Solver solver)
        : base(setting.Panel, weights)
    {
        random = setting.Submodels.Random ?? Panel.Design.Only([]);
        intensity = new VisitIntensity(sets, weights, earlier?.intensity, solver);
        baseline = new VisitBaseline(Panel, sets, weights, intensity);
        counts = Centering.VisitCounts(Panel);
        followed = baseline.AtEnds();
        expected = Vectors.Product(baseline.Risk, followed);
        double pairs = Vectors.Dot(weights, Array.ConvertAll(counts, count => count * (count - 1)));
        variance = Math.Max(0, pairs / SumOfSquares() - 1);
        surplus = Vectors.Generate(Panel.Count, i => (counts[i] - expected[i]) / (1 + variance * expected[i]));
        rates = Vectors.Generate(Panel.Count, i => followed[i] > 0 ? counts[i] / followed[i] : 0);
        effects = variance > 0 ? random.WithIntercept() : [];
        double[][] columns = [.. Panel.Design.X, .. effects.Select(effect => Vectors.Product(effect, surplus))];
        bool center = setting.Options.Own<SharedFrailtyOptions>().Center;
        equation = new FrailtyEquation(Panel, sets, weights, columns, rates, new double[Panel.Count], center);

        Beta = equation.Solved[..Panel.Design.Width];
        hasTheta = earlier?.hasTheta ?? variance > 0;
        string[] names = ["(Intercept)", .. random.Terms];
        Extras =
        [
            .. intensity.Extras(ParameterBlock.Visit),
            .. ThetaContrasts()
                .Zip(names, (contrast, name) => new Extra(ParameterBlock.Association, name, Theta(contrast))),
            new Extra(ParameterBlock.Frailty, "variance", variance),
        ];
        Include(intensity);
        if (equation.IsSingular && intensity.Problem is null)
        {
            MarkSingular("the covariates and the random effects");
        }
        if (variance == 0)
        {
            Remarks.Notes.Add(
                "The numbers of visits vary no more than by chance, so the model has no frailty and no θ."
            );
        }
    }

    public static MethodDefinition Definition =>
        new("Liang", Prepare)
        {
            Outcome = Outcome.Measurement,
            Takes = DataFeatures.Followup | DataFeatures.RandomEffects,
            Options = OptionSet.Of<SharedFrailtyOptions>(),
        };

    public override Curve Baseline => field ??= baseline.Curve();

    public override double[] BaselineBeta => intensity.Gamma;

    protected override double[] Levels => equation.Levels;

    private double[] VarianceInfluence => field ??= FindVarianceInfluence();

    public override double[][] Influence() =>
        [
            .. BetaInfluence(),
            .. Extra.ToUser(Panel.Design, intensity.GammaInfluence),
            .. ThetaContrasts().Select(ThetaInfluence),
            VarianceInfluence,
        ];

    public override double[][] BaselineBetaInfluence() => intensity.GammaInfluence;

    public override double[] CurveInfluence(CurvePoint[] points) => baseline.CurveInfluence(points);

    protected override double[] Influence(double[] onBeta, double[]? onLevels) =>
        Propagate(equation.Derivatives([.. onBeta, .. new double[effects.Length]], onLevels));

    private static Estimator Prepare(Setting setting)
    {
        ApplyRules(setting, "Liang");
        RiskSets sets = VisitRate.Sets(setting.Panel, setting.Panel.EndCell);
        return (weights, earlier, solver) => new Liang(setting, sets, weights, earlier as Liang, solver);
    }

    private double SumOfSquares() => Vectors.Dot(Weights, Vectors.Product(expected, expected));

    /// <summary>The combinations of the coefficients of g W that give σ²θ on the user's scale.</summary>
    private IEnumerable<double[]> ThetaContrasts()
    {
        if (!hasTheta)
        {
            return [];
        }
        double[] Slope(int j) => Vectors.Scaled(Vectors.Unit(random.Width + 1, j + 1), 1 / random.Scale[j]);
        return
        [
            [1, .. random.Origin()],
            .. Enumerable.Range(0, random.Width).Select(Slope),
        ];
    }

    private double Theta(double[] contrast) =>
        variance > 0 ? Vectors.Dot(contrast, equation.Solved.AsSpan(Beta.Length)) / variance : 0;

    private double[] ThetaInfluence(double[] contrast)
    {
        double[] influence = Propagate(equation.Derivatives([.. new double[Beta.Length], .. contrast], null));
        Vectors.AddScaled(influence, -Theta(contrast), VarianceInfluence);
        return Vectors.Scaled(influence, 1 / variance);
    }

    private double[] FindVarianceInfluence()
    {
        if (variance == 0)
        {
            return new double[Panel.Count];
        }
        double squares = SumOfSquares();
        double[] onExpected = Vectors.Scaled(Vectors.Product(Weights, expected), -2 * (1 + variance) / squares);
        double[] influence = ThroughVisitModel(onExpected, new double[Panel.Count]);
        for (int i = 0; i < influence.Length; i++)
        {
            influence[i] += (counts[i] * (counts[i] - 1) - (1 + variance) * expected[i] * expected[i]) / squares;
        }
        return influence;
    }

    /// <summary>Completes an influence with what passes through g and a.</summary>
    private double[] Propagate(FrailtyDerivatives derivatives)
    {
        var onSurplus = new double[Panel.Count];
        for (int k = 0; k < effects.Length; k++)
        {
            Vectors.AddScaled(onSurplus, 1, Vectors.Product(effects[k], derivatives.OnColumn(Beta.Length + k)));
        }
        var onExpected = new double[Panel.Count];
        var onFollowed = new double[Panel.Count];
        double onVariance = 0;
        for (int i = 0; i < onSurplus.Length; i++)
        {
            double onRatio = onSurplus[i] / (1 + variance * expected[i]);
            onExpected[i] = -onRatio * (1 + variance * surplus[i]);
            onVariance -= onRatio * surplus[i] * expected[i];
            onFollowed[i] = followed[i] > 0 ? -derivatives.OnRate[i] * rates[i] / followed[i] : 0;
        }
        double[] influence = ThroughVisitModel(onExpected, onFollowed);
        Vectors.AddScaled(influence, onVariance, VarianceInfluence);
        Vectors.AddScaled(influence, 1, derivatives.Influence);
        return influence;
    }

    /// <summary>The influence on Σ onExpected · π + Σ onFollowed · Λ(C).</summary>
    private double[] ThroughVisitModel(double[] onExpected, double[] onFollowed)
    {
        double[] onEnds = Vectors.Product(onExpected, baseline.Risk);
        Vectors.AddScaled(onEnds, 1, onFollowed);
        double[] influence = baseline.EndInfluence(onEnds);
        intensity.AddThroughGamma(influence, Vectors.Product(onExpected, expected));
        return influence;
    }
}

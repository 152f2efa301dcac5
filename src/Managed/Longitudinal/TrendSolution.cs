using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>A fit of E Y(t) = μ(t) + x'β that finds β with μ left free, and μ afterwards.</summary>
internal abstract class TrendSolution(Panel panel, double[] weights) : Solution
{
    public override MeanForm MeanForm
    {
        get
        {
            // The splines add up to 1, so a constant moves each coefficient alike.
            double shift = Vectors.Dot(panel.Design.Origin(), Beta);
            double[] atZero = Array.ConvertAll(TrendFit.Trend.Coefficients, value => value + shift);
            return new MeanForm(Family.Gaussian, TrendFit.Trend with { Coefficients = atZero });
        }
    }

    protected Panel Panel => panel;

    protected double[] Weights => weights;

    /// <summary>[subject]: x'β and whatever else the model adds to μ(t) at its visits.</summary>
    protected abstract double[] Levels { get; }

    private TrendFit TrendFit => field ??= new TrendFit(panel, weights, Levels);

    public override double[] RowInformation() => Centering.VisitCounts(panel);

    public override double[][] TrendInfluence() => Vectors.Generate(TrendFit.Trend.Basis.Count, k =>
        {
            var (influence, onLevels) = TrendFit.Derivatives(k);
            influence = Vectors.Generate(influence.Length, i => weights[i] > 0 ? influence[i] : 0);
            Vectors.AddScaled(influence, 1, Influence(panel.Design.Origin(), Vectors.Product(onLevels, weights)));
            return influence;
        });

    /// <summary>What all these methods check, and say, before they fit.</summary>
    protected static void ApplyRules(Setting setting, string method)
    {
        if (setting.Options.HasStart)
        {
            setting.Remarks.Unread("beta_init", method);
        }
        FollowupCheck.Note(setting);
    }

    /// <summary>The influence on onBeta'β + Σ onLevels · <see cref="Levels"/>.</summary>
    protected abstract double[] Influence(double[] onBeta, double[]? onLevels);

    protected double[][] BetaInfluence() =>
        Vectors.Generate(Beta.Length, j => Influence(Vectors.Unit(Beta.Length, j), null));

    protected void MarkSingular(string regressors)
    {
        MarkInfinite();
        Remarks.Warnings.Add($"Among the subjects followed at the same times, {regressors} are collinear.");
    }

    protected void Include(VisitIntensity intensity)
    {
        Convergence = intensity.Convergence;
        if (intensity.Problem is { } problem)
        {
            Remarks.Warnings.Add(problem);
        }
    }
}

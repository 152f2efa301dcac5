using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>The Andersen–Gill model of the visits, with Breslow's ties, on any design.</summary>
internal sealed class VisitIntensity
{
    private readonly RiskSets sets;

    public VisitIntensity(RiskSets sets, double[] weights, VisitIntensity? earlier, Solver solver)
    {
        this.sets = sets;
        Fit = VisitRate.Fit(sets, weights, earlier?.Gamma, solver);
        Convergence = Fit.Convergence;
        if (Fit.Uninformed() is not { } terms)
        {
            return;
        }
        if (VisitRate.Fit(sets, weights, null, solver with { MaxRounds = 0 }).Uninformed() is { } absorbed)
        {
            throw new PanelDataException(
                $"The visit model is singular: at each visit, {absorbed} is the same for all the subjects still "
                    + "followed, so its effect cannot be told from the baseline. Drop a term."
            );
        }
        Convergence = Convergence with { Reason = Stop.Infinite };
        Problem = $"In the visit model, the coefficient of {terms} is infinite: some group has no visits.";
    }

    public AndersenGill Fit { get; }

    public Design Design => sets.Design;

    /// <summary>γ, on the standard scale.</summary>
    public double[] Gamma => Fit.Beta;

    public Convergence Convergence { get; }

    /// <summary>Why γ is not finite, or null.</summary>
    public string? Problem { get; }

    /// <summary>[term][subject].</summary>
    public double[][] GammaInfluence => field ??= Fit.Influence();

    public IEnumerable<Extra> Extras(ParameterBlock block) => Extra.Coefficients(block, Design, Gamma);

    /// <summary>Adds the influence on Σ onLogRisk · x'γ, which is given by row of the design.</summary>
    public void AddThroughGamma(double[] influence, double[] onLogRisk)
    {
        foreach (var (j, onGamma) in Vectors.Totals(Design.X, onLogRisk).Index())
        {
            Vectors.AddScaled(influence, onGamma, GammaInfluence[j]);
        }
    }
}

namespace PanelBridge;

/// <summary>The weights that <see cref="Method.InverseIntensity"/> gave the visits, scaled to a mean of 1.</summary>
/// <param name="Rows">[visit]: its row in the data, from 0.</param>
/// <param name="Values">[visit].</param>
/// <param name="Least">The smallest.</param>
/// <param name="Most">The largest.</param>
/// <param name="EffectiveVisits">(Σ w)²/Σ w²: as many visits of equal weight would be as precise.</param>
/// <param name="Truncated">How many were cut down.</param>
public sealed record VisitWeights(
    int[] Rows,
    double[] Values,
    double Least,
    double Most,
    double EffectiveVisits,
    int Truncated
);

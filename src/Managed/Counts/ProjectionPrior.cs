using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>How <see cref="ProjectionEquations"/> shrinks each subject's rate.</summary>
/// <param name="A">AEEX's constant.</param>
/// <param name="Factors">[subject]: exp(offset); null without offsets.</param>
/// <param name="Origin">[term]: the covariates whose rate everybody is shrunk towards; null for their own.</param>
internal sealed record ProjectionPrior(double A, double[]? Factors = null, double[]? Origin = null)
{
    /// <summary>With the origin's log rate ratio past this, a is negligible beside Λ, or Λ beside a.</summary>
    private const double FarthestOrigin = 30;

    /// <summary>[subject]: the count by τ that the subject is shrunk towards, given its own mean count.</summary>
    public double[] Targets(double[] theta, double[] means)
    {
        if (Origin is null)
        {
            return means;
        }
        double logRatio = Math.Clamp(Vectors.Dot(Origin, theta.AsSpan(1)), -FarthestOrigin, FarthestOrigin);
        return FixedOffsets.Apply(Factors, Vectors.Filled(means.Length, Math.Exp(theta[0] + logRatio)));
    }
}

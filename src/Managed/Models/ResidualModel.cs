namespace PanelBridge.Models;

/// <summary>A fit that has the lack-of-fit tests.</summary>
internal interface ICheckable
{
    ResidualModel ResidualModel { get; }
}

/// <summary>
/// The residual process dM = mass at each visit − exp(x'δ) dA while followed, and how the data move it.
/// </summary>
/// <param name="Mass">By visit.</param>
/// <param name="Delta">δ, on the standard scale.</param>
/// <param name="DeltaInfluence">The influence on δ.</param>
/// <param name="MassInfluence">
/// The influence on β where the mass is y − x'β, with x at the user's origin; otherwise null.
/// </param>
internal sealed record ResidualModel(
    double[] Mass,
    double[] Delta,
    double[][] DeltaInfluence,
    double[][]? MassInfluence
);

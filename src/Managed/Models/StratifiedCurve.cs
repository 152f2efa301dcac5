using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>A baseline for each stratum, all of one kind. Its values are read through <see cref="Curve.In"/>.</summary>
internal sealed class StratifiedCurve(Curve[] strata) : Curve
{
    public override IReadOnlyList<Curve> Strata => strata;

    /// <summary>The strata's times, end to end.</summary>
    public override double[] Times => Vectors.Join(strata.Select(curve => curve.Times));

    /// <summary>The baseline of a panel, from one for each of its strata.</summary>
    public static Curve For(Panel panel, Curve[] curves) =>
        panel.IsStratified ? new StratifiedCurve(curves) : curves[0];

    public override Curve In(int stratum) => strata[stratum];

    public override double Value(double time) => throw new InvalidOperationException("A stratum must be chosen first.");
}

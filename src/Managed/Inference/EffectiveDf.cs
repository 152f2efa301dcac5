using PanelBridge.Data;

namespace PanelBridge.Inference;

/// <summary>The degrees of freedom of a sandwich variance that a few subjects may dominate.</summary>
internal static class EffectiveDf
{
    /// <summary>
    /// Satterthwaite's factor is 2. A sample's fourth moment is mostly too low when counts are skewed, and this one
    /// held the coverage in simulation up to a frailty variance of 4.
    /// </summary>
    private const double Factor = 1.5;

    /// <summary>Fewer mean that one subject lies far above the rest, which already makes the variance large.</summary>
    private const double Fewest = 4;

    /// <summary>
    /// The factor times (Σu²)² / (Σu⁴ − (Σu²)²/n) for the units' influences u, and at most the residual df.
    /// </summary>
    public static double Of(double[] influence, FittedModel fit)
    {
        Units units = fit.Panel.Units;
        double[] byUnit = units.Sum(influence);
        double largest = Math.Abs(System.Numerics.Tensors.TensorPrimitives.MaxMagnitude<double>(byUnit));
        double[] weights = units.Copies;
        double scale = 1 / largest;
        double squares = 0;
        double fourths = 0;
        for (int i = 0; i < byUnit.Length; i++)
        {
            double scaled = byUnit[i] * scale;
            double square = scaled * scaled;
            squares += weights[i] * square;
            fourths += weights[i] * square * square;
        }
        return FromPowers(squares, fourths, fit);
    }

    /// <summary>The same from Σu² and Σu⁴, on any one scale.</summary>
    public static double FromPowers(double squares, double fourths, FittedModel fit)
    {
        double excess = fourths / (squares * squares) - 1 / fit.Panel.Units.Size;
        return excess > 0 ? Math.Min(Math.Max(Fewest, Factor / excess), fit.ResidualDf) : fit.ResidualDf;
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// What integrating out a gamma frailty of mean 1 and variance σ leaves in the log-likelihood of a subject with m
/// events and M expected: log Γ(m + 1/σ) − log Γ(1/σ) + m log σ − (m + 1/σ) log(1 + σM). Both parts are written to stay
/// smooth down to σ = 0.
/// </summary>
internal static class GammaMixture
{
    private const int Shift = 20;

    /// <summary>
    /// The part without M, and its first two derivatives in σ. Γ's recurrence moves 1/σ up to where Stirling's series
    /// is exact.
    /// </summary>
    public static (double Value, double Slope, double Bend) OfCount(double count, double variance)
    {
        double shrink = 1 / (1 + Shift * variance);
        var (value, slope, bend) = Stirling(count, variance * shrink);
        (slope, bend) = (slope * shrink * shrink, (bend * shrink - 2 * Shift * slope) * shrink * shrink * shrink);
        void AddLog(double factor, double multiple)
        {
            double ratio = multiple / (1 + multiple * variance);
            value = value + factor * Elementary.Log1P(multiple * variance);
            slope = slope + factor * ratio;
            bend = bend - factor * ratio * ratio;
        }

        AddLog(count, Shift);
        for (int k = 0; k < Shift; k++)
        {
            AddLog(-1, count + k);
            AddLog(1, k);
        }
        return (value, slope, bend);
    }

    /// <summary>The part with M.</summary>
    public static MeanPart OfMean(double count, double mean, double variance)
    {
        double x = variance * mean;
        double inverse = 1 / (1 + x);
        double frailty = (1 + count * variance) * inverse;
        var (ratio, slope, bend) = Elementary.LogRatio(x);
        return new MeanPart(
            -(count * x + mean) * ratio,
            frailty,
            variance * frailty * inverse,
            -mean * (count * inverse + mean * slope),
            mean * mean * (count * inverse * inverse - mean * bend),
            (mean - count) * inverse * inverse
        );
    }

    private static (double Value, double Slope, double Bend) Stirling(double count, double variance)
    {
        double inverse = 1 / (1 + count * variance);
        var (ratio, slope, bend) = Elementary.LogRatio(count * variance);
        var (near, far) = (Series(variance * inverse), Series(variance));
        return (
            count * (ratio - 1) + (count - 0.5) * count * variance * ratio + near.Value - far.Value,
            count * count * slope + (count - 0.5) * count * inverse + near.Slope * inverse * inverse - far.Slope,
            count * count * (count * bend - (count - 0.5) * inverse * inverse)
                + (near.Bend * inverse - 2 * count * near.Slope) * inverse * inverse * inverse
                - far.Bend
        );
    }

    private static (double Value, double Slope, double Bend) Series(double u)
    {
        double s = u * u;
        return (
            u * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))),
            1.0 / 12 - s * (3.0 / 360 - s * (5.0 / 1260 - s * 7 / 1680)),
            -u * (6.0 / 360 - s * (20.0 / 1260 - s * 42 / 1680))
        );
    }

    /// <summary>
    /// The value; minus its derivative in M, which is the posterior mean frailty; and its other derivatives.
    /// </summary>
    internal readonly record struct MeanPart(
        double Value,
        double Frailty,
        double MeanBend,
        double VarianceSlope,
        double VarianceBend,
        double Cross
    );
}

using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Subjectwise;

/// <summary>
/// The density of u = log Z for a gamma frailty Z with mean 1 and shape k = 1/variance. Its logarithm is
/// C(k) − k φ(u), where φ(u) = exp(u) − 1 − u and C(k) = k log k − k − log Γ(k).
/// </summary>
internal sealed class GammaPrior
{
    /// <summary>From this shape on, Stirling's series is exact.</summary>
    private const double LargeShape = 20;

    /// <summary>Nearer 0 than this, φ would lose digits if it were found from the exponential.</summary>
    private const double SmallLog = 0.1;

    private readonly Dictionary<double, (double Value, double Slope, double Bend)> byCount = [];

    public GammaPrior(double variance)
    {
        Variance = variance;
        Shape = 1 / variance;
        double k = Shape;
        for (; k < LargeShape; k++)
        {
            double log = Elementary.Log1P(1 / k);
            Constant += 1 - (k + 1) * log;
            Slope += 1 / k - log;
            Bend += 1 / (k * (k + 1)) - 1 / (k * k);
        }
        double s = 1 / (k * k);
        Constant += Math.Log(k / Math.Tau) / 2 - (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))) / k;
        Slope += 1 / (2 * k) + s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s / 240)));
        Bend -= s / 2 + s * (1.0 / 6 - s * (1.0 / 30 - s * (1.0 / 42 - s / 30))) / k;
    }

    public double Variance { get; }

    public double Shape { get; }

    /// <summary>C(k).</summary>
    public double Constant { get; }

    /// <summary>Its first derivative in k.</summary>
    public double Slope { get; }

    /// <summary>Its second.</summary>
    public double Bend { get; }

    /// <summary>From 1/11! to 1/2!.</summary>
    private static ReadOnlySpan<double> InverseFactorials =>
        [
            1.0 / 39916800,
            1.0 / 3628800,
            1.0 / 362880,
            1.0 / 40320,
            1.0 / 5040,
            1.0 / 720,
            1.0 / 120,
            1.0 / 24,
            1.0 / 6,
            0.5,
        ];

    /// <summary>φ(u), given exp(u).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> Distance(Vector256<double> log, Vector256<double> frailty)
    {
        Vector256<double> plain = frailty - Vector256<double>.One - log;
        Vector256<double> isSmall = Vector256.LessThanOrEqual(Vector256.Abs(log), Vector256.Create(SmallLog));
        if (isSmall.ExtractMostSignificantBits() == 0)
        {
            return plain;
        }
        Vector256<double> series = default;
        foreach (double factor in InverseFactorials)
        {
            series = series * log + Vector256.Create(factor);
        }
        return Vector256.ConditionalSelect(isSmall, series * log * log, plain);
    }

    /// <summary><see cref="GammaMixture.OfCount"/>, which is costly, and so is found once for each count.</summary>
    public (double Value, double Slope, double Bend) OfCount(double count) =>
        byCount.TryGetValue(count, out var known) ? known : byCount[count] = GammaMixture.OfCount(count, Variance);
}

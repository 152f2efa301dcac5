using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// Under a gamma frailty of variance σ, a window with the mean μ is empty with the chance exp(−H), for
/// H = log(1 + σμ)/σ. This turns means into H, with standard errors that allow for the estimate of σ.
/// </summary>
internal sealed class FrailtyMixing
{
    private readonly double variance;

    /// <summary>The covariance of σ with itself, then with each coefficient.</summary>
    private readonly double[] covariances;

    public FrailtyMixing(FittedModel fit, Sandwich sandwich, double[][] onBeta)
    {
        variance = fit.Solution.Extras[0].Value;
        Influence = fit.Solution.Influence()[onBeta.Length];
        covariances = sandwich.Covariances(Influence, onBeta);
    }

    /// <summary>[subject]: the influence on σ.</summary>
    public double[] Influence { get; }

    public static double Hazard(double mean, double variance) =>
        variance > 0 && double.IsFinite(mean) ? Elementary.Log1P(variance * mean) / variance : mean;

    /// <summary>The covariance of σ with x'β.</summary>
    public double WithPredictor(double[] row) => Vectors.Dot(covariances.AsSpan(1), row);

    /// <summary>The standard error of H, from a mean, its standard error and its covariance with σ.</summary>
    public double Error(double mean, double error, double withVariance)
    {
        double onMean = 1 / (1 + variance * mean);
        double onVariance = mean * mean * Elementary.LogRatio(variance * mean).Slope;
        double fromMean = onMean * onMean * error * error;
        double fromVariance = onVariance * (2 * onMean * withVariance + onVariance * covariances[0]);
        return Math.Sqrt(Math.Max(0, fromMean + fromVariance));
    }
}

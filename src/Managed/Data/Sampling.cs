using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>The two factors of each subject's weight in a study with sampling weights.</summary>
/// <param name="Copies">[subject]: the case weight.</param>
/// <param name="Weight">[subject]: the sampling weight, scaled to a mean of 1 so that its unit changes nothing.</param>
internal sealed record Sampling(double[] Copies, double[] Weight)
{
    /// <summary>Kish's number of equally weighted subjects who would give a mean as precisely.</summary>
    public double EffectiveSize
    {
        get
        {
            double[] weights = Vectors.Product(Copies, Weight);
            return Math.Pow(Vectors.Sum(weights), 2) / Vectors.Dot(weights, Weight);
        }
    }

    public static Sampling Normalize(double[] copies, double[] given) =>
        new(copies, Vectors.Scaled(given, Vectors.Sum(copies) / Vectors.Dot(copies, given)));

    public Sampling Of(int[] subjects) => new(Vectors.Gather(Copies, subjects), Vectors.Gather(Weight, subjects));
}

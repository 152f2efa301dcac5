using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;

namespace PanelBridge.Simulation;

/// <summary>The centres of a simulated trial, whose subjects share a frailty.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="Variance">The variance of their gamma frailty.</param>
/// <param name="Ratio">The largest's expected size over the smallest's. Sizes rise geometrically.</param>
/// <param name="ShareArms">Whether whole clusters are randomised.</param>
internal sealed record Clustering(int Count, double Variance, double Ratio, bool ShareArms)
{
    private const double UsualVariance = 0.25;
    private const double LeastVariance = 1e-12;

    /// <summary>Between the subjects' streams and the replicates'.</summary>
    private const long FirstStream = long.MinValue / 2;

    /// <summary>Null for a study without clusters.</summary>
    public static Clustering? Read(Parameters parameters)
    {
        if (parameters.Read(given => given.Clusters) is not { } count)
        {
            return null;
        }
        return new Clustering(
            count,
            parameters.Read(given => given.ClusterFrailty) ?? UsualVariance,
            parameters.Read(given => given.ClusterRatio) ?? 1,
            parameters.Read(given => given.ClusterArms) ?? false
        );
    }

    /// <summary>The subject's cluster, from 0.</summary>
    public int Draw(Subject subject)
    {
        double position = subject.Random.NextDouble();
        if (Ratio > 1)
        {
            double growth = Count / (Count - 1.0) * Math.Log(Ratio);
            position = Math.Log(1 + position * (Math.Exp(growth) - 1)) / growth;
        }
        return Math.Min(Count - 1, (int)(position * Count));
    }

    public double Frailty(long seed, int cluster) =>
        Variance < LeastVariance
            ? 1
            : Gamma.Sample(new RandomStream(seed, FirstStream + cluster), 1 / Variance, 1 / Variance);
}

using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>What is known of each subject, besides visits and covariates.</summary>
/// <param name="Row">One of the subject's input rows, from 0.</param>
/// <param name="Weight">The weight in the fit: the case weight, times any sampling weight.</param>
/// <param name="Followup">The end of follow-up, or null if it is always the last visit.</param>
/// <param name="Emphasis">The longitudinal model's weight W, or null for 1.</param>
/// <param name="Group">The group's code, or null without groups.</param>
internal sealed record Subjects(int[] Row, double[] Weight, double[]? Followup, double[]? Emphasis, double[]? Group)
{
    /// <summary>The cluster's code, or null without clusters.</summary>
    public int[]? Cluster { get; init; }

    /// <summary>Null without sampling weights.</summary>
    public Sampling? Sampling { get; init; }

    /// <summary>The case weight alone.</summary>
    public double[] Copies => Sampling?.Copies ?? Weight;

    /// <summary>These subjects, whose weights are case weights, with sampling weights too.</summary>
    public Subjects Sampled(double[] samplingWeights)
    {
        var sampling = Sampling.Normalize(Weight, samplingWeights);
        return this with { Weight = Vectors.Product(Weight, sampling.Weight), Sampling = sampling };
    }

    public Subjects Of(int[] subjects)
    {
        double[]? Pick(double[]? values) => values is null ? null : Vectors.Gather(values, subjects);
        return new Subjects(
            Vectors.Gather(Row, subjects),
            Vectors.Gather(Weight, subjects),
            Pick(Followup),
            Pick(Emphasis),
            Pick(Group)
        )
        {
            Cluster = Cluster is null ? null : Vectors.Gather(Cluster, subjects),
            Sampling = Sampling?.Of(subjects),
        };
    }
}

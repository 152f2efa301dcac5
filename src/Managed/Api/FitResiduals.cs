namespace PanelBridge;

/// <summary>What a fit expects at each visit and of each subject, and what it misses.</summary>
/// <param name="Fitted">[row of the data]: the expected response; NaN where the row was not used.</param>
/// <param name="Raw">[row]: the response less that.</param>
/// <param name="Pearson">[row]: the same over its working standard deviation.</param>
/// <param name="SubjectRows">[subject]: one of its rows, from 0.</param>
/// <param name="SubjectObserved">[subject]: its total response.</param>
/// <param name="SubjectFitted">[subject]: its expected total.</param>
/// <param name="SubjectRaw">[subject]: the difference.</param>
public sealed record FitResiduals(
    double[] Fitted,
    double[] Raw,
    double[] Pearson,
    int[] SubjectRows,
    double[] SubjectObserved,
    double[] SubjectFitted,
    double[] SubjectRaw
);

/// <summary>The derivative of each coefficient in each subject's case weight.</summary>
/// <param name="Values">[term][subject].</param>
/// <param name="SubjectRows">[subject]: one of its rows in the data, from 0.</param>
/// <param name="SubjectWeights">[subject]: its case weight.</param>
public sealed record FitInfluence(double[][] Values, int[] SubjectRows, double[] SubjectWeights)
{
    /// <summary>[subject]: a number for its cluster, from 0; null without clusters.</summary>
    public int[]? SubjectClusters { get; init; }
}

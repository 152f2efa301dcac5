using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>A fit's subjects as they would be under one setting: each with fixed covariates, in one stratum.</summary>
/// <param name="X">[period][term][subject], on the standard scale. Effects that never change have one period.</param>
/// <param name="Strata">[subject].</param>
internal sealed record Population(double[][][] X, int[] Strata)
{
    /// <summary>Where each period but the last ends.</summary>
    public double[] Cuts { get; init; } = [];

    /// <summary>[subject]: what it adds to its log rate; null for nothing.</summary>
    public double[]? Offsets { get; init; }

    public int Count => Strata.Length;

    /// <summary>[subject]: x'β and the offset.</summary>
    public double[] Predictors(double[] beta, int period = 0)
    {
        double[] predictors = Vectors.Combine(X[period], beta, Count);
        if (Offsets is not null)
        {
            Vectors.AddScaled(predictors, 1, Offsets);
        }
        return predictors;
    }

    /// <summary>[stratum]: the sum of its subjects' values.</summary>
    public double[] SumByStratum(double[] values, int strata)
    {
        if (strata == 1)
        {
            return [Vectors.Sum(values)];
        }
        var sums = new double[strata];
        for (int i = 0; i < values.Length; i++)
        {
            sums[Strata[i]] += values[i];
        }
        return sums;
    }
}

using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// The covariance Σ IF IF' of anything with an influence function, summed over the <see cref="Units"/>. Adjusted for
/// leverage, each unit's influence is divided by 1 − h, which approximates the change on deleting it.
/// </summary>
internal sealed class Sandwich
{
    /// <summary>From influences by subject to those by unit.</summary>
    private readonly Func<double[], double[]> sum;

    /// <summary>[unit].</summary>
    private readonly double[] weights;
    private readonly Workers workers;

    public Sandwich(FittedModel fit, bool adjusted, Remarks remarks)
    {
        Units units = fit.Panel.Units;
        sum = units.Sum;
        weights = units.Copies;
        workers = fit.Workers;
        if (!adjusted)
        {
            return;
        }
        if (fit.Leverage.HasLargeClusters)
        {
            sum = new ClusterCorrection(fit).Sum;
            IsPlainSum = false;
        }
        weights = AdjustedWeights(fit);
        int extreme = 0;
        foreach (double leverage in fit.Leverage.Values)
        {
            extreme += leverage > Leverage.Most ? 1 : 0;
        }
        if (extreme > 0)
        {
            remarks.Warnings.Add(
                $"{Remarks.Count(extreme, units.Noun)} alone {(extreme == 1 ? "determines" : "determine")} part "
                    + "of the fit (leverage near 1), so some standard errors are not reliable."
            );
        }
    }

    /// <summary>[unit]: what multiplies one copy's squared influence, to allow for leverage and strata.</summary>
    public static double[] Inflation(FittedModel fit)
    {
        double[] leverage = fit.Leverage.Values;
        double[] inflation = Vectors.Blank<double>(leverage.Length);
        double[]? taken = fit.Panel.IsStratified ? StratumShares.Of(fit) : null;
        fit.Workers.Ranges(leverage.Length, 2, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                double room = Leverage.Room(leverage[i]);
                inflation[i] = 1 / (room * room * (1 - (taken?[i] ?? 0)));
            }
        });
        return inflation;
    }

    /// <summary>[unit]: the same for all its copies.</summary>
    public static double[] AdjustedWeights(FittedModel fit) => Vectors.Weighted(fit.Inflation, fit.Panel.Units.Copies);

    /// <summary>[unit]: what the square of its influence is multiplied by.</summary>
    public double[] Weights => weights;

    /// <summary>Whether a unit's influence is what <see cref="Units"/> sums, with no correction.</summary>
    public bool IsPlainSum { get; } = true;

    public double[] Covariance(double[][] influence) =>
        Vectors.Gram(Array.ConvertAll(influence, sum.Invoke), weights, workers);

    /// <summary>The covariance of one quantity with itself, then with each of the others.</summary>
    public double[] Covariances(double[] influence, double[][] others)
    {
        influence = sum(influence);
        double[][] columns = [influence, .. others.Select(sum)];
        var sums = new double[columns.Length];
        Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, influence.Length)];
        for (int from = 0; from < influence.Length; from += Vectors.Block)
        {
            Span<double> weighted = buffer[..Math.Min(Vectors.Block, influence.Length - from)];
            TensorPrimitives.Multiply(
                influence.AsSpan(from, weighted.Length),
                weights.AsSpan(from, weighted.Length),
                weighted
            );
            for (int j = 0; j < columns.Length; j++)
            {
                sums[j] += Vectors.Dot(weighted, columns[j].AsSpan(from, weighted.Length));
            }
        }
        return sums;
    }
}

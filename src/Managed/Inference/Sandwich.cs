using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// The covariance Σ IF IF' of anything with an influence function. Adjusted for leverage, each influence is divided by
/// 1 − h, which approximates the change on deleting the subject.
/// </summary>
internal sealed class Sandwich
{
    private readonly double[] weights;
    private readonly Workers workers;

    public Sandwich(FittedModel fit, bool adjusted, Remarks remarks)
    {
        weights = fit.Weights;
        workers = fit.Workers;
        if (!adjusted)
        {
            return;
        }
        double[] leverage = fit.Leverage.Values;
        double[] copies = fit.Weights;
        weights = Vectors.Blank<double>(leverage.Length);
        int extreme = 0;
        for (int i = 0; i < leverage.Length; i++)
        {
            extreme += leverage[i] > Leverage.Most ? 1 : 0;
            double room = Leverage.Room(leverage[i]);
            weights[i] = copies[i] / (room * room);
        }
        if (extreme > 0)
        {
            remarks.Warnings.Add(
                $"{Remarks.Count(extreme, "subject")} alone {(extreme == 1 ? "determines" : "determine")} part "
                    + "of the fit (leverage near 1), so some standard errors are not reliable."
            );
        }
    }

    public double[] Covariance(double[][] influence) => Vectors.Gram(influence, weights, workers);

    /// <summary>The covariance of one quantity with itself, then with each of the others.</summary>
    public double[] Covariances(double[] influence, double[][] others)
    {
        double[][] columns = [influence, .. others];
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

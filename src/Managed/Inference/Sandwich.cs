using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// The covariance Σ IF IF' of anything with an influence function. Adjusted for leverage, each influence is divided by
/// 1 − h, which approximates the change on deleting the subject.
/// </summary>
internal sealed class Sandwich
{
    /// <summary>A subject who alone determines a coefficient has h = 1, and an influence of 0.</summary>
    private const double MostLeverage = 0.99;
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
        double[] leverage = Leverage(fit);
        int extreme = 0;
        for (int i = 0; i < leverage.Length; i++)
        {
            extreme += leverage[i] > MostLeverage ? 1 : 0;
            double room = 1 - Math.Min(leverage[i], MostLeverage);
            leverage[i] = weights[i] / (room * room);
        }
        weights = leverage;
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

    /// <summary>Each subject's hat value in the regression on (1, X) with the fit's own weights.</summary>
    private static double[] Leverage(FittedModel fit)
    {
        Panel panel = fit.Panel;
        double[][] x = panel.Design.WithIntercept();
        double[] information = fit.Solution.RowInformation();
        double[] leverage = new double[information.Length];
        var factor = new Cholesky(
            Vectors.Gram(x, Vectors.Product(information, panel.RowWeights(fit.Weights)), fit.Workers),
            x.Length
        );
        double[][] rows = Vectors.Generate(x.Length, factor.WhiteningRow);
        double[][][] leading = Vectors.Generate(x.Length, j => x[..(j + 1)]);
        fit.Workers.Ranges(leverage.Length, 1 + x.Length * x.Length / 8, (from, to) =>
        {
            Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, to - from)];
            for (; from < to; from += Vectors.Block)
            {
                fit.Workers.ThrowIfCancelled();
                Span<double> whitened = buffer[..Math.Min(Vectors.Block, to - from)];
                Span<double> own = leverage.AsSpan(from, whitened.Length);
                for (int j = 0; j < x.Length; j++)
                {
                    Vectors.Combine(leading[j], rows[j], from, whitened);
                    TensorPrimitives.MultiplyAdd(whitened, whitened, own, own);
                }
                TensorPrimitives.Multiply(own, information.AsSpan(from, own.Length), own);
            }
        });
        return panel.SumRows(leverage);
    }
}

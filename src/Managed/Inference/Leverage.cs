using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// The regression on (1, X) with the fit's own weights. Its hat values say how far each subject draws the fit to
/// itself.
/// </summary>
internal sealed class Leverage
{
    /// <summary>A subject who alone determines a coefficient has h = 1, and an influence of 0.</summary>
    public const double Most = 0.99;

    private readonly FittedModel fit;

    /// <summary>[1 + term][design row].</summary>
    private readonly double[][] x;

    /// <summary>[design row], before case weights.</summary>
    private readonly double[] information;

    /// <summary>The rows of L⁻¹, where LL' is the regression's information.</summary>
    private readonly double[][] whitening;

    public Leverage(FittedModel fit)
    {
        this.fit = fit;
        Panel panel = fit.Panel;
        x = panel.Design.WithIntercept();
        information = fit.Solution.RowInformation();
        double[] weighted = Vectors.Product(information, panel.RowWeights(fit.Weights));
        var factor = new Cholesky(Vectors.Gram(x, weighted, fit.Workers), x.Length);
        whitening = Vectors.Generate(x.Length, factor.WhiteningRow);
        Values = panel.SumRows(RowValues());
    }

    /// <summary>[subject]: the hat value h.</summary>
    public double[] Values { get; }

    /// <summary>1 − h, kept away from 0.</summary>
    public static double Room(double leverage) => 1 - Math.Min(leverage, Most);

    /// <summary>Keeps the subjects whose leverage matters to degrees of freedom, and pools the rest.</summary>
    public DegreesOfFreedom Summarize()
    {
        double[] copies = fit.Weights;
        List<int> kept = [];
        double pooled = 0;
        double pooledSquares = 0;
        for (int i = 0; i < Values.Length; i++)
        {
            if (Values[i] >= DegreesOfFreedom.LeastLeverage)
            {
                kept.Add(i);
                continue;
            }
            pooled += copies[i] * Values[i];
            pooledSquares += copies[i] * Values[i] * Values[i];
        }
        int[] subjects = [.. kept];
        var (rows, start) = RowsOf(subjects);
        return new DegreesOfFreedom
        {
            Most = fit.ResidualDf,
            Whitening = whitening,
            Rows = Whiten(rows),
            Start = start,
            Copies = Vectors.Gather(copies, subjects),
            Leverages = Vectors.Gather(Values, subjects),
            Spreads = Vectors.Filled(subjects.Length, 1),
            PooledSpread = pooled > 0 ? 1 : 0,
            PooledSquare = pooled > 0 ? pooledSquares / (pooled * pooled) : 0,
        };
    }

    private (int[] Rows, int[] Start) RowsOf(int[] subjects)
    {
        if (fit.Panel.Changes is not { } changes)
        {
            return (subjects, [.. Enumerable.Range(0, subjects.Length + 1)]);
        }
        List<int> rows = [];
        int[] start = new int[subjects.Length + 1];
        foreach (var (k, i) in subjects.Index())
        {
            rows.AddRange(Enumerable.Range(changes.Start[i], changes.Start[i + 1] - changes.Start[i]));
            start[k + 1] = rows.Count;
        }
        return ([.. rows], start);
    }

    /// <summary>[1 + term][row]: L⁻¹x times the root of the row's information.</summary>
    private double[][] Whiten(int[] rows)
    {
        double[][] chosen = Array.ConvertAll(x, column => Vectors.Gather(column, rows));
        double[] roots = Vectors.Gather(information, rows);
        TensorPrimitives.Max(roots, 0, roots);
        TensorPrimitives.Sqrt(roots, roots);
        return Vectors.Generate(x.Length, j =>
        {
            double[] column = Vectors.Combine(chosen[..(j + 1)], whitening[j], rows.Length);
            TensorPrimitives.Multiply(column, roots, column);
            return column;
        });
    }

    private double[] RowValues()
    {
        double[] values = new double[information.Length];
        double[][][] leading = Vectors.Generate(x.Length, j => x[..(j + 1)]);
        fit.Workers.Ranges(values.Length, 1 + x.Length * x.Length / 8, (from, to) =>
        {
            Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, to - from)];
            for (; from < to; from += Vectors.Block)
            {
                fit.Workers.ThrowIfCancelled();
                Span<double> whitened = buffer[..Math.Min(Vectors.Block, to - from)];
                Span<double> own = values.AsSpan(from, whitened.Length);
                for (int j = 0; j < x.Length; j++)
                {
                    Vectors.Combine(leading[j], whitening[j], from, whitened);
                    TensorPrimitives.MultiplyAdd(whitened, whitened, own, own);
                }
                TensorPrimitives.Multiply(own, information.AsSpan(from, own.Length), own);
            }
        });
        return values;
    }
}

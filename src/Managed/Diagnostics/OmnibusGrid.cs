using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Diagnostics;

/// <summary>
/// The times and covariate points over which the omnibus process Σ I(X ≤ x) M(t) is maximised: every visit time and
/// every combination of the covariates' values if that is few enough, and quantiles of them if not. The process is
/// exact at the points kept.
/// </summary>
internal sealed class OmnibusGrid
{
    public const int MostPoints = 65_536;
    private const int MostThinnedCells = 512;
    private readonly Segments segments;
    private readonly int[] shape;
    private readonly int[] pointOfRow;
    private readonly int[] visitAt;
    private readonly int[] fromAt;
    private readonly int[] toAt;

    /// <summary>The weighted risk that is followed past each time.</summary>
    private readonly double[] followedRisk;

    public OmnibusGrid(Panel panel, ResidualMeasure observed, CovariateAxis[] axes)
    {
        segments = observed.Segments;
        shape = Array.ConvertAll(axes, axis => axis.Values.Count);
        double Points() => shape.Aggregate(1.0, (product, size) => product * size);
        IsExact = Points() * panel.Grid.Count <= MostPoints;
        while (!IsExact && Points() > MostThinnedCells && shape.Max() is > 2 and int most)
        {
            shape[Array.IndexOf(shape, most)] = Math.Max(2, most * 7 / 8);
        }

        // With too many covariates even to halve each, x runs along the diagonal: all of them at the same quantile.
        bool diagonal = !IsExact && Points() > MostThinnedCells;
        pointOfRow = new int[segments.Count];
        for (int j = 0, stride = 1; j < axes.Length; stride *= diagonal ? 1 : shape[j], j++)
        {
            int[]? bins =
                diagonal ? axes[j].Bins(MostThinnedCells)
                : shape[j] < axes[j].Values.Count ? axes[j].Bins(shape[j])
                : null;
            for (int s = 0; s < pointOfRow.Length; s++)
            {
                int bin = bins?[axes[j].Rank[s]] ?? axes[j].Rank[s];
                pointOfRow[s] = diagonal ? Math.Max(pointOfRow[s], bin) : pointOfRow[s] + stride * bin;
            }
        }
        shape = diagonal ? [MostThinnedCells] : shape;
        Width = (int)Points();
        Cells = Vectors.Spread(panel.Grid.Count, MostPoints / Width);
        int At(int cell, int row) => Vectors.CountUpTo<int>(Cells, cell - 1) * Width + pointOfRow[row];
        visitAt = Vectors.Generate(panel.VisitCount, v => At(panel.Cell[v], panel.DesignRow[v]));
        fromAt = Vectors.Generate(segments.Count, s => At(segments.From[s], s));
        toAt = Vectors.Generate(segments.Count, s => At(segments.To[s], s));
        followedRisk = new double[Size];
        SumFollowed(observed.WeightedRisk, followedRisk);
    }

    public bool IsExact { get; }

    /// <summary>The cells of the times kept.</summary>
    public int[] Cells { get; }

    /// <summary>The number of covariate points. The process is stored time by time.</summary>
    public int Width { get; }

    public int Size => Cells.Length * Width;

    public void Evaluate(ResidualMeasure measure, double[] process, double[] scratch)
    {
        Array.Clear(process);
        double[] mass = measure.Mass;
        for (int v = 0; v < mass.Length; v++)
        {
            process[visitAt[v]] += mass[v];
        }
        for (int s = 0; s < toAt.Length; s++)
        {
            process[toAt[s]] -= measure.Expected(s, segments.To[s]);
            process[fromAt[s]] += measure.Expected(s, segments.From[s]);
        }
        Accumulate(process, Width, Cells.Length);
        SumFollowed(measure.OwnRisk, scratch);
        for (int t = 0; t < Cells.Length; t++)
        {
            double cumulative = measure.Cumulative[Cells[t]];
            double shift = measure.Shift[Cells[t]];
            for (int at = t * Width; at < (t + 1) * Width; at++)
            {
                process[at] -= cumulative * scratch[at] + shift * followedRisk[at];
            }
        }
        for (int j = 0, stride = 1; j < shape.Length; stride *= shape[j++])
        {
            Accumulate(process, stride, shape[j]);
        }
    }

    /// <summary>Cumulative sums along the axis that has this stride and length.</summary>
    private static void Accumulate(double[] values, int stride, int length)
    {
        for (int start = 0; start < values.Length; start += stride * length)
        {
            Span<double> block = values.AsSpan(start, stride * length);
            if (stride < 8)
            {
                for (int at = stride; at < block.Length; at++)
                {
                    block[at] += block[at - stride];
                }
                continue;
            }
            for (int at = stride; at < block.Length; at += stride)
            {
                TensorPrimitives.Add(
                    block.Slice(at, stride),
                    block.Slice(at - stride, stride),
                    block.Slice(at, stride)
                );
            }
        }
    }

    /// <summary>At each time, the sum over the rows that have started by it and end after it.</summary>
    private void SumFollowed(double[] values, double[] sums)
    {
        Array.Clear(sums);
        for (int s = 0; s < values.Length; s++)
        {
            sums[fromAt[s]] += values[s];
            sums[toAt[s]] -= values[s];
        }
        Accumulate(sums, Width, Cells.Length);
    }
}

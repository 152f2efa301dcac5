using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// The ends of every segment at risk, in cell order, so that each level's share is one run of the arrays.
/// </summary>
internal sealed class SegmentEnds
{
    private readonly int[] owners;

    /// <summary>+1 where a segment ends, −1 where one starts after time 0; null if none does.</summary>
    private readonly double[]? signs;

    public SegmentEnds(Segments segments, Design design, Workers workers)
    {
        int[] rows;
        if (segments.From.AsSpan().ContainsAnyExcept(0))
        {
            (rows, Cell, signs) = BothEnds(segments);
        }
        else
        {
            rows = RadixSort.Order(segments.To, workers);
            Cell = Vectors.Gather(segments.To, rows);
        }
        owners = Vectors.Gather(segments.Owner, rows);
        X = design.Of(rows).X;
    }

    public int[] Cell { get; }

    public double[][] X { get; }

    public double[] SignedWeights(double[] weights) =>
        signs is null ? Vectors.Gather(weights, owners) : Vectors.Product(Vectors.Gather(weights, owners), signs);

    /// <summary>A counting sort, since there are about as many ends as cells.</summary>
    private static (int[] Rows, int[] Cells, double[] Signs) BothEnds(Segments segments)
    {
        int[] from = segments.From;
        int[] to = segments.To;
        var next = new int[TensorPrimitives.Max<int>(to) + 2];
        for (int s = 0; s < to.Length; s++)
        {
            if (to[s] > from[s])
            {
                next[to[s] + 1]++;
                next[from[s] + 1] += from[s] > 0 ? 1 : 0;
            }
        }
        for (int cell = 1; cell < next.Length; cell++)
        {
            next[cell] += next[cell - 1];
        }
        int[] rows = Vectors.Blank<int>(next[^1]);
        int[] cells = Vectors.Blank<int>(next[^1]);
        double[] signs = Vectors.Blank<double>(next[^1]);
        for (int s = 0; s < to.Length; s++)
        {
            if (to[s] > from[s])
            {
                rows[next[to[s]]++] = s;
                if (from[s] > 0)
                {
                    rows[next[from[s]]++] = ~s;
                }
            }
        }
        for (int cell = 1, end = 0; end < rows.Length; cell++)
        {
            for (; end < next[cell]; end++)
            {
                (cells[end], signs[end], rows[end]) = rows[end] < 0 ? (cell, -1, ~rows[end]) : (cell, 1, rows[end]);
            }
        }
        return (rows, cells, signs);
    }
}

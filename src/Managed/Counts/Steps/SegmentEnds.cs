using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// The points at which a design row's exposure changes, in cell order, so that each level's share is one run of the
/// arrays. A row's expected count is exp(x'β) Σ fall · Λ(cell) over its ends.
/// </summary>
internal sealed class SegmentEnds
{
    private readonly int[] rows;
    private readonly int[] owners;

    /// <summary>How much exposure stops at each end, negative where it starts; null if that is always 1.</summary>
    private readonly double[]? falls;

    public SegmentEnds(Panel panel, Workers workers)
    {
        if (panel.IsPlain)
        {
            rows = RadixSort.Order(panel.LastCell, workers);
            Cell = Vectors.Gather(panel.LastCell, rows);
        }
        else
        {
            var listed = new EndList(panel.Pieces);
            int[] order = RadixSort.Order(listed.Cells[..listed.Count], workers);
            rows = Vectors.Gather(listed.Rows, order);
            Cell = Vectors.Gather(listed.Cells, order);
            falls = Vectors.Gather(listed.Falls, order);
        }
        owners = panel.Changes is { } segments ? Vectors.Gather(segments.Owner, rows) : rows;
        X = panel.Design.Of(rows).X;
    }

    public int[] Cell { get; }

    /// <summary>[term][end].</summary>
    public double[][] X { get; }

    public double[] SignedWeights(double[] weights) =>
        falls is null ? Vectors.Gather(weights, owners) : Vectors.Product(Vectors.Gather(weights, owners), falls);

    /// <summary>[design row]: the growth of a baseline over the row's exposure.</summary>
    public double[] Exposures(double[] baselineAtEnds, int rowCount)
    {
        var exposures = new double[rowCount];
        for (int end = 0; end < rows.Length; end++)
        {
            exposures[rows[end]] += (falls?[end] ?? 1) * baselineAtEnds[end];
        }
        return exposures;
    }

    /// <summary>The ends of some pieces, without those at which a row goes on as before.</summary>
    private sealed class EndList
    {
        public EndList(Pieces pieces)
        {
            Rows = Vectors.Blank<int>(2 * pieces.Count);
            Cells = Vectors.Blank<int>(2 * pieces.Count);
            Falls = Vectors.Blank<double>(2 * pieces.Count);
            for (int k = 0; k < pieces.Count; k++)
            {
                if (pieces.From[k] > 0)
                {
                    Add(pieces.Row[k], pieces.From[k], -pieces.Exposure[k]);
                }
                Add(pieces.Row[k], pieces.To[k], pieces.Exposure[k]);
            }
        }

        public int Count { get; private set; }

        public int[] Rows { get; }

        public int[] Cells { get; }

        public double[] Falls { get; }

        private void Add(int row, int cell, double fall)
        {
            int last = Count - 1;
            if (last >= 0 && Cells[last] == cell && Rows[last] == row)
            {
                Falls[last] += fall;
                Count -= Falls[last] == 0 ? 1 : 0;
                return;
            }
            Rows[Count] = row;
            Cells[Count] = cell;
            Falls[Count] = fall;
            Count++;
        }
    }
}

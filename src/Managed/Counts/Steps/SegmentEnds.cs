using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// The points at which a design row's exposure changes, in cell order, so that each level's share is one run of the
/// arrays. A row's expected count is exp(x'β) Σ fall · Λ(cell) over its ends. Ranges with no upper limit are left out.
/// </summary>
internal sealed class SegmentEnds
{
    private readonly int[] rows;
    private readonly Segments? segments;
    private readonly Design design;

    /// <summary>How much exposure stops at each end, negative where it starts; null if that is always 1.</summary>
    private readonly double[]? falls;

    public SegmentEnds(Panel panel, Workers workers)
    {
        if (panel.IsPlain)
        {
            (Cell, rows) = RadixSort.Sort<int>(panel.LastCell, workers);
        }
        else
        {
            (rows, Cell, falls) = new EndList(panel).ByCell(workers);
        }
        segments = panel.Changes;
        design = panel.Design;
        Matrix = design.Matrix.Take(rows, workers);
    }

    public int[] Cell { get; }

    /// <summary>[term][end].</summary>
    public double[][] X => field ??= Matrix.Columns ?? design.Of(rows).X;

    /// <summary>The same, arranged for products.</summary>
    public DesignMatrix Matrix { get; }

    private int[] Owners => field ??= segments is null ? rows : Vectors.Gather(segments.Owner, rows);

    /// <summary>[end]: its fall times its subject's weight. It must not be written to.</summary>
    public double[] SignedWeights(double[] weights)
    {
        if (Vectors.AreOnes(weights))
        {
            // Without falls there is one end for each subject.
            return falls ?? weights;
        }
        double[] own = Vectors.Gather(weights, Owners);
        return falls is null ? own : Vectors.Product(own, falls);
    }

    /// <summary>[design row]: the growth, over the row's exposure, of a baseline that is given by cell.</summary>
    public double[] Exposures(Func<int, double> baseline, int rowCount)
    {
        var exposures = new double[rowCount];
        for (int end = 0; end < rows.Length; end++)
        {
            Cache.Warm(exposures, rows, end);
            exposures[rows[end]] += (falls?[end] ?? 1) * baseline(Cell[end]);
        }
        return exposures;
    }

    /// <summary>The ends of some pieces, without those at which a row goes on as before.</summary>
    private sealed class EndList
    {
        private readonly int[] rows;
        private readonly int[] cells;
        private readonly double[] falls;
        private int count;

        public EndList(Panel panel)
        {
            Pieces pieces = panel.Pieces;
            double[]? upper = panel.Visits.Upper;
            rows = Vectors.Blank<int>(2 * pieces.Count);
            cells = Vectors.Blank<int>(rows.Length);
            falls = Vectors.Blank<double>(rows.Length);
            for (int v = 0; v < panel.VisitCount; v++)
            {
                bool isOpen = upper is not null && double.IsInfinity(upper[v]);
                int last = isOpen ? OpenWindows.RangeStart(panel, v) : int.MaxValue;
                for (int k = pieces.Start[v]; k < pieces.Start[v + 1] && pieces.From[k] < last; k++)
                {
                    if (pieces.From[k] > 0)
                    {
                        Add(pieces.Row[k], pieces.From[k], -pieces.Exposure[k]);
                    }
                    Add(pieces.Row[k], Math.Min(last, pieces.To[k]), pieces.Exposure[k]);
                }
            }
        }

        public (int[] Rows, int[] Cells, double[] Falls) ByCell(Workers workers)
        {
            var (sorted, order) = RadixSort.Sort<int>(cells.AsMemory(0, count), workers);
            return (Vectors.Gather(rows, order, workers), sorted, Vectors.Gather(falls, order, workers));
        }

        private void Add(int row, int cell, double fall)
        {
            if (count > 0 && cells[count - 1] == cell && rows[count - 1] == row)
            {
                count--;
                fall += falls[count];
            }
            (rows[count], cells[count], falls[count]) = (row, cell, fall);
            count += fall == 0 ? 0 : 1;
        }
    }
}

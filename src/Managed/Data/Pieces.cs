using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>A piece that covers only part of its one cell: from Low to High, as shares of the cell's length.</summary>
internal readonly record struct CellPart(int Visit, int Piece, double Low, double High);

/// <summary>
/// One stratum's windows, cut where covariates change. A window's mean is the sum over its pieces of
/// Exposure · exp(x'β) (Λ(To) − Λ(From)). A change inside a cell shares the cell by the time spent at each value,
/// except on exact rows, which take the value at the cell's end.
/// </summary>
internal sealed class Pieces
{
    private readonly Panel panel;
    private int visit;
    private double factor;

    public Pieces(Panel panel)
    {
        this.panel = panel;
        if (panel.Changes is not { } segments)
        {
            Start = Vectors.Generate(panel.VisitCount + 1, v => v);
            Row = panel.Owner;
            From = panel.Left;
            To = panel.Cell;
            Exposure = panel.Visits.Offset is { } offsets ? Vectors.Exp([.. offsets]) : Vectors.Filled(To.Length, 1);
            Count = To.Length;
            return;
        }

        // A change makes one more piece, and if it falls inside a cell, another for each side of that cell.
        int most = panel.VisitCount + (segments.Since is null ? 1 : 3) * (segments.Count - panel.Count);
        Start = new int[panel.VisitCount + 1];
        Row = Vectors.Blank<int>(most);
        From = Vectors.Blank<int>(most);
        To = Vectors.Blank<int>(most);
        Exposure = Vectors.Blank<double>(most);
        double[]? leads = segments.Since is { } since ? Leads(segments, since, panel.Grid) : null;
        for (int i = 0; i < panel.Count; i++)
        {
            CutSubject(i, segments, leads);
        }
    }

    /// <summary>The number of pieces. The arrays may be longer.</summary>
    public int Count { get; private set; }

    /// <summary>[visit]: where its window's pieces start, and one past the last.</summary>
    public int[] Start { get; }

    /// <summary>[piece]: its design row.</summary>
    public int[] Row { get; }

    /// <summary>[piece]: it covers the cells (From, To].</summary>
    public int[] From { get; }

    public int[] To { get; }

    /// <summary>[piece]: its share of those cells, times the exponential of its window's offset.</summary>
    public double[] Exposure { get; }

    /// <summary>The pieces that share their cell with another, in order.</summary>
    public List<CellPart> Parts { get; } = [];

    /// <summary>[visit]: its window's mean, from exp(x'β) by design row and Λ by cell.</summary>
    public double[] Means(double[] risk, double[] baseline)
    {
        double[] means = Vectors.Blank<double>(Start.Length - 1);
        for (int v = 0; v < means.Length; v++)
        {
            double mean = 0;
            for (int k = Start[v]; k < Start[v + 1]; k++)
            {
                mean += Exposure[k] * risk[Row[k]] * (baseline[To[k]] - baseline[From[k]]);
            }
            means[v] = mean;
        }
        return means;
    }

    /// <summary>[segment]: the share of its first cell that passes before it starts.</summary>
    private static double[] Leads(Segments segments, double[] since, TimeGrid grid)
    {
        var leads = new double[segments.Count];
        for (int s = 0; s < leads.Length; s++)
        {
            int cell = segments.From[s];
            double opens = grid.TimeOf(cell);
            if (cell < grid.Count && since[s] > TimeGrid.Reach(opens))
            {
                leads[s] = (since[s] - opens) / (grid.TimeOf(cell + 1) - opens);
            }
        }
        return leads;
    }

    private void CutSubject(int subject, Segments segments, double[]? leads)
    {
        int[] left = panel.Left;
        int s = segments.Start[subject];
        int last = segments.Start[subject + 1] - 1;
        for (visit = panel.Start[subject]; visit < panel.Start[subject + 1]; visit++)
        {
            factor = panel.Visits.Offset is { } offsets ? Math.Exp(offsets[visit]) : 1;
            bool shares = panel.Visits.Exact?[visit] != true;
            int cell = left[visit];
            double lead = 0;
            for (; s < last && segments.From[s + 1] < panel.Cell[visit]; s++)
            {
                // A change before the window opens only moves on to the next segment.
                int changeCell = segments.From[s + 1];
                if (changeCell >= cell)
                {
                    double changeLead = shares && leads is not null ? leads[s + 1] : 0;
                    Cut(s, cell, lead, changeCell, changeLead);
                    cell = changeCell;
                    lead = changeLead;
                }
            }
            Cut(s, cell, lead, panel.Cell[visit], 0);
            Start[visit + 1] = Count;
        }
    }

    /// <summary>Adds the pieces between two points, each given as a grid point and a share of the next cell.</summary>
    private void Cut(int row, int from, double fromLead, int to, double toLead)
    {
        if (from == to)
        {
            AddPart(row, from, fromLead, toLead);
            return;
        }
        if (fromLead > 0)
        {
            AddPart(row, from, fromLead, 1);
            from++;
        }
        if (to > from)
        {
            Add(row, from, to, 1);
        }
        AddPart(row, to, 0, toLead);
    }

    private void AddPart(int row, int from, double low, double high)
    {
        if (high > low)
        {
            Parts.Add(new CellPart(visit, Count, low, high));
            Add(row, from, from + 1, high - low);
        }
    }

    private void Add(int row, int from, int to, double share)
    {
        Row[Count] = row;
        From[Count] = from;
        To[Count] = to;
        Exposure[Count] = share * factor;
        Count++;
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>Checked, sorted and indexed data. It never changes, so replicates on many threads share one.</summary>
/// <param name="visits">The visits.</param>
/// <param name="subjects">The subjects.</param>
/// <param name="grid">The grid of the visits' times.</param>
/// <param name="design">The covariates.</param>
/// <param name="changes">The design's segments over the whole grid, or null if covariates are fixed.</param>
internal sealed class Panel(Visits visits, Subjects subjects, TimeGrid grid, Design design, Segments? changes = null)
{
    public Visits Visits => visits;

    public Subjects Subjects => subjects;

    public TimeGrid Grid => grid;

    public Design Design => design;

    public Segments? Changes => changes;

    public int[] Start { get; } = visits.Start;

    public int[] Cell { get; } = grid.Cell;

    public double[] Response { get; } = visits.Response;

    public int Count => Start.Length - 1;

    public int VisitCount => Cell.Length;

    /// <summary>The number of subjects, counted by their case weights.</summary>
    public double Size { get; } = Vectors.Sum(subjects.Weight);

    /// <summary>Whether covariate values had to be carried past the last time they were recorded for.</summary>
    public bool CarriedForward { get; init; }

    public bool HasFractions { get; init; }

    /// <summary>Each subject's total response.</summary>
    public double[] Total => field ??= SumBySubject(Response);

    /// <summary>1 for each subject with a response that is not 0, of whom a fit needs some.</summary>
    public double[] Activity =>
        field ??= Vectors.Generate(Count, i =>
            Response.AsSpan(Start[i]..Start[i + 1]).ContainsAnyExcept(0.0) ? 1.0 : 0
        );

    /// <summary>The cell of each subject's last visit, or 0.</summary>
    public int[] LastCell =>
        field ??= Vectors.Generate(Count, i => Start[i + 1] > Start[i] ? Cell[Start[i + 1] - 1] : 0);

    /// <summary>The last cell of each subject's follow-up.</summary>
    public int[] EndCell =>
        field ??= subjects.Followup is { } ends
            ? Vectors.Generate(Count, i => Math.Max(LastCell[i], grid.CellAt(ends[i])))
            : LastCell;

    /// <summary>The subject of each visit.</summary>
    public int[] Owner => field ??= FindOwners();

    /// <summary>The running total at each visit.</summary>
    public double[] Running => field ??= FindRunningTotals();

    /// <summary>The design row that holds at each visit.</summary>
    public int[] DesignRow => field ??= changes is null ? Owner : FindDesignRows(changes);

    /// <summary>
    /// The subjects in an order that follows from their data, so that random draws do not depend on ids or row order.
    /// </summary>
    public int[] Canonical =>
        field ??= RadixSort.Sort<long>(Vectors.Generate(Count, Fingerprint), new Workers(1)).Order;

    /// <summary>The design's segments, cut off at each subject's cell in <paramref name="ends"/>.</summary>
    public Segments SegmentsUntil(int[] ends) => changes?.Until(ends) ?? Segments.Whole(ends);

    /// <summary>The case weight of each design row.</summary>
    public double[] RowWeights(double[] weights) => changes is null ? weights : Vectors.Gather(weights, changes.Owner);

    /// <summary>The weighted share of the subjects who are still followed in each cell.</summary>
    public double[] ShareFollowed(double[] weights)
    {
        var leaving = new double[grid.Count + 1];
        for (int i = 0; i < Count; i++)
        {
            leaving[EndCell[i]] += weights[i];
        }
        return Vectors.Scaled(Vectors.AccumulateBack(leaving), 1 / Vectors.Sum(weights));
    }

    /// <summary>Sums values on the design's rows by subject.</summary>
    public double[] SumRows(double[] values) => changes is null ? values : SumRuns(values, changes.Start);

    public double[] SumBySubject(double[] visitValues) => SumRuns(visitValues, Start);

    /// <summary>The listed subjects, who may repeat, on their own grid. Covariates must be fixed.</summary>
    public Panel Of(int[] chosen, Workers workers)
    {
        var theirs = visits.Of(chosen);
        return new Panel(theirs, subjects.Of(chosen), new TimeGrid(theirs.Time, workers), design.Of(chosen));
    }

    private static double[] SumRuns(double[] values, int[] starts)
    {
        double[] sums = Vectors.Blank<double>(starts.Length - 1);
        for (int i = 0; i < sums.Length; i++)
        {
            double sum = 0;
            for (int v = starts[i]; v < starts[i + 1]; v++)
            {
                sum += values[v];
            }
            sums[i] = sum;
        }
        return sums;
    }

    private int[] FindOwners()
    {
        var owners = new int[VisitCount];
        for (int i = 1; i < Count && Start[i] < owners.Length; i++)
        {
            owners[Start[i]]++;
        }
        for (int v = 1; v < owners.Length; v++)
        {
            owners[v] += owners[v - 1];
        }
        return owners;
    }

    private double[] FindRunningTotals()
    {
        double[] running = Vectors.Blank<double>(VisitCount);
        for (int i = 0; i < Count; i++)
        {
            double total = 0;
            for (int v = Start[i]; v < Start[i + 1]; v++)
            {
                running[v] = total += Response[v];
            }
        }
        return running;
    }

    private int[] FindDesignRows(Segments segments)
    {
        int[] rows = Vectors.Blank<int>(VisitCount);
        for (int i = 0; i < Count; i++)
        {
            for (int v = Start[i], s = segments.Start[i]; v < Start[i + 1]; v++)
            {
                while (segments.To[s] < Cell[v])
                {
                    s++;
                }
                rows[v] = s;
            }
        }
        return rows;
    }

    // Cells and rounded standard scores, unlike times and raw values, are the same in any unit.
    private long Fingerprint(int subject)
    {
        ulong hash = (ulong)EndCell[subject];
        void Absorb(long value) => hash = RandomStream.Mix(hash + (ulong)value) + 1;
        for (int v = Start[subject]; v < Start[subject + 1]; v++)
        {
            Absorb(Cell[v]);
            Absorb(BitConverter.DoubleToInt64Bits(Response[v] + 0.0));
        }
        Absorb(BitConverter.DoubleToInt64Bits(subjects.Weight[subject]));
        foreach (double[] column in design.X)
        {
            Absorb((long)Math.Round(column[changes?.Start[subject] ?? subject] * 1000.3));
        }
        return (long)hash;
    }
}

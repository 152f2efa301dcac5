using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>Checked, sorted and indexed data. It never changes, so replicates on many threads share one.</summary>
/// <param name="visits">The visits.</param>
/// <param name="subjects">The subjects.</param>
/// <param name="grid">The grid of the visits' times.</param>
/// <param name="design">The covariates.</param>
/// <param name="changes">The design's segments over the whole grid, or null if each subject has one row.</param>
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

    /// <summary>What variances take as independent.</summary>
    public Units Units => field ??= new Units(this);

    /// <summary>Whether covariate values had to be carried past the last time they were recorded for.</summary>
    public bool CarriedForward { get; init; }

    public bool HasFractions { get; init; }

    public bool IsStratified => visits.Stratum is not null;

    /// <summary>The strata, each a panel of its own. Without strata there is one, which holds this panel.</summary>
    public Stratum[] Strata
    {
        get => field ??= [new Stratum("", this)];
        private set;
    }

    /// <summary>The stratum of each design row.</summary>
    public int[] RowStratum => field ??= changes?.Stratum ?? FindRowStrata();

    /// <summary>The grid point at which each window starts: it covers the cells (Left, Cell].</summary>
    public int[] Left => field ??= FindLefts();

    /// <summary>The windows of a panel without strata, cut where covariates change.</summary>
    public Pieces Pieces => field ??= new Pieces(this);

    /// <summary>
    /// Whether windows follow one another from 0 and hold counts, with one baseline and fixed covariates.
    /// </summary>
    public bool IsPlain => changes is null && visits.Features == DataFeatures.None;

    /// <summary>Where ranges leave the baseline no limit, in a panel without strata; null without ranges.</summary>
    public OpenWindows? OpenWindows => field ??= visits.Upper is null ? null : new OpenWindows(this, subjects.Weight);

    /// <summary>Each subject's total response.</summary>
    public double[] Total
    {
        get => field ??= SumBySubject(Response);
        private set;
    }

    /// <summary>1 for each subject with a response that is not 0, of whom a fit needs some.</summary>
    public double[] Activity =>
        field ??= Vectors.Generate(Count, i =>
            Response.AsSpan(Start[i]..Start[i + 1]).ContainsAnyExcept(0.0) ? 1.0 : 0
        );

    /// <summary>The cell of each subject's last visit, or 0.</summary>
    public int[] LastCell
    {
        get => field ??= Vectors.Generate(Count, FindLastCell);
        private set;
    }

    /// <summary>The last cell of each subject's follow-up.</summary>
    public int[] EndCell => field ??= subjects.Followup is { } ends ? FindEndCells(ends) : LastCell;

    /// <summary>The subject of each visit.</summary>
    public int[] Owner => field ??= FindOwners();

    /// <summary>The cell and the subject of each visit, in time order.</summary>
    public int[] CellByTime => field ??= Vectors.Gather(Cell, grid.ByTime);

    public int[] OwnerByTime => field ??= Vectors.Gather(Owner, grid.ByTime);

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
            Cache.Warm(leaving, EndCell, i);
            leaving[EndCell[i]] += weights[i];
        }
        return Vectors.Scaled(Vectors.AccumulateBack(leaving), 1 / Vectors.Sum(weights));
    }

    /// <summary>Sums values on the design's rows by subject.</summary>
    public double[] SumRows(double[] values) => changes is null ? values : SumRuns(values, changes.Start);

    public double[] SumBySubject(double[] visitValues) => SumRuns(visitValues, Start);

    /// <summary>The listed subjects, who may repeat, on their own grid. There must be no strata or changes.</summary>
    public Panel Of(int[] chosen, Workers workers)
    {
        var theirs = visits.Of(chosen);
        return new Panel(theirs, subjects.Of(chosen), TimeGrid.Of(theirs, workers), design.Of(chosen));
    }

    /// <summary>The same data with other columns on the same design rows.</summary>
    public Panel With(Design other)
    {
        var panel = new Panel(visits, subjects, grid, other, changes)
        {
            CarriedForward = CarriedForward,
            HasFractions = HasFractions,
        };
        if (IsStratified)
        {
            panel.Strata = Array.ConvertAll(Strata, own => own with { Panel = own.Panel.With(other.Of(own.Rows!)) });
        }
        return panel;
    }

    /// <summary>Finds on all threads what nearly every method asks for, before the panel is shared.</summary>
    public void Summarize(Workers workers)
    {
        double[] totals = Vectors.Blank<double>(Count);
        int[] lastCells = Vectors.Blank<int>(Count);
        workers.Ranges(Count, 8, (from, to) =>
        {
            SumRuns(Response, Start.AsSpan(from..(to + 1)), totals.AsSpan(from..to));
            for (int i = from; i < to; i++)
            {
                lastCells[i] = FindLastCell(i);
            }
        });
        Total = totals;
        LastCell = lastCells;
    }

    /// <summary>[design row]: 1. It must not be written to.</summary>
    public double[] Ones() =>
        changes is null && Vectors.AreOnes(subjects.Weight) ? subjects.Weight : Vectors.Filled(design.Rows, 1);

    /// <summary>Sets <see cref="Strata"/>, once, before the panel is shared.</summary>
    public void Stratify(string[] names, Workers workers) => Strata = Stratum.Split(this, names, workers);

    /// <summary>[cell]: the number of windows that cover it.</summary>
    public int[] WindowsOver()
    {
        var windows = new int[grid.Count + 1];
        int[] left = Left;
        for (int v = 0; v < left.Length; v++)
        {
            windows[Cell[v]]++;
            windows[left[v]]--;
        }
        for (int cell = grid.Count - 1; cell >= 0; cell--)
        {
            windows[cell] += windows[cell + 1];
        }
        return windows;
    }

    private static double[] SumRuns(double[] values, int[] starts)
    {
        double[] sums = Vectors.Blank<double>(starts.Length - 1);
        SumRuns(values, starts, sums);
        return sums;
    }

    private static void SumRuns(double[] values, ReadOnlySpan<int> starts, Span<double> sums)
    {
        for (int i = 0; i < sums.Length; i++)
        {
            double sum = 0;
            for (int v = starts[i]; v < starts[i + 1]; v++)
            {
                sum += values[v];
            }
            sums[i] = sum;
        }
    }

    private int FindLastCell(int subject)
    {
        ReadOnlySpan<int> own = Cell.AsSpan(Start[subject]..Start[subject + 1]);
        if (own.IsEmpty)
        {
            return 0;
        }
        return IsStratified ? System.Numerics.Tensors.TensorPrimitives.Max(own) : own[^1];
    }

    private int[] FindRowStrata() =>
        visits.Stratum is { } strata ? Vectors.Gather(strata, Start[..^1]) : new int[design.Rows];

    private int[] FindLefts()
    {
        var left = new int[VisitCount];
        int ownStarts = 0;
        for (int i = 0; i < Count; i++)
        {
            for (int v = Start[i]; v < Start[i + 1]; v++)
            {
                if (visits.HasOwnStart(v))
                {
                    left[v] = grid.OwnStarts[ownStarts++];
                }
                else if (visits.From?[v] > 0 || (v > Start[i] && visits.Stratum?[v] == visits.Stratum?[v - 1]))
                {
                    left[v] = Cell[v - 1];
                }
            }
        }
        return left;
    }

    private int[] FindEndCells(double[] ends)
    {
        int[] cells = new CellFinder(grid).CellsAt(ends, new Workers(1));
        System.Numerics.Tensors.TensorPrimitives.Max<int>(cells, LastCell, cells);
        return cells;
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
                while (segments.To[s] < Cell[v] || segments.Stratum?[s] != visits.Stratum?[v])
                {
                    s++;
                }
                rows[v] = s;
            }
        }
        return rows;
    }

    // Cells and rounded standard scores, unlike times and raw values, are the same in any unit.
    public long Fingerprint(int subject)
    {
        ulong hash = (ulong)EndCell[subject];
        void Absorb(long value) => hash = RandomStream.Mix(hash + (ulong)value) + 1;
        for (int v = Start[subject]; v < Start[subject + 1]; v++)
        {
            Absorb(Cell[v]);
            Absorb(BitConverter.DoubleToInt64Bits(Response[v] + 0.0));
            if (visits.From is not null)
            {
                Absorb(Left[v]);
            }
            if (visits.Offset is { } offsets)
            {
                Absorb(BitConverter.DoubleToInt64Bits(offsets[v] + 0.0));
            }
            if (visits.Stratum is { } strata)
            {
                Absorb(strata[v]);
            }
        }
        Absorb(BitConverter.DoubleToInt64Bits(subjects.Copies[subject]));
        if (
            subjects.Sampling is { } sampling
            && Math.Round(Math.Log(sampling.Weight[subject]) * 1e6) is not 0 and var size
        )
        {
            Absorb((long)size);
        }
        foreach (double[] column in design.X)
        {
            Absorb((long)Math.Round(column[changes?.Start[subject] ?? subject] * 1000.3));
        }
        return (long)hash;
    }
}

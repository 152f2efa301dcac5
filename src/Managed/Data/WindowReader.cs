using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The rules for where windows start, for exact times and for offsets. <see cref="VisitReader"/> shows it each track's
/// rows in time order.
/// </summary>
internal sealed class WindowReader
{
    /// <summary>Within this, an offset's exponential and its square stay far inside the range of a double.</summary>
    private const double MostOffset = 100;

    private readonly PanelData data;
    private readonly RowTable table;
    private readonly Faults faults;

    // By input row, and empty where the column is not given.
    private readonly ReadOnlyMemory<double> startColumn;
    private readonly ReadOnlyMemory<double> exactColumn;
    private readonly ReadOnlyMemory<double> offsetColumn;
    private readonly bool allExact;
    private readonly bool offsetChanges;

    // By visit.
    private readonly double[] froms;
    private readonly double[] offsets;
    private readonly bool[] exact;

    private bool anyGap;
    private int track;
    private int lastRow;
    private double lastKept;

    /// <summary>The window of the rows since the last known running total, which the next one takes in.</summary>
    private (double From, double Offset, bool Mergeable)? pending;

    public WindowReader(PanelData data, SubjectRows tracks, ReadOnlyMemory<double> response)
    {
        this.data = data;
        table = tracks.Table;
        faults = new Faults(table);
        if (data.Start is { } start)
        {
            startColumn = table.Read(start);
        }
        if (data.Exact is { } flags)
        {
            (allExact, exactColumn) = ReadExact(flags, response.Span);
            tracks.OrderTies(row =>
                (GivenStart(row) ?? double.MaxValue, data.Cumulative ? response.Span[row] : 0, row)
            );
        }
        if (data.Offset is { } offset)
        {
            offsetColumn = table.Read(offset);
            FirstOffsets = tracks.Values(offsetColumn.Span, offset.Name, out Tally changes);
            offsetChanges = changes.Count > 0;
        }

        // Follow-up past an exact row adds a window to its track.
        Capacity = table.Count + (data.Exact is null || data.Followup is null ? 0 : tracks.Count);
        froms = Vectors.Blank<double>(Capacity);
        offsets = Vectors.Blank<double>(data.Offset is null ? 0 : Capacity);
        exact = new bool[data.Exact is null ? 0 : Capacity];
    }

    /// <summary>The most visits that there can be.</summary>
    public int Capacity { get; }

    /// <summary>[track]: its first offset, NaN if it has none; null without offsets.</summary>
    public double[]? FirstOffsets { get; }

    /// <summary>The time of the track's latest row, or 0.</summary>
    public double LastTime { get; private set; }

    public static bool IsNeeded(PanelData data, Outcome outcome) =>
        (data.SkipMissing && outcome != Outcome.Measurement) || (data.Start ?? data.Exact ?? data.Offset) is not null;

    public bool IsExact(int row) => allExact || (!exactColumn.IsEmpty && exactColumn.Span[row] == 1);

    public void Begin(int nextTrack)
    {
        track = nextTrack;
        lastRow = -1;
        LastTime = 0;
        lastKept = 0;
        pending = null;
    }

    /// <summary>Passes a row whose count is missing.</summary>
    public void Skip(int row, double time)
    {
        double before = LastTime;
        double from = Open(row, time);
        if (data.Cumulative)
        {
            bool mergeable = pending is null ? !IsExact(row) : Continues(row, from == before);
            pending = (pending?.From ?? from, Offset(row), mergeable);
        }
    }

    /// <summary>
    /// Records the window that a row ends. It fails if the row's count takes in a missing running total's, and the two
    /// windows cannot be made one.
    /// </summary>
    public bool TryAdd(int row, double time, int visit)
    {
        double before = LastTime;
        double from = Open(row, time);
        if (pending is { } earlier)
        {
            bool merges = Continues(row, from == before);
            pending = null;
            if (!merges)
            {
                return false;
            }
            from = earlier.From;
        }
        Record(row, from, time, visit);
        return true;
    }

    /// <summary>Records the watched time from the track's last row to the end of follow-up, if there is any.</summary>
    public bool TryClose(int row, double followup, int visit)
    {
        double from = lastRow >= 0 ? LastTime : GivenStart(row) ?? 0;
        if (!IsExact(row) || !(followup > TimeGrid.Reach(from)))
        {
            return false;
        }
        CheckSign(row, from);
        Record(row, from, followup, visit);
        return true;
    }

    /// <summary>Whether a row at the time of the one before it adds its events to that one's.</summary>
    public bool Repeats(int row)
    {
        if (lastRow < 0 || !IsExact(row) || !IsExact(lastRow))
        {
            return false;
        }
        if (GivenStart(row) is { } start)
        {
            CheckOverlap(row, start);
            if (start > TimeGrid.Reach(LastTime))
            {
                RefuseLateStart(row, start, LastTime);
            }
        }
        return true;
    }

    /// <summary>Checks a row at time 0, which ends no window.</summary>
    public void CheckEntry(int row)
    {
        if (GivenStart(row) is { } start and not 0)
        {
            RefuseLateStart(row, start, 0);
        }
    }

    /// <summary>The checked offsets of some rows, each of which is its subject's only one.</summary>
    public double[] OffsetsOf(List<int> rows)
    {
        double[] found = [.. rows.Select(row => offsetColumn.Span[row])];
        foreach (int row in rows.Distinct())
        {
            CheckOffset(row, offsetColumn.Span[row]);
        }
        faults.ThrowIfAny();
        return found;
    }

    /// <summary>Adds what was recorded to the visits. Whatever changes nothing is left null.</summary>
    public Visits Complete(Visits visits)
    {
        faults.ThrowIfAny();
        int count = visits.Time.Length;
        return visits with
        {
            From = anyGap ? VisitReader.Trim(froms, count) : null,
            Offset = offsets.Length > 0 ? VisitReader.Trim(offsets, count) : null,
            Exact = exact.Contains(true) ? VisitReader.Trim(exact, count) : null,
        };
    }

    private (bool All, ReadOnlyMemory<double> ByRow) ReadExact(Column column, ReadOnlySpan<double> response)
    {
        if (column is { Length: 1, Levels: null })
        {
            double flag = column.Numbers().Span[0];
            return flag is 0 or 1
                ? (flag == 1, default)
                : throw new PanelDataException($"'exact' must be true or false, not {Wording.Show(flag)}.");
        }
        ReadOnlyMemory<double> flags = table.Read(column, TextColumns.Status);
        for (int row = 0; row < flags.Length; row++)
        {
            double flag = flags.Span[row];
            if (double.IsNaN(flag) && response[row] > 0)
            {
                faults.Add(column.Name, "a missing value on a row with events", row);
            }
            else if (flag is not (0 or 1 or double.NaN))
            {
                faults.Add(column.Name, $"the value {Wording.Show(flag)}, which is neither true nor false,", row);
            }
        }
        faults.ThrowIfAny();
        return (false, flags);
    }

    private double? GivenStart(int row) =>
        startColumn.IsEmpty || double.IsNaN(startColumn.Span[row]) ? null : startColumn.Span[row];

    private double Offset(int row)
    {
        if (offsetColumn.IsEmpty)
        {
            return 0;
        }
        double own = offsetColumn.Span[row];
        return double.IsNaN(own) && !offsetChanges ? FirstOffsets![track] : own;
    }

    private bool Continues(int row, bool adjacent) =>
        pending is { Mergeable: true } earlier && adjacent && !IsExact(row) && Offset(row) == earlier.Offset;

    /// <summary>
    /// Checks a row's start, and returns it. One that is the last row's time but for rounding becomes that.
    /// </summary>
    private double Open(int row, double time)
    {
        double from = LastTime;
        if (GivenStart(row) is { } start)
        {
            CheckSign(row, start);
            CheckOverlap(row, start);
            if (TimeGrid.Reach(start) >= time)
            {
                RefuseLateStart(row, start, time);
            }
            from = start > TimeGrid.Reach(LastTime) ? start : LastTime;
        }
        LastTime = time;
        lastRow = row;
        return from;
    }

    private void Record(int row, double from, double time, int visit)
    {
        froms[visit] = from;
        anyGap |= from != lastKept;
        lastKept = time;
        if (exact.Length > 0)
        {
            exact[visit] = IsExact(row);
        }
        if (offsets.Length > 0)
        {
            offsets[visit] = Offset(row);
            CheckOffset(row, offsets[visit]);
        }
    }

    private void CheckOffset(int row, double offset)
    {
        if (double.IsNaN(offset))
        {
            faults.Add(
                data.Offset!.Name,
                "a missing offset",
                row,
                " It differs between rows, so it cannot be filled in."
            );
        }
        else if (Math.Abs(offset) > MostOffset)
        {
            string problem = $"an offset ({Wording.Show(offset)}) past the limit of ±{MostOffset}";
            faults.Add(data.Offset!.Name, problem, row, " An offset is a logarithm.");
        }
    }

    private void CheckSign(int row, double start)
    {
        if (start < 0)
        {
            faults.Add(data.Start!.Name, $"a negative time ({Wording.Show(start)})", row);
        }
    }

    private void CheckOverlap(int row, double start)
    {
        if (lastRow >= 0 && TimeGrid.Reach(start) < LastTime)
        {
            string problem =
                $"a window that starts at {Wording.Show(start)} and overlaps the one that ends at "
                + $"{Wording.Show(LastTime)} ({table.RowName(lastRow)})";
            string advice = " If they count different types of event, make the type a stratum.";
            faults.Add(data.Start!.Name, problem, row, advice + SubjectRows.ReusedIds);
        }
    }

    private void RefuseLateStart(int row, double start, double time) =>
        faults.Add(
            data.Start!.Name,
            $"a start ({Wording.Show(start)}) at or after its window's end ({Wording.Show(time)})",
            row
        );
}

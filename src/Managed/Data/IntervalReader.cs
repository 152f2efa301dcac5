namespace PanelBridge.Data;

/// <summary>
/// The rules for a time known to lie in (left, right]. It becomes a window without events up to left, and a window with
/// any from there to right. The data's time is left, and their response is right.
/// </summary>
internal sealed class IntervalReader(PanelData data, SubjectRows rows, ReadOnlyMemory<double> rights)
{
    private readonly RowTable table = rows.Table;
    private readonly Faults faults = new(rows.Table);
    private readonly List<double> times = new(2 * rows.Count);
    private readonly List<double> events = new(2 * rows.Count);
    private readonly List<int> sources = new(2 * rows.Count);
    private readonly List<bool> exact = new(2 * rows.Count);
    private Tally uninformative;

    /// <summary>Refuses what only rows of visits can have.</summary>
    public static void RequireOneRowEach(PanelData data, SubjectRows rows)
    {
        (string Name, bool IsGiven)[] foreign =
        [
            ("followup", data.Followup is not null),
            ("start", data.Start is not null),
            ("exact", data.Exact is not null),
            ("upper", data.Upper is not null),
            ("cumulative", data.Cumulative),
            ("skip_missing", data.SkipMissing),
        ];
        if (Array.Find(foreign, entry => entry.IsGiven).Name is { } name)
        {
            throw new PanelDataException($"'{name}' does not apply to interval-censored times.");
        }
        var faults = new Faults(rows.Table, "subject");
        for (int subject = 0; subject < rows.Count; subject++)
        {
            if (rows.Of(subject) is [_, var second, ..])
            {
                const string Advice = " Each time needs an id of its own. Make related times a cluster.";
                faults.Add(data.Id.Name, "a second row", second, Advice);
            }
        }
        faults.ThrowIfAny();
    }

    /// <summary>Reads the subjects that are not <paramref name="excluded"/>, and lists those that are kept.</summary>
    /// <param name="excluded">[subject].</param>
    /// <param name="windows">What reads the offsets, if there are any.</param>
    /// <param name="remarks">Where to say what was left out.</param>
    public (Visits Visits, int[] Kept) Read(bool[] excluded, WindowReader? windows, Remarks remarks)
    {
        List<int> start = [0];
        var kept = new List<int>(rows.Count);
        ReadOnlySpan<double> lefts = table.Time.Span;
        for (int subject = 0; subject < rows.Count; subject++)
        {
            int row = rows.Of(subject)[0];
            if (!excluded[subject] && TryAdd(row, lefts[row], rights.Span[row]))
            {
                kept.Add(subject);
                start.Add(times.Count);
            }
        }
        faults.ThrowIfAny();
        if (uninformative.Count > 0)
        {
            remarks.LeftOut(
                $"Dropped {Remarks.Count(uninformative.Count, "row")} in which neither '{table.TimeName}' nor "
                    + $"'{data.Response.Name}' limits the time (first: {table.RowName(uninformative.FirstRow)})."
            );
        }
        if (kept.Count == 0)
        {
            throw new PanelDataException(string.Join(' ', ["No row says anything of its time.", .. remarks.Notes]));
        }
        var visits = new Visits([.. start], [.. times], [.. events], [.. sources])
        {
            Upper = [.. events.Select(count => count > 0 ? double.PositiveInfinity : 0)],
            Exact = exact.Contains(true) ? [.. exact] : null,
            Offset = windows?.OffsetsOf(sources),
        };
        return (visits, [.. kept]);
    }

    private bool TryAdd(int row, double left, double right)
    {
        if (data.Missing == MissingValues.Raise && double.IsNaN(left) && double.IsNaN(right))
        {
            faults.Add(table.TimeName, $"a missing value, as has '{data.Response.Name}',", row);
        }
        left = double.IsNaN(left) || double.IsNegativeInfinity(left) ? 0 : left;
        right = double.IsNaN(right) ? double.PositiveInfinity : right;
        if (!IsValid(row, left, right))
        {
            return false;
        }
        bool hasEvent = double.IsFinite(right);
        bool isExact = right <= TimeGrid.Reach(left);
        if (left == 0 && !hasEvent)
        {
            uninformative.Add(row);
            return false;
        }
        if (left > 0 && !isExact)
        {
            Add(row, left, 0, isExact: false);
        }
        if (hasEvent)
        {
            Add(row, right, 1, isExact);
        }
        return true;
    }

    private bool IsValid(int row, double left, double right)
    {
        if (left < 0 || double.IsInfinity(left))
        {
            string problem = left < 0 ? $"a negative time ({Wording.Show(left)})" : "an infinite time";
            faults.Add(table.TimeName, problem, row);
            return false;
        }
        if (TimeGrid.Reach(right) < left)
        {
            string problem = $"a time ({Wording.Show(right)}) below '{table.TimeName}' ({Wording.Show(left)})";
            faults.Add(data.Response.Name, problem, row, " If the event was never seen, make it missing or infinite.");
            return false;
        }
        if (right == 0)
        {
            faults.Add(data.Response.Name, "an event at time 0", row, " Times count from entry, and must be positive.");
            return false;
        }
        return true;
    }

    private void Add(int row, double time, double count, bool isExact)
    {
        times.Add(time);
        events.Add(count);
        sources.Add(row);
        exact.Add(isExact);
    }
}

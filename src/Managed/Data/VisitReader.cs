using System.Runtime.InteropServices;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>The rules for times and responses: turns each subject's rows into visits.</summary>
internal sealed class VisitReader
{
    /// <summary>Past this a double no longer holds sums of counts exactly.</summary>
    public const double MostCount = 1e15;

    private readonly PanelData data;
    private readonly SubjectRows rows;
    private readonly RowTable table;
    private readonly ReadOnlyMemory<double> response;
    private readonly DataRules rules;
    private readonly WindowReader? windows;
    private readonly bool cumulative;
    private readonly bool missingEnds;
    private readonly Faults faults;
    private double[] times = [];
    private double[] responses = [];
    private int[] sources = [];
    private int count;
    private Tally missing;
    private Tally afterMissing;
    private Tally atEntry;
    private Tally fractional;
    private Tally unseen;
    private Tally timeless;

    /// <summary>With strata, each of the subjects in <paramref name="rows"/> is a track.</summary>
    public VisitReader(
        PanelData data,
        SubjectRows rows,
        ReadOnlyMemory<double> response,
        DataRules rules,
        WindowReader? windows
    )
    {
        this.windows = windows;
        this.data = data;
        this.rows = rows;
        this.response = response;
        this.rules = rules;
        table = rows.Table;
        cumulative = data.Cumulative && !IsMeasurement;
        faults = new Faults(table);
        missingEnds = !cumulative && !IsMeasurement && !data.SkipMissing && data.Start is null;
    }

    /// <summary>The rows that are used, less the visits: exact rows may share a visit, or follow-up add one.</summary>
    public int SurplusRows { get; private set; }

    public bool HasFractions => fractional.Count > 0;

    private string Name => data.Response.Name;

    private bool IsMeasurement => rules.Outcome == Outcome.Measurement;

    /// <summary>
    /// Reads the subjects that are not <paramref name="excluded"/>, and lists those that are kept. Each one's
    /// <paramref name="followup"/> is filled in where missing and cut short where its record ends early.
    /// </summary>
    public (Visits Visits, int[] Kept) Read(bool[] excluded, double[]? followup, Remarks remarks) =>
        ReadOrdinary(excluded, followup) ?? ReadByRules(excluded, followup, remarks);

    /// <summary>The same, row by row, whatever the data hold.</summary>
    public (Visits Visits, int[] Kept) ReadByRules(bool[] excluded, double[]? followup, Remarks remarks)
    {
        int capacity = windows?.Capacity ?? table.Count;
        times = Vectors.Blank<double>(capacity);
        responses = Vectors.Blank<double>(capacity);
        sources = Vectors.Blank<int>(capacity);
        int[] start = Vectors.Blank<int>(rows.Count + 1);
        int[] kept = Vectors.Blank<int>(rows.Count);
        int subjects = 0;
        bool keepsUnseen = rules.Takes(DataFeatures.Followup);
        ReadOnlySpan<double> time = table.Time.Span;
        ReadOnlySpan<double> values = response.Span;
        for (int subject = 0; subject < rows.Count; subject++)
        {
            if (excluded[subject])
            {
                continue;
            }
            int first = count;
            double end = followup is null ? double.NaN : followup[subject];
            windows?.Begin(subject);
            bool endedEarly = ReadSubject(rows.Of(subject), time, values, end);
            if (!endedEarly && windows?.TryClose(rows.Of(subject)[^1], end, count) == true)
            {
                SurplusRows -= count > first ? 1 : 0;
                Add(rows.Of(subject)[^1], end, 0);
            }
            bool seen = count > first;
            if (endedEarly || double.IsNaN(end))
            {
                end = seen ? times[count - 1] : 0;
            }
            followup?[subject] = end;
            if (seen || (keepsUnseen && end > 0))
            {
                start[subjects] = first;
                kept[subjects] = subject;
                subjects++;
            }
            else
            {
                unseen.Add(rows.Of(subject)[0]);
            }
        }
        faults.ThrowIfAny();
        Report(remarks);
        start[subjects] = count;
        var visits = new Visits(
            Trim(start, subjects + 1),
            Trim(times, count),
            Trim(responses, count),
            Trim(sources, count)
        )
        {
            Unseen = unseen.Count,
        };
        return (windows?.Complete(visits) ?? visits, Trim(kept, subjects));
    }

    public static T[] Trim<T>(T[] values, int length) => length == values.Length ? values : values[..length];

    private (Visits Visits, int[] Kept)? ReadOrdinary(bool[] excluded, double[]? followup)
    {
        // A look at the first row spares the attempt where subjects have a row at entry.
        bool mayBe = windows is null && !cumulative && rows.EmptyRows == 0 && table.Time.Span[rows.Order[0]] > 0;
        if (!mayBe || excluded.Contains(true))
        {
            return null;
        }
        bool isBorrowed = data.Response is { Values: ReadOnlyMemory<double>, Levels: null };
        double[]? spare = !isBorrowed && MemoryMarshal.TryGetArray(response, out var made) ? made.Array : null;
        if (OrdinaryVisits.TryRead(rows, response, spare, followup, rules.Outcome) is not { } visits)
        {
            return null;
        }
        for (int subject = 0; subject < followup?.Length; subject++)
        {
            if (double.IsNaN(followup[subject]))
            {
                followup[subject] = visits.Time[visits.Start[subject + 1] - 1];
            }
        }
        return (visits, [.. Enumerable.Range(0, rows.Count)]);
    }

    /// <summary>Returns whether a missing count ended the record.</summary>
    private bool ReadSubject(
        ReadOnlySpan<int> own,
        ReadOnlySpan<double> time,
        ReadOnlySpan<double> values,
        double followup
    )
    {
        double latest = double.IsNaN(followup) ? double.MaxValue : TimeGrid.Reach(followup);
        double total = 0;
        double reach = 0;
        bool ended = false;
        bool used = false;
        for (int j = 0; j < own.Length; j++)
        {
            int row = own[j];
            double at = time[row];
            double value = values[row];
            bool repeats = at <= reach && at > 0 && windows?.Repeats(row) == true;
            if (!(at > reach && at <= latest) && !repeats)
            {
                ReadNonVisit(row, at, value, followup, j > 0 ? own[j - 1] : -1);
                continue;
            }
            if (repeats && double.IsNaN(value + values[own[j - 1]]))
            {
                faults.Add(Name, "a missing count among exact rows that share a time", row);
                continue;
            }
            reach = TimeGrid.Reach(at);
            if (double.IsNaN(value))
            {
                ReadMissing(row);
                ended |= missingEnds;
                windows?.Skip(row, at);
                continue;
            }
            if (!IsMeasurement || double.IsInfinity(value))
            {
                double before = cumulative ? total : 0;
                CheckCount(row, value, before);
                total = value;
                value -= before;
            }
            value = rules.Outcome == Outcome.Status && value > 0 ? 1 : value;
            if (!repeats)
            {
                used = !ended && windows?.TryAdd(row, at, count) != false;
            }
            if (!used)
            {
                afterMissing.Add(row);
            }
            else if (repeats)
            {
                responses[count - 1] += value;
                SurplusRows++;
            }
            else
            {
                Add(row, at, value);
            }
        }
        return ended;
    }

    private void Add(int row, double time, double value)
    {
        times[count] = time;
        responses[count] = value;
        sources[count] = row;
        count++;
    }

    private void ReadMissing(int row)
    {
        missing.Add(row);
        if (data.Missing == MissingValues.Raise)
        {
            faults.Add(Name, "a missing value", row);
        }
    }

    private void CheckCount(int row, double value, double before)
    {
        if (!(value >= before && value <= MostCount))
        {
            RefuseCount(row, value, before);
        }
        else if (value != (long)value)
        {
            fractional.Add(row);
        }
    }

    private void RefuseCount(int row, double value, double before)
    {
        string shown = Wording.Show(value);
        if (double.IsInfinity(value))
        {
            faults.Add(Name, "an infinite value", row);
        }
        else if (value < 0)
        {
            faults.Add(Name, $"a negative count ({shown})", row, " If it is a code for missing, make it missing.");
        }
        else if (value > MostCount)
        {
            faults.Add(Name, $"a count ({shown}) past the limit of 1e15", row);
        }
        else
        {
            faults.Add(Name, $"a cumulative count that falls from {Wording.Show(before)} to {shown}", row);
        }
    }

    /// <summary>Accepts an enrolment row or a row for a subject never seen; anything else here is a fault.</summary>
    private void ReadNonVisit(int row, double at, double value, double followup, int previous)
    {
        string column = table.TimeName;
        bool blank = double.IsNaN(value) || (value == 0 && !IsMeasurement);
        if (double.IsNaN(at) && blank && !double.IsNaN(followup))
        {
            timeless.Add(row);
        }
        else if (double.IsNaN(at))
        {
            faults.Add(column, "a missing time", row);
        }
        else if (at < 0)
        {
            faults.Add(column, $"a negative time ({Wording.Show(at)})", row);
        }
        else if (double.IsInfinity(at))
        {
            faults.Add(column, "an infinite time", row);
        }
        else if (at > TimeGrid.Reach(followup))
        {
            string end = $"'{data.Followup!.Name}' is {Wording.Show(followup)}";
            faults.Add(column, $"a visit at {Wording.Show(at)}, after the end of follow-up ({end}),", row);
        }
        else if (at > 0)
        {
            string advice =
                $" The duplicate is {table.RowName(previous)}. Times count from entry, not from the last visit."
                + (IsMeasurement ? "" : " Only rows marked 'exact' may share a time.");
            faults.Add(column, $"the time {Wording.Show(at)} twice", row, advice + SubjectRows.ReusedIds);
        }
        else if (!blank && IsMeasurement)
        {
            atEntry.Add(row);
        }
        else if (!blank)
        {
            const string Advice = " Events are counted from entry, so none can be recorded then.";
            faults.Add(Name, value < 0 ? "a negative count at time 0" : "events at time 0", row, Advice);
        }
        else
        {
            windows?.CheckEntry(row);
        }
    }

    private void Report(Remarks remarks)
    {
        string Found(Tally tally, string noun, string what = "") =>
            $"{Remarks.Count(tally.Count, noun)}{what} (first: {table.Where(tally.FirstRow)})";

        if (missing.Count > 0)
        {
            remarks.LeftOut($"Column '{Name}' is missing on {Found(missing, "row")}. {EffectOfMissing()}");
        }
        if (unseen.Count > 0)
        {
            remarks.LeftOut($"Dropped {Found(unseen, "subject", " with no usable visit after time 0")}.");
        }
        if (atEntry.Count > 0)
        {
            remarks.Notes.Add($"Left out {Found(atEntry, "value", $" of '{Name}' at time 0")}: entry is not a visit.");
        }
        if (timeless.Count > 0)
        {
            remarks.Notes.Add($"{Found(timeless, "row", " with no time gave follow-up only")}.");
        }
        if (HasFractions)
        {
            remarks.Warnings.Add($"Column '{Name}' has fractional counts on {Found(fractional, "row")}.");
        }
    }

    private string EffectOfMissing()
    {
        if (IsMeasurement)
        {
            return "Those visits are left out.";
        }
        string later = Remarks.Count(afterMissing.Count, "later visit");
        if (cumulative)
        {
            string unmerged = $" A gap, an exact time or a change of offset prevents that for {later}, left out too.";
            return "The windows on either side are merged." + (afterMissing.Count > 0 ? unmerged : "");
        }
        if (!missingEnds)
        {
            return "Those windows count as unwatched.";
        }
        bool canSkip = afterMissing.Count > 0 && rules.Takes(DataFeatures.Start);
        string remedy = canSkip ? " To keep them, set 'skip_missing' (skipMissing in R)." : "";
        return $"Follow-up ends at the visit before, which leaves out {later} too.{remedy}";
    }
}

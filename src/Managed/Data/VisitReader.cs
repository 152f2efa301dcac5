namespace PanelBridge.Data;

/// <summary>The rules for times and responses: turns each subject's rows into visits.</summary>
internal sealed class VisitReader
{
    private readonly SubjectRows rows;
    private readonly RowTable table;
    private readonly ReadOnlyMemory<double> response;
    private readonly DataRules rules;
    private readonly bool cumulative;
    private readonly bool refuseMissing;
    private readonly double[] times;
    private readonly double[] responses;
    private readonly int[] sources;
    private int count;
    private Tally missing,
        afterMissing,
        atEntry,
        fractional,
        unseen,
        timeless;

    public VisitReader(
        SubjectRows rows,
        ReadOnlyMemory<double> response,
        DataRules rules,
        bool cumulative,
        bool refuseMissing
    )
    {
        (this.rows, table, this.response, this.rules) = (rows, rows.Table, response, rules);
        (this.cumulative, this.refuseMissing) = (cumulative && rules.Outcome != Outcome.Measurement, refuseMissing);
        (times, responses, sources) = (
            Vectors.Blank<double>(table.Count),
            Vectors.Blank<double>(table.Count),
            Vectors.Blank<int>(table.Count)
        );
    }

    public bool HasFractions => fractional.Count > 0;

    private string Name => table.Name("response");

    /// <summary>
    /// Reads the subjects that are not <paramref name="excluded"/>, and lists those that are kept. Each one's
    /// <paramref name="followup"/> is filled in where missing and cut short where its record ends early.
    /// </summary>
    public (Visits Visits, int[] Kept) Read(bool[] excluded, double[]? followup, Remarks remarks)
    {
        int[] start = Vectors.Blank<int>(rows.Count + 1),
            kept = Vectors.Blank<int>(rows.Count);
        int subjects = 0;
        ReadOnlySpan<double> time = table.Time.Span,
            values = response.Span;
        for (int subject = 0; subject < rows.Count; subject++)
        {
            if (excluded[subject])
            {
                continue;
            }
            int first = count;
            double end = followup is null ? double.NaN : followup[subject];
            bool endedEarly = ReadSubject(rows.Of(subject), time, values, end);
            double last = count > first ? times[count - 1] : 0;
            end = endedEarly || double.IsNaN(end) ? last : end;
            followup?[subject] = end;
            if (count > first || (rules.UsesFollowup && end > 0))
            {
                (start[subjects], kept[subjects]) = (first, subject);
                subjects++;
            }
            else
            {
                unseen.Add(rows.Of(subject)[0]);
            }
        }
        start[subjects] = count;
        var visits = new Visits(
            Trim(start, subjects + 1),
            Trim(times, count),
            Trim(responses, count),
            Trim(sources, count)
        );
        Report(visits, remarks);
        return (visits, Trim(kept, subjects));
    }

    private static T[] Trim<T>(T[] values, int length) => length == values.Length ? values : values[..length];

    /// <summary>Whether counts never fall, when a random order within subjects would do so less than once in 1,000.</summary>
    private static bool LookCumulative(Visits visits)
    {
        double logChance = 0;
        for (int subject = 0; subject + 1 < visits.Start.Length; subject++)
        {
            for (int first = visits.Start[subject], v = first + 1, run = 1; v < visits.Start[subject + 1]; v++)
            {
                if (visits.Response[v] < visits.Response[v - 1])
                {
                    return false;
                }
                run = visits.Response[v] == visits.Response[v - 1] ? run + 1 : 1;
                logChance += Math.Log((double)run / (v - first + 1));
            }
        }
        return logChance < Math.Log(1e-3);
    }

    /// <summary>Returns whether a missing count ended the record.</summary>
    private bool ReadSubject(
        ReadOnlySpan<int> own,
        ReadOnlySpan<double> time,
        ReadOnlySpan<double> values,
        double followup
    )
    {
        double total = 0,
            reach = 0,
            latest = double.IsNaN(followup) ? double.MaxValue : TimeGrid.Reach(followup);
        bool ended = false;
        for (int j = 0; j < own.Length; j++)
        {
            int row = own[j];
            double at = time[row],
                value = values[row];
            if (!(at > reach && at <= latest))
            {
                ReadNonVisit(row, at, value, followup, j > 0 ? own[j - 1] : -1);
                continue;
            }
            reach = TimeGrid.Reach(at);
            if (double.IsNaN(value))
            {
                missing.Add(refuseMissing ? throw table.Error(Name, "a missing value", row) : row);
                ended |= !cumulative && rules.Outcome != Outcome.Measurement;
                continue;
            }
            if (rules.Outcome != Outcome.Measurement || double.IsInfinity(value))
            {
                (value, total) = (NewCount(row, value, cumulative ? total : 0), value);
            }
            if (ended)
            {
                afterMissing.Add(row);
                continue;
            }
            (times[count], responses[count], sources[count]) = (
                at,
                rules.Outcome == Outcome.Status && value > 0 ? 1 : value,
                row
            );
            count++;
        }
        return ended;
    }

    private double NewCount(int row, double value, double before)
    {
        const double Most = 1e15;
        if (!(value >= before && value <= Most))
        {
            throw table.Error(
                Name,
                double.IsInfinity(value) ? "an infinite value"
                    : value < 0 ? $"a negative count ({Request.Show(value)})"
                    : value > Most ? $"a count ({Request.Show(value)}) past the limit of 1e15"
                    : $"a cumulative count that falls from {Request.Show(before)} to {Request.Show(value)}",
                row
            );
        }
        if (value != (long)value)
        {
            fractional.Add(row);
        }
        return value - before;
    }

    /// <summary>Accepts an enrolment row or a row for a subject never seen; anything else here is an error.</summary>
    private void ReadNonVisit(int row, double at, double value, double followup, int previous)
    {
        string column = table.Name("time");
        bool blank = double.IsNaN(value) || (value == 0 && rules.Outcome != Outcome.Measurement);
        if (double.IsNaN(at))
        {
            timeless.Add(blank && !double.IsNaN(followup) ? row : throw table.Error(column, "a missing time", row));
        }
        else if (at < 0 || double.IsInfinity(at))
        {
            throw table.Error(column, at < 0 ? $"a negative time ({Request.Show(at)})" : "an infinite time", row);
        }
        else if (at > TimeGrid.Reach(followup))
        {
            throw table.Error(
                column,
                $"a visit at {Request.Show(at)}, after the end of follow-up ('{table.Name("followup")}' is {Request.Show(followup)}),",
                row
            );
        }
        else if (at > 0)
        {
            throw table.Error(
                column,
                $"the time {Request.Show(at)} twice",
                row,
                $" The duplicate is {table.RowName(previous)}."
            );
        }
        else if (!blank)
        {
            atEntry.Add(
                rules.Outcome == Outcome.Measurement
                    ? row
                    : throw table.Error(
                        Name,
                        value < 0 ? "a negative count" : "events at time 0",
                        row,
                        " Events are counted from entry, so none can be recorded then."
                    )
            );
        }
    }

    private void Report(Visits visits, Remarks remarks)
    {
        string First(Tally tally) => $"first: {table.Where(tally.FirstRow)}";
        if (missing.Count > 0)
        {
            string effect =
                rules.Outcome == Outcome.Measurement ? "Those visits are left out."
                : cumulative ? "The windows on either side are merged."
                : $"Follow-up ends at the visit before, which leaves out {Remarks.Count(afterMissing.Count, "later visit")} too.";
            remarks.LeftOut(
                $"Column '{Name}' is missing on {Remarks.Count(missing.Count, "row")} ({First(missing)}). {effect}"
            );
        }
        if (unseen.Count > 0)
        {
            remarks.LeftOut(
                $"Dropped {Remarks.Count(unseen.Count, "subject")} with no usable visit after time 0 ({First(unseen)})."
            );
        }
        if (atEntry.Count > 0)
        {
            remarks.Notes.Add(
                $"Left out {Remarks.Count(atEntry.Count, "value")} of '{Name}' at time 0 ({First(atEntry)}): entry is not a visit."
            );
        }
        if (timeless.Count > 0)
        {
            remarks.Notes.Add(
                $"{Remarks.Count(timeless.Count, "row")} with no time gave follow-up only ({First(timeless)})."
            );
        }
        if (HasFractions)
        {
            remarks.Warnings.Add(
                $"Column '{Name}' has fractional counts on {Remarks.Count(fractional.Count, "row")} ({First(fractional)})."
            );
        }
        if (!cumulative && rules.Outcome != Outcome.Measurement && LookCumulative(visits))
        {
            remarks.Warnings.Add(
                $"Column '{Name}' never falls within any subject, so it looks cumulative. If it is, set the 'cumulative' option."
            );
        }
    }
}

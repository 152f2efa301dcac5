using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>A covariate history, checked and matched to the data's subjects.</summary>
internal sealed class History
{
    private readonly SubjectRows records;

    /// <summary>For each subject of the data, its position among the history's subjects, or −1.</summary>
    private readonly int[] match;

    public History(RowTable table, int[] columns, SubjectRows subjects, Remarks remarks, Workers workers)
    {
        Table = table;
        Columns = columns;
        records = new SubjectRows(Table, null, workers);
        match = new int[subjects.Count];
        var faults = new Faults(Table);
        int other = 0;
        for (int subject = 0; subject < match.Length; subject++)
        {
            while (other < records.Count && records.Key(other) < subjects.Key(subject))
            {
                other++;
            }
            bool found = other < records.Count && records.Key(other) == subjects.Key(subject);
            match[subject] = found ? other : -1;
            CheckTimes(Records(subject), faults);
        }
        faults.ThrowIfAny();

        int unmatched =
            records.Count - match.Where((position, k) => position >= 0 && (k == 0 || position != match[k - 1])).Count();
        if (unmatched > 0)
        {
            remarks.LeftOut(
                $"The history has {Remarks.Count(unmatched, "subject")} that the data do not, "
                    + "whose records are not used."
            );
        }
    }

    public RowTable Table { get; }

    /// <summary>The design column that each of the history's columns supplies.</summary>
    public int[] Columns { get; }

    public double Time(int record) => Table.Time.Span[record];

    public ReadOnlySpan<int> Records(int subject) => match[subject] < 0 ? [] : records.Of(match[subject]);

    /// <summary>Each subject's first value of a design column, or null if the history does not supply it.</summary>
    public double[]? FirstValues(int term, string name)
    {
        int column = Array.IndexOf(Columns, term);
        if (column < 0)
        {
            return null;
        }
        double[] values = records.Values(Table.Design[column].Span, name, out _);
        return Array.ConvertAll(match, other => other < 0 ? double.NaN : values[other]);
    }

    private void CheckTimes(ReadOnlySpan<int> own, Faults faults)
    {
        for (int k = 0; k < own.Length; k++)
        {
            double time = Time(own[k]);
            if (!double.IsFinite(time))
            {
                faults.Add(Table.TimeName, "a missing or infinite time", own[k]);
            }
            else if (k == 0 && time > 0)
            {
                faults.Add(Table.TimeName, $"no record at time 0 (the first is at {Wording.Show(time)})", own[k]);
            }
            else if (k > 0 && time <= TimeGrid.Reach(Time(own[k - 1])))
            {
                faults.Add(Table.TimeName, $"the time {Wording.Show(time)} twice", own[k]);
            }
        }
    }
}

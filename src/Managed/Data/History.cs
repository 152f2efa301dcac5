namespace PanelBridge.Data;

/// <summary>A covariate history, checked and matched to the data's subjects.</summary>
internal sealed class History
{
    private readonly SubjectRows records;
    private readonly string[] terms;

    /// <summary>For each subject of the data, its position among the history's subjects, or −1.</summary>
    private readonly int[] match;

    public History(Request request, SubjectRows subjects, string[] terms, Remarks remarks, Workers workers)
    {
        this.terms = terms;
        double[] columns = request.FiniteNumbers("history.columns");
        Columns = Array.ConvertAll(columns, column => (int)column);
        if (
            columns.Length == 0
            || columns.Distinct().Count() < columns.Length
            || columns.Any(j => !double.IsInteger(j) || j < 0 || j >= terms.Length)
        )
        {
            throw new PanelDataException(
                "'history.columns' must list one or more distinct columns of the design: the history gives no covariate of the model."
            );
        }
        Table = new RowTable(request, "history.", Columns.Length);
        records = new SubjectRows(Table, null, workers);
        match = new int[subjects.Count];
        int matched = 0;
        for (int subject = 0, other = 0; subject < match.Length; subject++)
        {
            while (other < records.Count && records.Key(other) < subjects.Key(subject))
            {
                other++;
            }
            match[subject] = other < records.Count && records.Key(other) == subjects.Key(subject) ? other : -1;
            matched += match[subject] >= 0 ? 1 : 0;
            CheckTimes(Records(subject));
        }
        if (matched < records.Count)
        {
            remarks.LeftOut(
                $"The history has {Remarks.Count(records.Count - matched, "subject")} that the data do not, whose records are not used."
            );
        }
    }

    public RowTable Table { get; }

    /// <summary>The design column that each of the history's columns supplies.</summary>
    public int[] Columns { get; }

    public double Time(int record) => Table.Time.Span[record];

    public ReadOnlySpan<int> Records(int subject) => match[subject] < 0 ? [] : records.Of(match[subject]);

    /// <summary>Each subject's first value of a design column, or null if the history does not supply that column.</summary>
    public double[]? FirstValues(int term)
    {
        int column = Array.IndexOf(Columns, term);
        if (column < 0)
        {
            return null;
        }
        double[] values = records.Values(Table.Design[column].Span, terms[term], out _);
        return Array.ConvertAll(match, other => other < 0 ? double.NaN : values[other]);
    }

    private void CheckTimes(ReadOnlySpan<int> own)
    {
        for (int k = 0; k < own.Length; k++)
        {
            double time = Time(own[k]);
            string? problem =
                !double.IsFinite(time) ? "a missing or infinite time"
                : k == 0 && time > 0 ? $"no record at time 0 (the first is at {Request.Show(time)})"
                : k > 0 && time <= TimeGrid.Reach(Time(own[k - 1])) ? $"the time {Request.Show(time)} twice"
                : null;
            if (problem is not null)
            {
                throw Table.Error(Table.Name("time"), problem, own[k]);
            }
        }
    }
}

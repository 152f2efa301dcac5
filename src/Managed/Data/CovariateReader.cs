namespace PanelBridge.Data;

/// <summary>The rules for covariates: fixed, changing on visit rows, or changing in a history table.</summary>
internal sealed class CovariateReader
{
    private readonly SubjectRows rows;
    private readonly string[] terms;
    private readonly bool refuseMissing;

    /// <summary>Each column's first value for each subject.</summary>
    private readonly double[][] firstValues;
    private readonly bool[] changesOnRows;
    private readonly History? history;
    private int carried;
    private string? firstCarried;

    public CovariateReader(Request request, SubjectRows rows, string[] terms, DataRules rules, bool refuseMissing, Remarks remarks, Workers workers)
    {
        (this.rows, this.terms, this.refuseMissing) = (rows, terms, refuseMissing);
        const string Advice = " For covariates that change, use method FZSW or Rate.";
        if (request.Has("history.id"))
        {
            history = rules.CovariatesMayChange
                ? new History(request, rows, terms, remarks, workers)
                : throw new PanelDataException($"A history was given, but {rules.Method} needs fixed covariates.{Advice}");
        }
        firstValues = new double[terms.Length][];
        changesOnRows = new bool[terms.Length];

        // A mistyped label or id looks like a change, so what is known of them goes with that error.
        string labelWarnings = string.Concat(remarks.Warnings.Where(warning => warning.Contains(TextColumns.NearDuplicates, StringComparison.Ordinal)).Select(warning => " " + warning));
        var readers = (long)rows.Table.Count * terms.Length > 500_000 ? workers : workers.Serial;
        readers.For(terms.Length, j =>
        {
            if (history?.FirstValues(j) is { } first)
            {
                firstValues[j] = first;
                return;
            }
            firstValues[j] = rows.Values(rows.Table.Design[j].Span, terms[j], out int changeRow);
            changesOnRows[j] = changeRow >= 0;
            if (changesOnRows[j] && !rules.CovariatesMayChange)
            {
                throw rows.Table.Error(terms[j], "a value that changes within a subject,", changeRow, $" {rules.Method} needs fixed covariates.{Advice}{labelWarnings}");
            }
        });
    }

    /// <summary>Whether some value had to stand for times after the follow-up it was recorded in.</summary>
    public bool CarriedForward { get; private set; }

    /// <summary>The columns, to be searched for subjects with no value.</summary>
    public IEnumerable<(string Name, double[] Values)> Columns => terms.Zip(firstValues);

    public (Design Design, Segments? Changes) Build(int[] kept, Visits visits, TimeGrid grid, double[]? followup, Remarks remarks)
    {
        if (history is not null || changesOnRows.Contains(true))
        {
            return BuildSegments(kept, visits, grid, followup, remarks);
        }
        double[][] columns = kept.Length == rows.Count ? firstValues : Array.ConvertAll(firstValues, values => Vectors.Gather(values, kept));
        return (Design.Standardize(terms, columns, kept.Length), null);
    }

    private (Design, Segments?) BuildSegments(int[] kept, Visits visits, TimeGrid grid, double[]? followup, Remarks remarks)
    {
        var start = new int[kept.Length + 1];
        List<int> owners = [], froms = [], tos = [];
        List<double>[] columns = Array.ConvertAll(terms, _ => new List<double>());
        var values = new double[terms.Length];
        bool onRows = changesOnRows.Contains(true), recordedLate = false, endsEarly = false;
        for (int i = 0; i < kept.Length; i++)
        {
            for (int j = 0; j < values.Length; j++)
            {
                values[j] = firstValues[j][kept[i]];
            }
            ReadOnlySpan<int> records = history is null ? [] : history.Records(kept[i]);
            double end = followup?[i] ?? visits.Time[visits.Start[i + 1] - 1];
            endsEarly |= TimeGrid.Reach(end) < grid.Tau;
            recordedLate |= records.Length > 0 && history!.Time(records[^1]) > end;

            // A visit's row takes over just after the visit before it; a record, just after its own time.
            int visit = visits.Start[i], lastVisit = onRows ? visits.Start[i + 1] : visit, record = 0;
            int visitTakesOver = visit < lastVisit ? 0 : grid.Count;
            int recordTakesOver = records.Length > 0 ? 0 : grid.Count;
            for (int from = 0; from < grid.Count; from = Math.Min(visitTakesOver, recordTakesOver))
            {
                if (visitTakesOver == from)
                {
                    ReadVisitRow(visits.Row[visit], values);
                    visitTakesOver = ++visit < lastVisit ? grid.Cell[visit - 1] : grid.Count;
                }
                while (recordTakesOver == from)
                {
                    ReadRecord(records[record], values);
                    recordTakesOver = ++record < records.Length ? grid.CellAt(history!.Time(records[record])) : grid.Count;
                }
                if (from == 0 || Differs(columns, values))
                {
                    if (from > 0)
                    {
                        tos[^1] = from;
                    }
                    owners.Add(i);
                    froms.Add(from);
                    tos.Add(grid.Count);
                    for (int j = 0; j < values.Length; j++)
                    {
                        columns[j].Add(values[j]);
                    }
                }
            }
            start[i + 1] = owners.Count;
        }
        if (carried > 0)
        {
            remarks.LeftOut($"Covariates that change have {Remarks.Count(carried, "missing value")} (first: {firstCarried}). Each takes the subject's value before it, or failing that the first.");
        }
        CarriedForward = endsEarly && (onRows || !recordedLate);
        var design = Design.Standardize(terms, Array.ConvertAll(columns, column => column.ToArray()), owners.Count);
        return (design, owners.Count == kept.Length ? null : new Segments(start, [.. owners], [.. froms], [.. tos]));
    }

    private static bool Differs(List<double>[] columns, double[] values)
    {
        for (int j = 0; j < values.Length; j++)
        {
            if (columns[j][^1] != values[j])
            {
                return true;
            }
        }
        return false;
    }

    private void ReadVisitRow(int row, double[] values)
    {
        for (int j = 0; j < values.Length; j++)
        {
            if (changesOnRows[j])
            {
                Take(rows.Table, j, row, values, j);
            }
        }
    }

    private void ReadRecord(int row, double[] values)
    {
        for (int k = 0; k < history!.Columns.Length; k++)
        {
            Take(history.Table, k, row, values, history.Columns[k]);
        }
    }

    private void Take(RowTable table, int column, int row, double[] values, int term)
    {
        double value = table.Design[column].Span[row];
        if (double.IsNaN(value))
        {
            firstCarried ??= refuseMissing ? throw table.Error(terms[term], "a missing value", row) : $"'{terms[term]}' for {table.Where(row)}";
            carried++;
        }
        else
        {
            values[term] = value;
        }
    }
}

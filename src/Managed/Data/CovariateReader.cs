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

    public CovariateReader(
        Request request,
        SubjectRows rows,
        string[] terms,
        DataRules rules,
        bool refuseMissing,
        Remarks remarks,
        Workers workers
    )
    {
        (this.rows, this.terms, this.refuseMissing) = (rows, terms, refuseMissing);
        const string Advice = " For covariates that change, use method FZSW or Rate.";
        if (request.Has("history.id"))
        {
            history = rules.CovariatesMayChange
                ? new History(request, rows, terms, remarks, workers)
                : throw new PanelDataException(
                    $"A history was given, but {rules.Method} needs fixed covariates.{Advice}"
                );
        }
        firstValues = new double[terms.Length][];
        changesOnRows = new bool[terms.Length];

        // A mistyped label or id looks like a change, so what is known of them goes with that error.
        string labelWarnings = string.Concat(
            remarks
                .Warnings.Where(warning => warning.Contains(TextColumns.NearDuplicates, StringComparison.Ordinal))
                .Select(warning => " " + warning)
        );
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
                throw rows.Table.Error(
                    terms[j],
                    "a value that changes within a subject,",
                    changeRow,
                    $" {rules.Method} needs fixed covariates.{Advice}{labelWarnings}"
                );
            }
        });
    }

    /// <summary>Whether some value had to stand for times after the follow-up it was recorded in.</summary>
    public bool CarriedForward { get; private set; }

    /// <summary>The columns, to be searched for subjects with no value.</summary>
    public IEnumerable<(string Name, double[] Values)> Columns => terms.Zip(firstValues);

    public (Design Design, Segments? Changes) Build(
        int[] kept,
        Visits visits,
        TimeGrid grid,
        double[]? followup,
        Remarks remarks
    )
    {
        if (history is not null || changesOnRows.Contains(true))
        {
            return BuildSegments(kept, visits, grid, followup, remarks);
        }
        double[][] columns =
            kept.Length == rows.Count
                ? firstValues
                : Array.ConvertAll(firstValues, values => Vectors.Gather(values, kept));
        return (Design.Standardize(terms, columns, kept.Length), null);
    }

    private (Design, Segments?) BuildSegments(
        int[] kept,
        Visits visits,
        TimeGrid grid,
        double[]? followup,
        Remarks remarks
    )
    {
        int count = 0;
        Walk(kept, visits, grid, (_, _, _) => count++);

        // Each walk counts the missing values, so they are reported before the second.
        if (carried > 0)
        {
            remarks.LeftOut(
                $"Covariates that change have {Remarks.Count(carried, "missing value")} (first: {firstCarried}). Each takes the subject's value before it, or failing that the first."
            );
        }

        // Walking twice is cheaper than growing the arrays.
        var segments = new Segments(
            new int[kept.Length + 1],
            Vectors.Blank<int>(count),
            Vectors.Blank<int>(count),
            Vectors.Blank<int>(count)
        );
        double[][] columns = Array.ConvertAll(terms, _ => Vectors.Blank<double>(count));
        int s = 0;
        Walk(kept, visits, grid, (subject, from, values) =>
        {
            if (from > 0)
            {
                segments.To[s - 1] = from;
            }
            (segments.Owner[s], segments.From[s], segments.To[s]) = (subject, from, grid.Count);
            for (int j = 0; j < values.Length; j++)
            {
                columns[j][s] = values[j];
            }
            segments.Start[subject + 1] = ++s;
        });
        bool recordedLate = false,
            endsEarly = false;
        for (int i = 0; i < kept.Length; i++)
        {
            double end = followup?[i] ?? visits.Time[visits.Start[i + 1] - 1];
            endsEarly |= TimeGrid.Reach(end) < grid.Tau;
            recordedLate |=
                history is not null && history.Records(kept[i]) is [.., var last] && history.Time(last) > end;
        }
        CarriedForward = endsEarly && (changesOnRows.Contains(true) || !recordedLate);
        return (Design.Standardize(terms, columns, count), count == kept.Length ? null : segments);
    }

    /// <summary>Calls <paramref name="open"/> with each segment's subject, the cell before its first, and its covariates.</summary>
    private void Walk(int[] kept, Visits visits, TimeGrid grid, Action<int, int, double[]> open)
    {
        double[] values = new double[terms.Length],
            before = new double[terms.Length];
        bool onRows = changesOnRows.Contains(true);
        for (int i = 0; i < kept.Length; i++)
        {
            for (int j = 0; j < values.Length; j++)
            {
                values[j] = firstValues[j][kept[i]];
            }
            ReadOnlySpan<int> records = history is null ? [] : history.Records(kept[i]);

            // A visit's row takes over just after the visit before it; a record, just after its own time.
            int visit = visits.Start[i],
                lastVisit = onRows ? visits.Start[i + 1] : visit,
                record = 0;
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
                    recordTakesOver =
                        ++record < records.Length ? grid.CellAt(history!.Time(records[record])) : grid.Count;
                }
                if (Update(before, values) || from == 0)
                {
                    open(i, from, values);
                }
            }
        }
    }

    /// <summary>Copies the values, and returns whether any was different.</summary>
    private static bool Update(double[] before, double[] values)
    {
        bool differs = false;
        for (int j = 0; j < values.Length; j++)
        {
            differs |= before[j] != values[j];
            before[j] = values[j];
        }
        return differs;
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
            firstCarried ??= refuseMissing
                ? throw table.Error(terms[term], "a missing value", row)
                : $"'{terms[term]}' for {table.Where(row)}";
            carried++;
        }
        else
        {
            values[term] = value;
        }
    }
}

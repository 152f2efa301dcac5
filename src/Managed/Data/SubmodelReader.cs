using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>A submodel's covariates, on the stretches of follow-up over which they are constant.</summary>
/// <param name="Design">A row for each segment.</param>
/// <param name="Segments">They end with each subject's follow-up.</param>
/// <param name="VisitRow">[visit]: the segment that it falls in.</param>
internal sealed record SubmodelDesign(Design Design, Segments Segments, int[] VisitRow);

/// <summary>The rules for a <see cref="Submodel"/>, whose covariates must be known just before each time.</summary>
internal sealed class SubmodelReader
{
    private readonly string title;
    private readonly SubjectRows rows;
    private readonly History? history;
    private readonly string[] terms;
    private readonly string[] sources;

    /// <summary>[term][subject]: what holds from entry, or NaN.</summary>
    private readonly double[][] firstValues;

    /// <summary>The previous terms, with their values on the data's rows.</summary>
    private readonly List<(int Term, ReadOnlyMemory<double> Values)> previous = [];

    /// <param name="model">The submodel.</param>
    /// <param name="title">What messages call it, such as "the visit model".</param>
    /// <param name="data">The data.</param>
    /// <param name="rows">Their rows, by subject.</param>
    /// <param name="remarks">Takes what the history leaves out.</param>
    /// <param name="workers">The threads.</param>
    public SubmodelReader(
        Submodel model,
        string title,
        PanelData data,
        SubjectRows rows,
        Remarks remarks,
        Workers workers
    )
    {
        if (model.Terms.Count > Limits.Columns)
        {
            throw PanelReader.TooManyColumns(model.Terms.Count);
        }
        this.title = title;
        this.rows = rows;
        terms = [.. model.Terms.Select(term => term.Values.Name)];
        sources = [.. model.Terms.Select(term => term.Values.Source ?? term.Values.Name)];
        if (model.History is { } given)
        {
            // Ids are matched by keys that depend on both tables. The subjects' order does not.
            var keyed = RowTable.OfVisits(data with { Covariates = [], History = given });
            var subjects = new SubjectRows(keyed, null, workers);
            history = new History(RowTable.OfHistory(given, data.Id), Place(given), subjects, remarks, workers);
        }
        firstValues = Vectors.Generate(terms.Length, j =>
            history?.FirstValues(j, sources[j]) ?? Read(j, model.Terms[j])
        );
    }

    /// <summary>The columns to be searched for subjects with no value.</summary>
    public IEnumerable<(string Name, double[] Values)> Columns =>
        Enumerable
            .Range(0, terms.Length)
            .Except(previous.Select(own => own.Term))
            .Select(j => (sources[j], firstValues[j]));

    /// <summary><paramref name="kept"/> lists the panel's subjects among those of the rows.</summary>
    public SubmodelDesign Build(Panel panel, int[] kept, Remarks remarks)
    {
        if (history is null && previous.Count == 0)
        {
            double[][] fixedColumns = Array.ConvertAll(firstValues, values => Vectors.Gather(values, kept));
            return new(Standardize(fixedColumns, kept.Length), Segments.Whole(panel.EndCell), panel.Owner);
        }
        var walk = new Walk(this, panel);
        for (int i = 0; i < kept.Length; i++)
        {
            walk.AddSubject(i, kept[i]);
        }
        return walk.Finish(remarks);
    }

    private int[] Place(CovariateHistory given)
    {
        int[] positions = given.Positions ?? [.. given.Covariates.Select(column => Array.IndexOf(terms, column.Name))];
        if (Array.IndexOf(positions, -1) is >= 0 and int stray)
        {
            throw new PanelDataException($"The history's '{given.Covariates[stray].Name}' is not a term of {title}.");
        }
        return positions;
    }

    private double[] Read(int j, SubmodelTerm term)
    {
        ReadOnlyMemory<double> values = rows.Table.Read(term.Values);
        if (term.IsPrevious)
        {
            previous.Add((j, values));
            return term.First is { } first
                ? rows.FixedValues(rows.Table.Read(first).Span, sources[j])
                : Vectors.Filled(rows.Count, double.NaN);
        }
        double[] own = rows.Values(values.Span, sources[j], out Tally changes);
        if (changes.Count > 0)
        {
            throw new PanelDataException(
                $"'{sources[j]}' in {title} changes within a subject (first: {rows.Table.Where(changes.FirstRow)}). "
                    + "What a visit records is not known before it. A visit model can take its previous() value, or "
                    + "take it from a history."
            );
        }
        return own;
    }

    private Design Standardize(double[][] columns, int count)
    {
        try
        {
            return Design.Standardize(terms, sources, columns, count);
        }
        catch (PanelDataException error)
        {
            throw new PanelDataException($"In {title}: {error.Message}");
        }
    }

    /// <summary>Cuts each subject's follow-up wherever a row or a record takes over.</summary>
    private sealed class Walk(SubmodelReader reader, Panel panel)
    {
        private readonly List<int> owner = new(panel.VisitCount + panel.Count);
        private readonly List<int> from = new(panel.VisitCount + panel.Count);
        private readonly List<int> to = new(panel.VisitCount + panel.Count);
        private readonly int[] start = new int[panel.Count + 1];
        private readonly int[] visitRow = new int[panel.VisitCount];
        private readonly double[] values = new double[reader.terms.Length];
        private readonly Faults faults = new(reader.rows.Table, "subject");
        private readonly List<double>[] columns = Array.ConvertAll(reader.terms, _ => new List<double>(
            panel.VisitCount + panel.Count
        ));

        /// <summary>The missing values that were passed over, in the data and in the history.</summary>
        private int carried;

        /// <summary>The next of the subject's visits that no row has been matched to.</summary>
        private int nextVisit;

        public void AddSubject(int i, int subject)
        {
            for (int j = 0; j < values.Length; j++)
            {
                values[j] = reader.firstValues[j][subject];
            }
            ReadOnlySpan<int> own = reader.previous.Count > 0 ? reader.rows.Of(subject) : [];
            ReadOnlySpan<int> records = reader.history is null ? [] : reader.history.Records(subject);
            int end = panel.EndCell[i];
            int visit = nextVisit = panel.Start[i];
            int rowCell = CellOfRow(own, i);
            int recordCell = CellOfRecord(records);
            bool isSound = true;
            for (int cell = 0; cell < end; cell = Math.Min(rowCell, recordCell))
            {
                while (rowCell <= cell)
                {
                    TakeRow(own[0]);
                    own = own[1..];
                    rowCell = CellOfRow(own, i);
                }
                while (recordCell <= cell)
                {
                    TakeRecord(records[0]);
                    records = records[1..];
                    recordCell = CellOfRecord(records);
                }
                isSound = isSound && CheckValues(subject);
                int last = Math.Min(end, Math.Min(rowCell, recordCell));
                for (; visit < panel.Start[i + 1] && panel.Cell[visit] <= last; visit++)
                {
                    visitRow[visit] = owner.Count;
                }
                Open(i, cell, last);
            }
            start[i + 1] = owner.Count;
        }

        public SubmodelDesign Finish(Remarks remarks)
        {
            faults.ThrowIfAny();
            if (carried > 0)
            {
                remarks.Notes.Add(
                    $"Covariates of {reader.title} have {Remarks.Count(carried, "missing value")}. "
                        + "The subject's last known value holds on."
                );
            }
            Design design = reader.Standardize(Array.ConvertAll(columns, column => column.ToArray()), owner.Count);
            return new SubmodelDesign(design, new Segments(start, [.. owner], [.. from], [.. to]), visitRow);
        }

        private void Open(int i, int after, int last)
        {
            owner.Add(i);
            from.Add(after);
            to.Add(last);
            for (int j = 0; j < values.Length; j++)
            {
                columns[j].Add(values[j]);
            }
        }

        /// <summary>
        /// The cell after which the first of these rows takes over. A visit's is known without a search.
        /// </summary>
        private int CellOfRow(ReadOnlySpan<int> own, int i)
        {
            if (own.IsEmpty)
            {
                return int.MaxValue;
            }
            if (nextVisit < panel.Start[i + 1] && panel.Visits.Row[nextVisit] == own[0])
            {
                return panel.Cell[nextVisit++];
            }
            double time = reader.rows.Table.Time.Span[own[0]];
            return time > 0 ? panel.Grid.CellAt(time) : 0;
        }

        private int CellOfRecord(ReadOnlySpan<int> records) =>
            records.IsEmpty ? int.MaxValue : panel.Grid.CellAt(reader.history!.Time(records[0]));

        private void TakeRow(int row)
        {
            double time = reader.rows.Table.Time.Span[row];
            for (int k = 0; k < reader.previous.Count && time >= 0; k++)
            {
                Take(reader.previous[k].Term, reader.previous[k].Values.Span[row], counts: time > 0);
            }
        }

        private void TakeRecord(int record)
        {
            History history = reader.history!;
            for (int k = 0; k < history.Columns.Length; k++)
            {
                Take(history.Columns[k], history.Table.Design[k].Span[record], counts: true);
            }
        }

        private void Take(int term, double value, bool counts)
        {
            if (!double.IsNaN(value))
            {
                values[term] = value;
            }
            else if (counts)
            {
                carried++;
            }
        }

        private bool CheckValues(int subject)
        {
            for (int j = 0; j < values.Length; j++)
            {
                if (double.IsNaN(values[j]))
                {
                    const string Advice =
                        " Give a row at time 0, or say what holds until then: previous(y, first = 0).";
                    faults.Add(
                        reader.sources[j],
                        "no value before the first visit",
                        reader.rows.Of(subject)[0],
                        Advice
                    );
                    return false;
                }
                if (double.IsInfinity(values[j]))
                {
                    faults.Add(reader.sources[j], "an infinite value", reader.rows.Of(subject)[0]);
                    return false;
                }
            }
            return true;
        }
    }
}

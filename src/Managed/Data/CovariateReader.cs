using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>The rules for covariates: fixed, changing on visit rows, or changing in a history table.</summary>
internal sealed class CovariateReader
{
    /// <summary>With fewer values than this, a thread costs more than reading them.</summary>
    private const long ValuesForThreads = 500_000;

    private readonly SubjectRows rows;
    private readonly bool refuseMissing;
    private readonly bool keepsTimes;
    private readonly History? history;
    private readonly bool[] changesOnRows;

    /// <summary>Each column's first value for each subject.</summary>
    private readonly double[][] firstValues;

    public CovariateReader(PanelData data, SubjectRows rows, DataRules rules, Remarks remarks, Workers workers)
    {
        this.rows = rows;
        refuseMissing = data.Missing == MissingValues.Raise;
        keepsTimes =
            (rules.KeepsChangeTimes && data.History is not null && !data.WholeCells) || data.Strata is not null;
        bool mayChange = rules.Takes(DataFeatures.ChangingCovariates);
        List<Column> columns = [.. data.Covariates];
        if (data.History is { } given)
        {
            if (!mayChange)
            {
                throw new PanelDataException(
                    $"A history was given, but {rules.Refusal(DataFeatures.ChangingCovariates)}"
                );
            }
            history = new History(RowTable.OfHistory(given, data.Id), Place(given, columns), rows, remarks, workers);
        }
        Terms = [.. columns.Select(column => column.Name)];
        Sources = [.. columns.Select(column => column.Source ?? column.Name)];
        firstValues = new double[Terms.Length][];
        changesOnRows = new bool[Terms.Length];

        Workers readers = (long)rows.Table.Count * Terms.Length > ValuesForThreads ? workers : workers.Serial;
        double[]?[] codes = ReadFixedCodes(data.Covariates.Count);
        readers.For(Terms.Length, j => ReadFirstValues(j, codes.ElementAtOrDefault(j), rules, remarks));
    }

    public string[] Terms { get; }

    /// <summary>The user's own column behind each term.</summary>
    public string[] Sources { get; }

    /// <summary>Whether some value had to stand for times after the follow-up it was recorded in.</summary>
    public bool CarriedForward { get; private set; }

    /// <summary>The columns, to be searched for subjects with no value.</summary>
    public IEnumerable<(string Name, double[] Values)> Columns => Sources.Zip(firstValues);

    public (Design Design, Segments? Changes) Build(
        int[] kept,
        Visits visits,
        TimeGrid grid,
        double[]? followup,
        Remarks remarks
    )
    {
        if (history is null && !changesOnRows.Contains(true))
        {
            double[][] fixedColumns =
                kept.Length == rows.Count
                    ? firstValues
                    : Array.ConvertAll(firstValues, values => Vectors.Gather(values, kept));
            return (Design.Standardize(Terms, Sources, fixedColumns, kept.Length, rows.Workers), null);
        }
        var builder = new SegmentBuilder(rows.Table, history, Sources, firstValues, changesOnRows, keepsTimes);
        var (columns, segments) = builder.Build(kept, visits, grid, refuseMissing, remarks);
        CarriedForward = IsCarriedForward(kept, visits, grid, followup);
        Design design = Design.Standardize(Terms, Sources, columns, segments.Count, rows.Workers);
        return (design, segments.Count == kept.Length ? null : segments);
    }

    /// <summary>
    /// The design column of each of the history's covariates. Those that the design lacks are added to it.
    /// </summary>
    private static int[] Place(CovariateHistory history, List<Column> columns)
    {
        if (history.Positions is { } positions)
        {
            return positions;
        }
        columns.AddRange([.. history.Covariates.ExceptBy(columns.Select(own => own.Name), other => other.Name)]);
        return [.. history.Covariates.Select(other => columns.FindIndex(own => own.Name == other.Name))];
    }

    /// <summary>
    /// [term]: each subject's code, for a column of a factor that changes within no subject. A factor is read once.
    /// </summary>
    private double[]?[] ReadFixedCodes(int terms)
    {
        var codes = new double[]?[terms];
        for (int term = 0; term < terms; term++)
        {
            if (rows.Table.AsCoded(term) is not { } column)
            {
                continue;
            }
            if (term > 0 && rows.Table.AsCoded(term - 1)?.Values == column.Values)
            {
                codes[term] = codes[term - 1];
                continue;
            }
            double[] onRows = Array.ConvertAll(column.Stored().ToArray(), code => code < 0 ? double.NaN : code);
            double[] own = rows.Values(onRows, Sources[term], out Tally changes);
            codes[term] = changes.Count == 0 ? own : null;
        }
        return codes;
    }

    private void ReadFirstValues(int term, double[]? codes, DataRules rules, Remarks remarks)
    {
        if (history?.FirstValues(term, Sources[term]) is { } recorded)
        {
            firstValues[term] = recorded;
            return;
        }
        if (codes is not null)
        {
            firstValues[term] = rows.Table.AsCoded(term)!.Decode(codes);
            return;
        }
        firstValues[term] = rows.Values(rows.Table.Covariate(term).Span, Sources[term], out Tally changes);
        changesOnRows[term] = changes.Count > 0;
        if (changesOnRows[term] && !rules.Takes(DataFeatures.ChangingCovariates))
        {
            // A mistyped label or id looks like a change, so what is known of them goes with this error.
            IEnumerable<string> mistyped = remarks.Warnings.Where(TextColumns.IsAboutNearDuplicates);
            string advice = string.Join(' ', ["", rules.Refusal(DataFeatures.ChangingCovariates), .. mistyped]);
            throw rows.Changed(Sources[term], changes, advice);
        }
    }

    private bool IsCarriedForward(int[] kept, Visits visits, TimeGrid grid, double[]? followup)
    {
        bool endsEarly = false;
        bool recordedLate = false;
        for (int i = 0; i < kept.Length; i++)
        {
            double end = followup?[i] ?? visits.Time[visits.Start[i + 1] - 1];
            endsEarly |= TimeGrid.Reach(end) < grid.Tau;
            recordedLate |=
                history is not null && history.Records(kept[i]) is [.., var last] && history.Time(last) > end;
        }
        return endsEarly && (changesOnRows.Contains(true) || !recordedLate);
    }
}

using System.Globalization;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The rows of the data, or of a covariate history: their columns, and words for where a problem lies.
/// </summary>
internal sealed class RowTable
{
    private readonly bool isHistory;
    private readonly ReadOnlyMemory<double>? rowNumbers;
    private readonly ReadOnlyMemory<double>[] design;

    /// <summary>[term]: a factor's column that has not been written out on the rows; otherwise null.</summary>
    private readonly Column?[] coded;

    private RowTable(bool isHistory, SubjectIds ids, Column time, IEnumerable<Column> covariates, Column? numbers)
    {
        this.isHistory = isHistory;
        Ids = ids;
        Count = ids.Keys.Length;
        if (Count == 0)
        {
            throw new PanelDataException($"The {Title} has no rows.");
        }
        rowNumbers = numbers is null ? null : (ReadOnlyMemory<double>?)Read(numbers);
        TimeName = time.Name;
        Time = Read(time);
        coded = [.. covariates];
        design = new ReadOnlyMemory<double>[coded.Length];
        foreach (var (j, column) in covariates.Index())
        {
            CheckLength(column);
            if (column.Coding is null)
            {
                _ = Covariate(j);
            }
        }
    }

    public int Count { get; }

    public SubjectIds Ids { get; }

    public string TimeName { get; }

    public ReadOnlyMemory<double> Time { get; }

    public ReadOnlyMemory<double>[] Design => field ??= WriteOut();

    private string Title => isHistory ? "history" : "data";

    public static RowTable OfVisits(PanelData data) =>
        new(isHistory: false, new SubjectIds(data.Id, data.History?.Id), data.Time, data.Covariates, data.RowNumbers);

    public static RowTable OfHistory(CovariateHistory history, Column visitIds) =>
        new(isHistory: true, new SubjectIds(history.Id, visitIds), history.Time, history.Covariates, null);

    /// <summary>A term's column, if it is still known only by a factor's codes.</summary>
    public Column? AsCoded(int term) => coded[term];

    /// <summary>One column of <see cref="Design"/>, without writing out the others.</summary>
    public ReadOnlyMemory<double> Covariate(int term)
    {
        if (coded[term] is { } column)
        {
            design[term] = Read(column);
            coded[term] = null;
        }
        return design[term];
    }

    /// <summary>"subject 7 at row 12".</summary>
    public string Where(int row) =>
        Ids.Keys.Span[row] == SubjectIds.Missing ? RowName(row) : $"subject {Ids.Label(row)} at {RowName(row)}";

    public string RowName(int row)
    {
        double number = rowNumbers is { } given ? given.Span[row] : row + 1;
        return string.Create(CultureInfo.InvariantCulture, $"row {number}{(isHistory ? " of the history" : "")}");
    }

    /// <summary>A numeric column, or a text column whose values <paramref name="parse"/> understands.</summary>
    public ReadOnlyMemory<double> Read(Column column, Func<string, double?>? parse = null, Workers? workers = null)
    {
        CheckLength(column);
        if (column.Levels is not { } levels)
        {
            return column.Numbers(workers);
        }
        double?[] parsed = [.. levels.Select(parse ?? TextColumns.Number)];
        int[] codes = column.Codes();
        double[] values = Vectors.Filled(Count, double.NaN);
        var faults = new Faults(this);
        for (int row = 0; row < Count; row++)
        {
            if (codes[row] < 0)
            {
                continue;
            }
            if (parsed[codes[row]] is { } value)
            {
                values[row] = value;
                continue;
            }
            string text = levels[codes[row]];
            faults.Add(column.Name, $"the text '{text}', which is not a number,", row, TextColumns.Advice(text));
        }
        faults.ThrowIfAny();
        return values;
    }

    /// <summary>A column of labels, as positions in its levels, with NaN for missing.</summary>
    public double[] ReadCodes(Column column)
    {
        CheckLength(column);
        if (column.Levels is null)
        {
            throw new PanelDataException($"Column '{column.Name}' must be text, or have levels.");
        }
        return Array.ConvertAll(column.Codes(), code => code < 0 ? double.NaN : code);
    }

    private ReadOnlyMemory<double>[] WriteOut()
    {
        for (int term = 0; term < design.Length; term++)
        {
            _ = Covariate(term);
        }
        return design;
    }

    private void CheckLength(Column column)
    {
        if (column.Length != Count)
        {
            throw new PanelDataException(
                $"'{column.Name}' has length {column.Length}, but the {Title} has {Remarks.Count(Count, "row")}."
            );
        }
    }
}

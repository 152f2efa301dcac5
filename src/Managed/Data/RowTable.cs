using System.Globalization;

namespace PanelBridge.Data;

/// <summary>The rows of the data, or of a covariate history, as given: their columns, and words for where a problem lies.</summary>
internal sealed class RowTable
{
    private readonly Request request;
    private readonly string prefix;

    public RowTable(Request request, string prefix, int columns)
    {
        (this.request, this.prefix) = (request, prefix);
        Count = request.Length(prefix + "id");
        if (Count > Limits.Visits)
        {
            throw new PanelDataException(
                $"The {Title} has {Remarks.Count(Count, "row")}; the limit is 100 million visits."
            );
        }
        if (Count == 0)
        {
            throw new PanelDataException($"The {Title} has no rows.");
        }
        bool mixedIds = request.Has("history.id") && request.Raw("id").GetType() != request.Raw("history.id").GetType();
        Ids = new SubjectIds(request, prefix + "id", mixedIds);
        Time = Column("time", TextColumns.Number);
        Design = ReadDesign(columns);
    }

    public int Count { get; }

    public SubjectIds Ids { get; }

    public ReadOnlyMemory<double> Time { get; }

    public ReadOnlyMemory<double>[] Design { get; }

    private string Title => prefix == "" ? "data" : "history";

    /// <summary>The user's name for a column with a fixed role.</summary>
    public string Name(string role) => request.Text(role + ".name", role == "response" ? "count" : role);

    /// <summary>"subject 7 at row 12".</summary>
    public string Where(int row) =>
        (Ids.Keys.Span[row] == SubjectIds.Missing ? "" : $"subject {Ids.Label(row)} at ") + RowName(row);

    public string RowName(int row) =>
        prefix != ""
            ? $"row {row + 1} of the history"
            : string.Create(
                CultureInfo.InvariantCulture,
                $"row {(request.Has("row") ? Column("row").Span[row] : row + 1)}"
            );

    public PanelDataException Error(string column, string problem, int row, string advice = "") =>
        new($"Column '{column}' has {problem} for {Where(row)}.{advice}");

    /// <summary>A numeric column, or a text column whose values <paramref name="parse"/> understands.</summary>
    public ReadOnlyMemory<double> Column(string role, Func<string, double?>? parse = null)
    {
        string name = prefix + role;
        CheckLength(name, Count);
        if (parse is null || !request.Has(name + ".levels"))
        {
            return request.Numbers(name);
        }
        string[] levels = request.Texts(name + ".levels");
        double?[] values = Array.ConvertAll(levels, level => parse(level));
        int[] codes = SubjectIds.Codes(request, name, levels.Length);
        return Vectors.Generate(Count, row =>
            codes[row] < 0
                ? double.NaN
                : values[codes[row]]
                    ?? throw Error(
                        Name(role),
                        $"the text '{levels[codes[row]]}', which is not a number,",
                        row,
                        TextColumns.Advice(levels[codes[row]])
                    )
        );
    }

    private void CheckLength(string name, long expected)
    {
        if (request.Length(name) != expected)
        {
            throw new PanelDataException(
                $"'{name}' has length {request.Length(name)}, but the {Title}'s {Remarks.Count(Count, "row")} call for {expected}."
            );
        }
    }

    private ReadOnlyMemory<double>[] ReadDesign(int columns)
    {
        if (request.Has($"{prefix}x.{columns}"))
        {
            throw new PanelDataException($"The {Title}'s design has more columns than there are names for it.");
        }
        if (!request.Has(prefix + "x"))
        {
            return Vectors.Generate(columns, j => Column($"x.{j}"));
        }
        CheckLength(prefix + "x", (long)Count * columns);
        ReadOnlyMemory<double> matrix = request.Numbers(prefix + "x");
        return Vectors.Generate(columns, j => matrix.Slice(j * Count, Count));
    }
}

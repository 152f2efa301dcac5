using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>Whether one design is a special case of another, however each is coded.</summary>
/// <param name="Outside">The inner design's terms that the outer cannot express.</param>
/// <param name="Contrast">
/// [constraint][outer term]: Cβ = 0 just when the outer model reduces to the inner. It has no rows unless the inner is
/// nested and smaller.
/// </param>
public sealed record Nesting(string[] Outside, double[][] Contrast)
{
    /// <summary>Whether the outer design, with an intercept, spans the inner.</summary>
    public bool IsNested => Outside.Length == 0;

    /// <summary>Compares two designs on the same rows. Rows with a missing value are skipped.</summary>
    public static Nesting Of(IReadOnlyList<Column> outer, IReadOnlyList<Column> inner, Execution? execution = null)
    {
        ArgumentNullException.ThrowIfNull(outer);
        ArgumentNullException.ThrowIfNull(inner);
        Workers workers = Execution.Start(execution);
        int[] rows = CompleteRows([.. outer, .. inner]);
        Design large = Standardize(outer, rows);
        double[]?[] expressed = Spans.Express(large, Standardize(inner, rows), workers);
        string[] outside = [.. inner.Where((_, j) => expressed[j] is null).Select(column => column.Name)];
        if (outside.Length > 0)
        {
            return new Nesting(outside, []);
        }
        double[] ToUser((double[] Vector, int Column) row) =>
            Vectors.Scaled(Vectors.Product(row.Vector, large.Scale), 1 / large.Scale[row.Column]);
        return new Nesting([], [.. Spans.Complement(expressed!, large.Width).Select(ToUser)]);
    }

    private static int[] CompleteRows(Column[] columns)
    {
        if (columns.DistinctBy(column => column.Length).Count() > 1)
        {
            throw new PanelDataException("The two designs must have the same rows.");
        }
        ReadOnlyMemory<double>[] values = Array.ConvertAll(columns, column => column.Numbers());
        bool IsComplete(int row) => Array.TrueForAll(values, column => double.IsFinite(column.Span[row]));
        int[] rows = [.. Enumerable.Range(0, columns.FirstOrDefault()?.Length ?? 0).Where(IsComplete)];
        return rows.Length > 0 || columns.Length == 0
            ? rows
            : throw new PanelDataException("No row is complete in both designs.");
    }

    private static Design Standardize(IReadOnlyList<Column> columns, int[] rows)
    {
        string[] terms = [.. columns.Select(column => column.Name)];
        double[][] values = [.. columns.Select(column => Vectors.Gather(column.Numbers().ToArray(), rows))];
        return Design.Standardize(terms, terms, values, rows.Length);
    }
}

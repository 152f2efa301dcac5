using System.Numerics.Tensors;

namespace PanelBridge.Data;

/// <summary>
/// The rule for covariates that are read at the visits alone. A term in time may have no value on any other row, as
/// log(time) has none at entry, and that must neither be an error nor drop a subject who was never seen.
/// </summary>
internal static class VisitCovariates
{
    /// <summary>
    /// Replaces the columns of the rows' table that need it by copies. The user's arrays stay as they are.
    /// </summary>
    public static void Apply(SubjectRows rows)
    {
        ReadOnlyMemory<double>[] columns = rows.Table.Design;
        for (int j = 0; j < columns.Length; j++)
        {
            columns[j] = Clean(rows, columns[j]);
        }
    }

    private static ReadOnlyMemory<double> Clean(SubjectRows rows, ReadOnlyMemory<double> column)
    {
        if (TensorPrimitives.IsFiniteAll(column.Span))
        {
            return column;
        }
        double[] cleaned = column.ToArray();

        // The value of a subject with no visit is never used.
        double unused = Array.Find(cleaned, double.IsFinite);
        ReadOnlySpan<double> time = rows.Table.Time.Span;
        for (int subject = 0; subject < rows.Count; subject++)
        {
            ReadOnlySpan<int> own = rows.Of(subject);
            bool isSeen = time[own[^1]] > 0;
            foreach (int row in own)
            {
                if (!(time[row] > 0) && !double.IsFinite(cleaned[row]))
                {
                    cleaned[row] = isSeen ? double.NaN : unused;
                }
            }
        }
        return cleaned;
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Diagnostics;

/// <summary>
/// A covariate's distinct values over the design rows that are followed, and each row's rank among them.
/// </summary>
internal sealed class CovariateAxis
{
    /// <summary>How many followed rows have each value or a smaller one.</summary>
    private readonly List<int> rowsUpTo = [];

    public CovariateAxis(Design design, int column, Segments followed)
    {
        int[] rows = [.. Enumerable.Range(0, design.Rows).Where(s => followed.To[s] > followed.From[s])];
        double[] sorted = Vectors.Gather(design.X[column], rows);
        Array.Sort(sorted, rows);
        Rank = new int[design.Rows];
        for (int k = 0; k < rows.Length; k++)
        {
            Rank[rows[k]] = Values.Count;
            if (k + 1 == rows.Length || sorted[k + 1] - sorted[k] > 1e-11)
            {
                Values.Add(design.Center[column] + design.Scale[column] * sorted[k]);
                rowsUpTo.Add(k + 1);
            }
        }
    }

    /// <summary>In the user's unit.</summary>
    public List<double> Values { get; } = [];

    public int[] Rank { get; }

    /// <summary>For each rank, which of <paramref name="bins"/> groups of about equal size it falls in.</summary>
    public int[] Bins(int bins) =>
        Vectors.Generate(Values.Count, rank => (int)((long)(rank == 0 ? 0 : rowsUpTo[rank - 1]) * bins / rowsUpTo[^1]));

    /// <summary>Fills the residuals' cumulative sum along the covariate.</summary>
    public void Accumulate(double[] byRow, double[] process)
    {
        Array.Clear(process);
        for (int s = 0; s < byRow.Length; s++)
        {
            process[Rank[s]] += byRow[s];
        }
        Vectors.Accumulate(process);
    }
}

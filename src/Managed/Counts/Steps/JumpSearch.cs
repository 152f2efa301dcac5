namespace PanelBridge.Counts.Steps;

/// <summary>
/// Checks the optimality conditions on the whole grid, and finds the cells where a new jump would pay.
/// </summary>
internal sealed class JumpSearch(int gridSize)
{
    private readonly double[] gradient = new double[gridSize + 1];
    private readonly List<(int Cell, double Gain)> hull = [];

    /// <summary>
    /// The gain of a jump at cell g is D_g − R_g, the gradient summed from g on. Between two candidates, an isotonic
    /// step would put jumps at the corners of that sum's concave majorant, so those are the cells returned, with the
    /// largest relative gain.
    /// </summary>
    public (List<int> Cells, double Gap) Run(
        LevelTerm[] terms,
        int[] cells,
        double[] levels,
        double[] riskSums,
        double tolerance
    )
    {
        Array.ForEach(terms, term => term.AddCellGradient(levels, gradient));
        var found = new List<int>();
        double gain = 0;
        double gap = 0;
        for (int k = cells.Length - 1, cell = gridSize; k >= 0; k--)
        {
            // Risk sums mostly fall with time, so the next candidate's gives a cautious ratio.
            double risk = riskSums[Math.Min(k + 1, cells.Length - 1)];
            hull.Clear();
            hull.Add((cell + 1, Math.Max(0, gain)));
            double lowest = tolerance * risk;
            double highest = 0;
            for (int stop = cells[k]; cell > stop; cell--)
            {
                double own = gradient[cell];
                gradient[cell] = 0;
                gain += own;
                if (gain > lowest && own > 0)
                {
                    highest = Math.Max(highest, gain);
                    Push(cell, gain);
                }
            }
            gain += gradient[cell];
            gradient[cell] = 0;
            Push(cell, Math.Max(0, gain));
            cell--;
            gap = Math.Max(gap, highest / risk);
            for (int corner = 1; corner < hull.Count - 1; corner++)
            {
                found.Add(hull[corner].Cell);
            }
        }
        found.Reverse();
        return (found, gap);
    }

    private void Push(int cell, double gain)
    {
        while (
            hull is [.., var first, var middle]
            && (middle.Gain - first.Gain) * (first.Cell - cell) <= (gain - first.Gain) * (first.Cell - middle.Cell)
        )
        {
            hull.RemoveAt(hull.Count - 1);
        }
        hull.Add((cell, gain));
    }
}

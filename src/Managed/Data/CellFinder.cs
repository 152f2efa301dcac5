using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// <see cref="TimeGrid.CellAt"/> for many times. A table of equal stretches leaves each search a few neighbouring
/// cells, where one over a large grid would miss the cache at most of its steps.
/// </summary>
internal sealed class CellFinder
{
    private const int CellsPerStretch = 4;

    private readonly TimeGrid grid;

    /// <summary>[stretch + 1]: the number of grid points in the earlier stretches.</summary>
    private readonly int[] before;

    public CellFinder(TimeGrid grid)
    {
        this.grid = grid;
        before = new int[grid.Count / CellsPerStretch + 3];
        foreach (double point in grid.Points)
        {
            before[StretchOf(point) + 1]++;
        }
        for (int stretch = 1; stretch < before.Length; stretch++)
        {
            before[stretch] += before[stretch - 1];
        }
    }

    /// <summary>The last cell that has ended by a time.</summary>
    public int CellAt(double time)
    {
        double reach = Math.Clamp(TimeGrid.Reach(time), 0, grid.Tau);
        int stretch = StretchOf(reach);
        return before[stretch] + Vectors.CountUpTo(grid.Points[before[stretch]..before[stretch + 1]], reach);
    }

    private int StretchOf(double time) => (int)(time / grid.Tau * (before.Length - 2));
}

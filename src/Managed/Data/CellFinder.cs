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

    /// <summary>The last cell that has ended by each time.</summary>
    public int[] CellsAt(double[] times, Workers workers)
    {
        int[] cells = Vectors.Blank<int>(times.Length);
        workers.Ranges(times.Length, 10, (from, to) =>
        {
            for (; from < to; from += Vectors.Block)
            {
                Range block = from..Math.Min(to, from + Vectors.Block);
                Find(times.AsSpan(block), cells.AsSpan(block));
            }
        });
        return cells;
    }

    /// <summary>Each step is a loop of its own, so that many cache misses are under way at once.</summary>
    private void Find(ReadOnlySpan<double> times, Span<int> cells)
    {
        ReadOnlySpan<double> points = grid.Points;
        Span<double> reaches = stackalloc double[times.Length];
        Span<int> stretches = stackalloc int[times.Length];
        Span<double> firstPoints = stackalloc double[times.Length];
        for (int k = 0; k < times.Length; k++)
        {
            reaches[k] = Math.Clamp(TimeGrid.Reach(times[k]), 0, grid.Tau);
            stretches[k] = StretchOf(reaches[k]);
        }

        // No time is past the last point, so some point lies in its stretch or after it.
        Vectors.Gather<int>(before, stretches, cells);
        Vectors.Gather(points, cells, firstPoints);
        for (int k = 0; k < times.Length; k++)
        {
            if (firstPoints[k] <= reaches[k])
            {
                cells[k] += Vectors.CountUpTo(points[cells[k]..before[stretches[k] + 1]], reaches[k]);
            }
        }
    }

    private int StretchOf(double time) => (int)(time / grid.Tau * (before.Length - 2));
}

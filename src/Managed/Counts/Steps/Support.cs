using System.Runtime.CompilerServices;

namespace PanelBridge.Counts.Steps;

/// <summary>The cells at which a step baseline may jump. Level k holds from Cells[k] on; level 0, before them all, is zero.</summary>
internal sealed class Support(int[] cells, int gridSize)
{
    /// <summary>Ascending, starting with 0.</summary>
    public int[] Cells => cells;

    public int Levels => cells.Length;

    public LevelIndex LevelOf { get; } = new(cells, gridSize);
}

/// <summary>The level that holds at each cell. Jumps are few, so a coarse table finds it, and unlike a full one stays in cache.</summary>
internal readonly struct LevelIndex
{
    private readonly int[] coarse, next;
    private readonly int shift;

    public LevelIndex(int[] cells, int gridSize)
    {
        shift = System.Numerics.BitOperations.Log2((uint)(gridSize / (16 * cells.Length)));
        (coarse, next) = (Vectors.Blank<int>((gridSize >> shift) + 1), [.. cells.AsSpan(1), int.MaxValue]);
        for (int at = 0, level = 0; at < coarse.Length; coarse[at++] = level)
        {
            while (next[level] <= at << shift)
            {
                level++;
            }
        }
    }

    public int this[int cell]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            int level = coarse[cell >> shift];
            while (next[level] <= cell)
            {
                level++;
            }
            return level;
        }
    }

    public int[] Of(int[] cells)
    {
        int[] levels = Vectors.Blank<int>(cells.Length);
        for (int k = 0; k < cells.Length; k++)
        {
            levels[k] = this[cells[k]];
        }
        return levels;
    }
}

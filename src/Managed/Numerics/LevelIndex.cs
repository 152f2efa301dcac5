using System.Runtime.CompilerServices;

namespace PanelBridge.Numerics;

/// <summary>
/// The level of a step function at each cell. Jumps are few, so a coarse table finds it, and unlike a full one stays in
/// cache.
/// </summary>
internal readonly struct LevelIndex
{
    private const int StretchesPerLevel = 8;

    /// <summary>
    /// [stretch of cells]: its first level, shifted, plus what makes a cell's offset carry into the next level at the
    /// stretch's jump. That spares a branch. A stretch with several jumps has its first level's complement.
    /// </summary>
    private readonly int[] coarse;
    private readonly int[] next;
    private readonly int shift;
    private readonly int offsetMask;

    /// <summary>Level k holds from cells[k] on, and cells[0] is 0.</summary>
    public LevelIndex(int[] cells, int gridSize)
    {
        shift = System.Numerics.BitOperations.Log2((uint)(gridSize / (StretchesPerLevel * (long)cells.Length)));
        offsetMask = (1 << shift) - 1;
        coarse = Vectors.Blank<int>((gridSize >> shift) + 1);
        next = [.. cells.AsSpan(1), int.MaxValue];
        for (int at = 0, level = 0; at < coarse.Length; at++)
        {
            int last = (at << shift) + offsetMask;
            while (next[level] <= at << shift)
            {
                level++;
            }
            if (next[level] > last)
            {
                coarse[at] = level << shift;
                continue;
            }
            coarse[at] = next[level + 1] > last ? (level << shift) + (last + 1 - next[level]) : ~level;
        }
    }

    public int this[int cell]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            int entry = coarse[cell >> shift];
            if (entry >= 0)
            {
                return (entry + (cell & offsetMask)) >> shift;
            }
            int level = ~entry;
            while (next[level] <= cell)
            {
                level++;
            }
            return level;
        }
    }

    public int[] Of(ReadOnlySpan<int> cells)
    {
        int[] levels = Vectors.Blank<int>(cells.Length);
        Find(cells, levels);
        return levels;
    }

    public void Find(ReadOnlySpan<int> cells, Span<int> levels)
    {
        // A copy's fields stay in registers.
        LevelIndex index = this;
        if (shift == 0)
        {
            Vectors.Gather<int>(coarse, cells, levels);
            return;
        }
        for (int k = 0; k < cells.Length; k++)
        {
            levels[k] = index[cells[k]];
        }
    }
}

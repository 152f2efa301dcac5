using System.Runtime.CompilerServices;

namespace PanelBridge.Numerics;

/// <summary>
/// The level of a step function at each cell. Jumps are few, so a coarse table finds it, and unlike a full one stays in
/// cache.
/// </summary>
internal readonly struct LevelIndex
{
    private readonly int[] coarse;
    private readonly int[] next;
    private readonly int shift;

    /// <summary>Level k holds from cells[k] on, and cells[0] is 0.</summary>
    public LevelIndex(int[] cells, int gridSize)
    {
        shift = System.Numerics.BitOperations.Log2((uint)(gridSize / (8 * cells.Length)));
        coarse = Vectors.Blank<int>((gridSize >> shift) + 1);
        next = [.. cells.AsSpan(1), int.MaxValue];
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

    public int[] Of(ReadOnlySpan<int> cells)
    {
        int[] levels = Vectors.Blank<int>(cells.Length);
        Find(cells, levels);
        return levels;
    }

    public void Find(ReadOnlySpan<int> cells, Span<int> levels)
    {
        for (int k = 0; k < cells.Length; k++)
        {
            levels[k] = this[cells[k]];
        }
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// The cells at which a step baseline may jump. Level k holds from Cells[k] on; level 0, before them all, is zero.
/// </summary>
internal sealed class Support(int[] cells, int gridSize)
{
    /// <summary>Ascending, starting with 0.</summary>
    public int[] Cells => cells;

    public int Levels => cells.Length;

    public LevelIndex LevelOf { get; } = new(cells, gridSize);
}

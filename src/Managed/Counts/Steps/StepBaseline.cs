using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// A fitted step function. Where the data cannot tell neighbouring cells apart, they share a jump equally.
/// </summary>
/// <param name="grid">The cells.</param>
/// <param name="support">Where each level starts.</param>
/// <param name="levels">The levels.</param>
/// <param name="markInformative">Marks the cells at which the objective reads the function.</param>
internal class StepBaseline(TimeGrid grid, Support support, double[] levels, Action<bool[]> markInformative)
{
    public LevelIndex LevelOf { get; } = support.LevelOf;

    public int[] Cells => support.Cells;

    public double[] Levels => levels;

    public int Jumps => CountJumps(levels);

    /// <summary>For each level, the cell after which its jump begins.</summary>
    protected int[] RunStart => field ??= FindRunStarts();

    public static int CountJumps(double[] levels)
    {
        int jumps = 0;
        for (int k = 1; k < levels.Length; k++)
        {
            jumps += levels[k] > levels[k - 1] ? 1 : 0;
        }
        return jumps;
    }

    /// <summary>The first cell after <paramref name="cell"/> that has a jump, or the largest integer.</summary>
    public int NextJump(int cell)
    {
        for (int k = LevelOf[cell] + 1; k < levels.Length; k++)
        {
            if (levels[k] > levels[k - 1])
            {
                return support.Cells[k];
            }
        }
        return int.MaxValue;
    }

    public double At(int cell)
    {
        var (k, onward) = Locate(cell);
        return onward == 0 ? levels[k] : levels[k] + onward * (levels[k + 1] - levels[k]);
    }

    /// <summary>Adds a multiple of the derivative of <see cref="At"/> in the levels.</summary>
    public void AddGradient(int cell, double factor, double[] onLevels)
    {
        var (k, onward) = Locate(cell);
        onLevels[k] += factor * (1 - onward);
        if (onward > 0)
        {
            onLevels[k + 1] += factor * onward;
        }
    }

    /// <summary>The cells that have a share of a jump.</summary>
    public int[] JumpCells()
    {
        var cells = new List<int>(levels.Length);
        for (int k = 1; k < levels.Length; k++)
        {
            for (int cell = RunStart[k] + 1; cell <= support.Cells[k] && levels[k] > levels[k - 1]; cell++)
            {
                cells.Add(cell);
            }
        }
        return [.. cells];
    }

    public StepCurve Curve(double scale = 1)
    {
        int[] cells = JumpCells();
        return new StepCurve(Array.ConvertAll(cells, grid.TimeOf), Array.ConvertAll(cells, cell => scale * At(cell)))
        {
            Starts = Array.ConvertAll(cells, cell => grid.TimeOf(cell - 1)),
        };
    }

    private (int Level, double Onward) Locate(int cell)
    {
        int k = LevelOf[cell];
        return (
            k,
            k + 1 < levels.Length && cell > RunStart[k + 1]
                ? (double)(cell - RunStart[k + 1]) / (support.Cells[k + 1] - RunStart[k + 1])
                : 0
        );
    }

    private int[] FindRunStarts()
    {
        var informative = new bool[grid.Count + 1];
        markInformative(informative);
        return Vectors.Generate(levels.Length, k =>
            k == 0
                ? 0
                : support.Cells[k - 1]
                    + Math.Max(0, informative.AsSpan(support.Cells[k - 1]..support.Cells[k]).LastIndexOf(true))
        );
    }
}

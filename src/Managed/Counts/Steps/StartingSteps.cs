using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>A step baseline to start from, with a jump inside every window that has events.</summary>
/// <param name="Cells">Ascending, starting with 0.</param>
/// <param name="Levels">The level from each cell on, starting with 0.</param>
internal sealed record StartingSteps(int[] Cells, double[] Levels)
{
    /// <summary>
    /// On a grid this small every right end is a candidate from the start, which saves searching for them.
    /// </summary>
    public const int SmallGrid = 64;
    private const double RankShare = 0.05;

    /// <summary>
    /// Nearly proportional to time. A little of the rank keeps it sound when times span many orders of magnitude.
    /// </summary>
    public static double Guess(TimeGrid grid, int cell) =>
        (1 - RankShare) * grid.TimeOf(cell) / grid.Tau + RankShare * cell / grid.Count;

    /// <summary>
    /// The same for many cells. The times are fetched in a loop of their own, so that the scattered reads overlap.
    /// </summary>
    public static double[] Guess(TimeGrid grid, int[] cells, Workers? workers = null)
    {
        double[] guesses = Vectors.Blank<double>(cells.Length);
        double tau = grid.Tau;
        double perCell = RankShare / grid.Count;
        (workers ?? new Workers(1)).Ranges(cells.Length, 2, (from, to) =>
        {
            ReadOnlySpan<double> points = grid.Points;
            for (int k = from; k < to; k++)
            {
                guesses[k] = points[Math.Max(cells[k], 1) - 1];
            }
            for (int k = from; k < to; k++)
            {
                guesses[k] = cells[k] == 0 ? 0 : (1 - RankShare) * guesses[k] / tau + perCell * cells[k];
            }
        });
        return guesses;
    }

    /// <summary>
    /// Follows <paramref name="earlier"/> if there is one, moving each jump on to the next right end of a window.
    /// </summary>
    public static StartingSteps For(Windows windows, TimeGrid grid, StepBaseline? earlier, Workers workers)
    {
        if (earlier is not null || grid.Count <= JumpSearch.LargeGrid)
        {
            return Through(windows.Pieces, windows.Count, grid, earlier);
        }

        // Pieces share no end, and each begins with a jump, so they need not wait for each other.
        var parts = new StartingSteps[windows.Pieces.Length];
        workers.For(parts.Length, piece => parts[piece] = Through([windows.Pieces[piece]], windows.Count, grid, null));
        return new StartingSteps(
            [0, .. parts.SelectMany(part => part.Cells[1..])],
            [0, .. parts.SelectMany(part => part.Levels[1..])]
        );
    }

    private static StartingSteps Through(
        ArraySegment<Window>[] pieces,
        int windows,
        TimeGrid grid,
        StepBaseline? earlier
    )
    {
        List<int> cells = [0];
        List<double> levels = [0];
        bool everyEnd = grid.Count <= SmallGrid;

        // A solution has about 10 windows^(1/3) jumps.
        int stride =
            earlier is not null ? int.MaxValue
            : everyEnd ? 1
            : 1 + (int)(windows / (8 * Math.Cbrt(windows)));
        int sinceJump = 0;
        int lastJump = 0;
        int nextEarlier = earlier?.NextJump(0) ?? int.MaxValue;
        double added = 0;
        foreach (var piece in pieces)
        {
            foreach (var (left, right, _) in piece.AsSpan())
            {
                bool jumps = right > lastJump && (++sinceJump >= stride || left >= lastJump || right >= nextEarlier);
                if (!jumps && !(everyEnd && right > cells[^1]))
                {
                    continue;
                }
                if (jumps && earlier is not null && right < nextEarlier)
                {
                    added += earlier.Levels[^1] * (Guess(grid, right) - Guess(grid, left)) / 2;
                }
                double level =
                    !jumps ? levels[^1]
                    : earlier is null ? Guess(grid, right)
                    : earlier.Levels[earlier.LevelOf[right]] + added;
                if (right > cells[^1])
                {
                    cells.Add(right);
                    levels.Add(level);
                }
                levels[^1] = level;
                if (jumps)
                {
                    sinceJump = 0;
                    lastJump = right;
                    nextEarlier = earlier?.NextJump(right) ?? int.MaxValue;
                }
            }
        }
        return new StartingSteps([.. cells], [.. levels]);
    }
}

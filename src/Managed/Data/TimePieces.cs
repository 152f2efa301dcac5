namespace PanelBridge.Data;

/// <summary>A stretch of time over which one design row holds.</summary>
internal readonly record struct TimePiece(int Row, double From, double To);

/// <summary>
/// Cuts windows at the very times when covariates change, for a baseline that can be read at any time.
/// </summary>
internal static class TimePieces
{
    /// <summary>Replaces the contents of <paramref name="pieces"/>. The panel must have no strata.</summary>
    public static void Cut(Panel panel, int visit, List<TimePiece> pieces)
    {
        pieces.Clear();
        int subject = panel.Owner[visit];
        double from = panel.Grid.TimeOf(panel.Left[visit]);
        double to = panel.Grid.TimeOf(panel.Cell[visit]);
        if (panel.Changes is not { } segments)
        {
            pieces.Add(new TimePiece(subject, from, to));
            return;
        }
        double Since(int segment) => segments.Since?[segment] ?? panel.Grid.TimeOf(segments.From[segment]);
        int row = segments.Start[subject];
        int last = segments.Start[subject + 1] - 1;
        for (int high = last; row < high; )
        {
            int middle = (row + high + 1) / 2;
            if (Since(middle) <= TimeGrid.Reach(from))
            {
                row = middle;
            }
            else
            {
                high = middle - 1;
            }
        }
        for (; row < last && TimeGrid.Reach(Since(row + 1)) < to; row++)
        {
            pieces.Add(new TimePiece(row, from, Since(row + 1)));
            from = Since(row + 1);
        }
        pieces.Add(new TimePiece(row, from, to));
    }

    /// <summary>A window's mean under a baseline. <paramref name="scratch"/> is overwritten.</summary>
    public static double Mean(
        Panel panel,
        int visit,
        double[] risk,
        Func<double, double> baseline,
        List<TimePiece> scratch
    )
    {
        Cut(panel, visit, scratch);
        double mean = 0;
        foreach (var (row, from, to) in scratch)
        {
            mean += risk[row] * Math.Max(0, baseline(to) - baseline(from));
        }
        return mean * Math.Exp(panel.Visits.Offset?[visit] ?? 0);
    }
}

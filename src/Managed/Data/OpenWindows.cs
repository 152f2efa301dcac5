using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// Where every window over a cell is a range with no upper limit, the likelihood rises with the cell's jump for ever.
/// The jump is then infinite. Those windows are certain, and say nothing of the other jumps or of β.
/// </summary>
internal sealed class OpenWindows
{
    private readonly Panel panel;

    /// <summary>The cells with an infinite jump, ascending.</summary>
    private readonly int[] cells;

    /// <param name="panel">One stratum, which has ranges.</param>
    /// <param name="weights">Its case weights. Subjects with none are left out.</param>
    public OpenWindows(Panel panel, double[] weights)
    {
        this.panel = panel;

        // [grid point]: the change there in the number of windows with a limit, and without.
        var changes = new (int Limited, int Open)[panel.Grid.Count + 1];
        int[] left = panel.Left;
        int[] owner = panel.Owner;
        double[] upper = panel.Visits.Upper!;
        for (int v = 0; v < left.Length; v++)
        {
            int present = weights[owner[v]] > 0 ? 1 : 0;
            int opens = double.IsInfinity(upper[v]) ? RangeStart(panel, v) : panel.Cell[v];
            changes[left[v]].Limited += present;
            changes[opens].Limited -= present;
            changes[opens].Open += present;
            changes[panel.Cell[v]].Open -= present;
        }
        var found = new List<int>();
        int limited = 0;
        int open = 0;
        for (int cell = 1; cell < changes.Length; cell++)
        {
            limited += changes[cell - 1].Limited;
            open += changes[cell - 1].Open;
            if (open > 0 && limited == 0)
            {
                found.Add(cell);
            }
        }
        cells = [.. found];
    }

    /// <summary>The times of the infinite jumps, ascending.</summary>
    public double[] Times => Array.ConvertAll(cells, panel.Grid.TimeOf);

    /// <summary>Only weights of 0 can change which jumps are infinite.</summary>
    public static OpenWindows Under(Panel panel, double[] weights) =>
        weights.Contains(0) ? new OpenWindows(panel, weights) : panel.OpenWindows!;

    /// <summary>The infinite jumps of every stratum.</summary>
    public static InfiniteJump[] Find(Panel whole) =>
        [
            .. whole.Strata.SelectMany(
                (own, s) => (own.Panel.OpenWindows?.Times ?? []).Select(time => new InfiniteJump(s, time))
            ),
        ];

    /// <summary>The grid point after which a window's events lie. At an exact time they lie in its last cell.</summary>
    public static int RangeStart(Panel panel, int visit) =>
        panel.Visits.Exact?[visit] == true ? panel.Cell[visit] - 1 : panel.Left[visit];

    /// <summary>Whether some cell in (from, to] has an infinite jump.</summary>
    public bool Between(int from, int to) =>
        cells.Length > 0 && to >= cells[0] && Vectors.CountUpTo<int>(cells, to) > Vectors.CountUpTo<int>(cells, from);

    public bool IsCertain(int visit) => Between(panel.Left[visit], panel.Cell[visit]);
}

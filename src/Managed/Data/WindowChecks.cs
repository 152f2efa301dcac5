using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// Warns of strata, gaps and offsets that are valid, but leave something undetermined or look mistaken.
/// </summary>
internal static class WindowChecks
{
    /// <summary>A logarithm that was rounded to two decimals still matches within this.</summary>
    private const double LogRounding = 0.011;

    /// <summary>Logarithms that span less than this could match by being nearly constant.</summary>
    private const double LeastLogRange = 0.1;

    /// <summary>Types of event that never interleave in fewer subjects than this may do so by chance.</summary>
    private const int FewestMovers = 12;

    /// <summary>Gives the warnings, and returns the stretches that nobody watched.</summary>
    public static UnwatchedStretch[] Warn(PanelData data, Panel panel, RowTable table, Remarks remarks)
    {
        if (data.Offset is { } offset)
        {
            WarnOfLengthAsOffset(offset.Name, panel, remarks);
        }
        if (data.Strata is { } strata)
        {
            WarnOfEmptyStrata(strata.Name, panel, table, remarks);
            WarnOfMoves(data, panel, remarks);
        }
        return FindUnwatched(panel, table, remarks);
    }

    private static void WarnOfLengthAsOffset(string name, Panel panel, Remarks remarks)
    {
        double[] lengths = Vectors.Generate(panel.VisitCount, v =>
            panel.Visits.Time[v] - panel.Grid.TimeOf(panel.Left[v])
        );
        double[] watched = panel.SumBySubject(lengths);
        double[] offsets = panel.Visits.Offset!;
        bool ofWindow = IsLogOf(offsets, v => lengths[v]);
        if (ofWindow || IsLogOf(offsets, v => watched[panel.Owner[v]]))
        {
            remarks.Warnings.Add(
                $"The offset '{name}' is the log of each {(ofWindow ? "window's length" : "subject's time watched")}. "
                    + "The baseline already allows for time, so this counts it twice: drop the offset."
            );
        }
    }

    /// <summary>
    /// Whether the offsets are the logs of some lengths: in any unit if those vary, or else in their own.
    /// </summary>
    private static bool IsLogOf(double[] offsets, Func<int, double> length)
    {
        double unit = offsets[0] - Math.Log(length(0));
        double range = 0;
        for (int v = 0; v < offsets.Length; v++)
        {
            if (Math.Abs(offsets[v] - Math.Log(length(v)) - unit) > LogRounding)
            {
                return false;
            }
            range = Math.Max(range, Math.Abs(offsets[v] - offsets[0]));
        }
        return range > LeastLogRange || (Math.Abs(unit) < LogRounding && Math.Abs(offsets[0]) > LeastLogRange);
    }

    private static void WarnOfEmptyStrata(string name, Panel panel, RowTable table, Remarks remarks)
    {
        Stratum[] empty = Array.FindAll(panel.Strata, stratum => !stratum.Panel.Response.ContainsAnyExcept(0.0));
        if (empty.Length > 0 && empty.Length < panel.Strata.Length)
        {
            string which = empty.Length == 1 ? "stratum" : $"{empty.Length:N0} strata:";
            remarks.LeftOut(
                $"Column '{name}' has no events in {which} {Remarks.Quote(empty.Select(stratum => stratum.Name))} "
                    + $"(first: {table.Where(empty[0].Panel.Visits.Row[0])}). The baseline there is 0, and those rows "
                    + "say nothing of the coefficients."
            );
        }
    }

    /// <summary>
    /// Each of a subject's strata is watched from 0 and to the end of follow-up, which suits types of event.
    /// </summary>
    private static void WarnOfMoves(PanelData data, Panel panel, Remarks remarks)
    {
        if (data.Start is not null && (data.Exact is null || data.Followup is null))
        {
            return;
        }
        int movers = 0;
        var spans = new List<(double First, double Last)>();
        for (int i = 0; i < panel.Count; i++)
        {
            FindSpans(panel, i, spans);
            spans.Sort();
            for (int k = 1; k < spans.Count; k++)
            {
                if (spans[k].First <= spans[k - 1].Last)
                {
                    return;
                }
            }
            movers += spans.Count > 1 ? 1 : 0;
        }
        if (movers >= FewestMovers)
        {
            remarks.Warnings.Add(
                $"Subjects seem to move from one '{data.Strata!.Name}' to the next, but each is taken as watched in "
                    + "all of its strata at once, as for types of event. If they move, give 'start' and no 'followup'."
            );
        }
    }

    /// <summary>The times of a subject's first and last rows in each of its strata.</summary>
    private static void FindSpans(Panel panel, int subject, List<(double First, double Last)> spans)
    {
        Visits visits = panel.Visits;
        spans.Clear();
        for (int v = panel.Start[subject]; v < panel.Start[subject + 1]; v++)
        {
            if (v == panel.Start[subject] || visits.Stratum![v] != visits.Stratum[v - 1])
            {
                spans.Add((visits.Time[v], visits.Time[v]));
            }
            else if (visits.Row[v] != visits.Row[v - 1])
            {
                spans[^1] = (spans[^1].First, visits.Time[v]);
            }
        }
    }

    /// <summary>Finds the stretches that nobody watched, and tells of them.</summary>
    public static UnwatchedStretch[] FindUnwatched(Panel panel, RowTable table, Remarks remarks)
    {
        if (panel.Visits.From is null)
        {
            return [];
        }
        var stretches = new List<UnwatchedStretch>();
        foreach (var (s, stratum) in panel.Strata.Index())
        {
            TimeGrid grid = stratum.Panel.Grid;
            int[] watched = stratum.Panel.WindowsOver();
            for (int cell = 1; cell <= grid.Count; cell++)
            {
                // Every grid point bounds a window, so two unwatched cells are never neighbours.
                if (watched[cell] == 0)
                {
                    stretches.Add(new UnwatchedStretch(s, grid.TimeOf(cell - 1), grid.TimeOf(cell)));
                }
            }
        }
        if (stretches.FindAll(stretch => stretch.From == 0) is [var entry, .. var others])
        {
            string more = others.Count > 0 ? $" The like holds in {others.Count:N0} more." : "";
            remarks.Notes.Add(
                $"Nobody was watched{Within(panel, entry)} before {Wording.Show(entry.To)}, so the baseline counts "
                    + $"from then.{more}"
            );
        }
        if (stretches.FindAll(stretch => stretch.From > 0) is [var gap, .. var rest])
        {
            Panel own = panel.Strata[gap.Stratum].Panel;
            int resumes = own.Visits.Row[Array.IndexOf(own.Left, own.Grid.CellAt(gap.To))];
            string more = rest.Count > 0 ? $", nor in {rest.Count:N0} more such stretches" : "";
            remarks.LeftOut(
                $"Nobody was watched{Within(panel, gap)} from {Wording.Show(gap.From)} to {Wording.Show(gap.To)} "
                    + $"(next: {table.Where(resumes)}){more}. A mean across such a stretch is not determined, and the "
                    + "baseline adds up watched time only."
            );
        }
        return [.. stretches];
    }

    private static string Within(Panel panel, UnwatchedStretch stretch) =>
        panel.IsStratified ? $" in stratum '{panel.Strata[stretch.Stratum].Name}'" : "";
}

using PanelBridge.Data;
using PanelBridge.Models;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Finds terms in time among the covariates on the visits' rows. A model with a free trend μ(t) cannot fit them: it
/// holds a row's value over the whole window before it, where the term in fact had other values.
/// </summary>
internal static class TrendTerms
{
    public const string Remedy = "For a term in time, use method IIW.";

    /// <summary>Fewer subjects than this can line up with time by chance.</summary>
    private const int FewestSubjects = 10;

    /// <summary>
    /// In time order, a function of time runs through its range about twice at most. Anything else does so more often
    /// with every subject, by much more than this.
    /// </summary>
    private const double Sweeps = 2;
    private const double SweepsPerSubject = 0.05;

    /// <summary>On the standard scale: above rounding, and below any real difference.</summary>
    private const double Same = 1e-8;

    public static void Refuse(Setting setting)
    {
        Panel panel = setting.Panel;
        for (int j = 0; j < panel.Design.Width && panel.Changes is not null; j++)
        {
            double[] column = panel.Design.X[j];
            if (Changing(panel, column) is not { } changing)
            {
                continue;
            }
            bool inEverybody = FollowsTime(panel, column, Array.ConvertAll(changing, _ => true));
            bool inSome =
                SkipsTimes(panel, changing)
                && (FollowsTime(panel, column, changing) || IsLinear(panel, column, changing));
            string term = panel.Design.Name(j);
            if (inEverybody || (inSome && column.Distinct().Skip(2).Any()))
            {
                throw new PanelDataException(
                    $"Covariate {term} is a function of the visit's time. "
                        + "This model leaves the trend over time free, and "
                        + $"would hold each visit's value over the whole stretch before it. {Remedy}"
                );
            }
            if (inSome)
            {
                setting.Remarks.Warnings.Add(
                    $"Covariate {term} seems to change at one time, but on the visits' rows each value holds from the "
                        + "visit before, which biases its effect. Give it in a history, or use method IIW."
                );
            }
        }
    }

    /// <summary>
    /// [subject]: whether the column changes within it. Null if it never does, or if it does between visits, which
    /// takes a history.
    /// </summary>
    private static bool[]? Changing(Panel panel, double[] column)
    {
        Segments segments = panel.Changes!;
        var changing = new bool[panel.Count];
        for (int s = 1; s < segments.Count; s++)
        {
            int i = segments.Owner[s];
            if (i != segments.Owner[s - 1] || column[s] == column[s - 1])
            {
                continue;
            }
            if (panel.Cell.AsSpan(panel.Start[i]..panel.Start[i + 1]).BinarySearch(segments.From[s]) < 0)
            {
                return null;
            }
            changing[i] = true;
        }
        return changing.Contains(true) ? changing : null;
    }

    /// <summary>
    /// Whether some chosen subject's window spans others' visits. If none does, the rows' values are exact.
    /// </summary>
    private static bool SkipsTimes(Panel panel, bool[] chosen) =>
        Enumerable.Range(0, panel.Count).Any(i => chosen[i] && panel.LastCell[i] > panel.Start[i + 1] - panel.Start[i]);

    /// <summary>Whether the chosen subjects' values at their visits lie on one curve in time.</summary>
    private static bool FollowsTime(Panel panel, double[] column, bool[] chosen)
    {
        double travelled = 0;
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        int before = -1;
        foreach (int v in panel.Grid.ByTime.Where(v => chosen[panel.Owner[v]]))
        {
            double value = column[panel.DesignRow[v]];
            double step = before < 0 ? 0 : Math.Abs(value - column[panel.DesignRow[before]]);
            if (step > Same && panel.Cell[v] == panel.Cell[before])
            {
                return false;
            }
            travelled += step;
            least = Math.Min(least, value);
            most = Math.Max(most, value);
            before = v;
        }
        int subjects = chosen.Count(flag => flag);
        return subjects >= FewestSubjects && travelled <= (Sweeps + SweepsPerSubject * subjects) * (most - least);
    }

    /// <summary>Whether each chosen subject's values lie on a line in time of its own, as age and x · t do.</summary>
    private static bool IsLinear(Panel panel, double[] column, bool[] chosen)
    {
        double[] time = panel.Visits.Time;
        double Rise(int v) => column[panel.DesignRow[v]] - column[panel.DesignRow[v - 1]];
        bool tested = false;
        for (int i = 0; i < panel.Count; i++)
        {
            for (int v = panel.Start[i] + 2; v < panel.Start[i + 1] && chosen[i]; v++)
            {
                double earlier = time[v - 1] - time[v - 2];
                double later = time[v] - time[v - 1];
                if (Math.Abs(Rise(v) * earlier - Rise(v - 1) * later) > Same * (earlier + later))
                {
                    return false;
                }

                // Equal steps at equal gaps could be a count of the visits.
                tested |= Math.Abs(later - earlier) > Same * later;
            }
        }
        return tested;
    }
}

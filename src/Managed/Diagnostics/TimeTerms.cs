using PanelBridge.Data;

namespace PanelBridge.Diagnostics;

/// <summary>
/// Finds covariates that were computed on visit rows from the visit's own time, such as treatment × (time > 5). A row's
/// value holds over its whole window, so such a term takes effect too early, by an amount that depends on the visits.
/// </summary>
/// <param name="visits">The visits.</param>
/// <param name="grid">Their grid.</param>
/// <param name="column">The covariate on the input's rows.</param>
internal sealed class TimeTerms(Visits visits, TimeGrid grid, ReadOnlyMemory<double> column)
{
    /// <summary>Fewer subjects than this can change in step by chance.</summary>
    private const int FewestChangers = 10;

    /// <summary>
    /// A spline's basis function turns once, and a season a few times. Measured values turn all the time.
    /// </summary>
    private const int MostTurns = 8;

    /// <summary>Less than this share of the time in which the term changes can hardly bias its coefficient.</summary>
    private const double HarmfulShare = 0.1;

    /// <summary>Values computed in single precision agree to about this.</summary>
    private const double Noise = 1e-6;

    /// <summary>[visit]: the subject, or −1 if the subject's value never changes.</summary>
    private readonly int[] changer = new int[visits.Time.Length];

    /// <summary>[subject]: the largest size of the value, with its sign.</summary>
    private readonly double[] peak = new double[visits.Subjects];
    private int changers;

    public static void Warn(PanelData data, PanelReader reader, Remarks remarks)
    {
        Panel panel = reader.Panel;
        if (panel.Changes is null)
        {
            return;
        }
        CovariateHistory? history = data.History;
        bool InHistory(int term) =>
            history?.Positions?.Contains(term)
            ?? history?.Covariates.Any(recorded => recorded.Name == data.Covariates[term].Name)
            ?? false;

        int[] onRows = [.. Enumerable.Range(0, data.Covariates.Count).Where(term => !InHistory(term))];
        ReadOnlyMemory<double>[] columns = Array.ConvertAll(onRows, term => reader.Table.Design[term]);
        int[] misplaced =
        [
            .. onRows.Where((_, k) => new TimeTerms(panel.Visits, panel.Grid, columns[k]).IsMisplaced(columns)),
        ];
        if (misplaced.Length > 0)
        {
            remarks.Warnings.Add(
                $"Covariate {panel.Design.Name(misplaced)} changes on visit rows as a function of the visit's time. "
                    + "A row's value holds over the whole window that ends there, so it takes effect too early, and "
                    + "the coefficients are biased. Give the times at which it changes in a 'history'."
            );
        }
    }

    private static bool Differ(double one, double other) =>
        Math.Abs(one - other) > Noise * Math.Max(Math.Abs(one), Math.Abs(other));

    /// <summary>
    /// Whether the covariate is a function of the visit's time, perhaps times one of the other
    /// <paramref name="columns"/>, and windows differ enough for that to matter.
    /// </summary>
    private bool IsMisplaced(ReadOnlyMemory<double>[] columns)
    {
        FindChangers();
        if (changers < FewestChangers)
        {
            return false;
        }
        List<Func<int, double>> multipliers = [_ => 1, v => peak[changer[v]]];
        foreach (var other in columns)
        {
            multipliers.Add(v => other.Span[visits.Row[visits.Start[changer[v]]]]);
        }
        foreach (var multiplier in multipliers)
        {
            if (MisplacedShare(v => Value(v) / multiplier(v)) is { } share)
            {
                return share > HarmfulShare;
            }
        }
        return IsLinear() && MisplacedShare(v => grid.TimeOf(grid.Cell[v])) > HarmfulShare;
    }

    private double Value(int visit) => column.Span[visits.Row[visit]];

    private void FindChangers()
    {
        ReadOnlySpan<double> values = column.Span;
        int[] row = visits.Row;
        for (int i = 0; i < visits.Subjects; i++)
        {
            bool changes = false;
            double largest = 0;
            for (int first = visits.Start[i], v = first; v < visits.Start[i + 1]; v++)
            {
                double value = values[row[v]];
                changes = changes || (v > first && value != values[row[v - 1]] && Differ(value, values[row[v - 1]]));
                largest = Math.Abs(value) > Math.Abs(largest) ? value : largest;
            }
            peak[i] = largest;
            Array.Fill(changer, changes ? i : -1, visits.Start[i], visits.Start[i + 1] - visits.Start[i]);
            changers += changes ? 1 : 0;
        }
    }

    /// <summary>
    /// Reads the visits in time order. If they trace one plain curve, returns the share of the windows in which it
    /// changes that lies before the last time at which another subject showed another value. Otherwise null.
    /// </summary>
    private double? MisplacedShare(Func<int, double> curve)
    {
        int allowedTurns = Math.Min(MostTurns, changers / FewestChangers - 1);
        double level = double.NaN;
        int levelCell = 0;
        int direction = 0;
        double lastOtherTime = 0;
        double misplaced = 0;
        double changing = 0;
        foreach (int v in grid.ByTime)
        {
            if (changer[v] < 0 || double.IsNaN(Value(v)))
            {
                continue;
            }
            double value = curve(v);
            if (!double.IsFinite(value))
            {
                return null;
            }
            if (Differ(value, level))
            {
                int heading = Math.Sign(value - level);
                allowedTurns -= heading == -direction ? 1 : 0;
                if (allowedTurns < 0 || grid.Cell[v] == levelCell)
                {
                    return null;
                }
                direction = heading;
                lastOtherTime = grid.TimeOf(levelCell);
            }
            level = value;
            levelCell = grid.Cell[v];
            if (v > visits.Start[changer[v]] && Differ(Value(v), Value(v - 1)))
            {
                double from = visits.From?[v] ?? visits.Time[v - 1];
                changing += visits.Time[v] - from;
                misplaced += Math.Max(0, lastOtherTime - from);
            }
        }
        return misplaced / changing;
    }

    /// <summary>Whether each subject's values lie on a line of the subject's own, as a current age does.</summary>
    private bool IsLinear()
    {
        double[] time = visits.Time;
        int confirmations = 0;
        for (int v = 2; v < time.Length; v++)
        {
            if (changer[v] < 0 || changer[v - 2] != changer[v])
            {
                continue;
            }
            double onward = (time[v - 1] - time[v - 2]) / (time[v] - time[v - 2]);
            double between = Value(v - 2) + onward * (Value(v) - Value(v - 2));
            double size = Math.Abs(Value(v - 2)) + Math.Abs(Value(v));
            if (Math.Abs(between - Value(v - 1)) > Noise * size)
            {
                return false;
            }
            confirmations++;
        }
        return confirmations >= FewestChangers;
    }
}

using PanelBridge.Data;

namespace PanelBridge.Inference;

/// <summary>
/// Whether the data give an interval to an average over baselines. In one stratum a prediction's rules hold. Over
/// several, those too small for intervals of their own still count where their baselines need no interpolation.
/// </summary>
/// <param name="panel">The data.</param>
/// <param name="bands">The fit's bands, which judge each stratum.</param>
/// <param name="from">Where the window starts.</param>
internal sealed class AverageSupport(Panel panel, Bands bands, double from)
{
    /// <summary>Strata with at most this share of the subjects may be poorly determined.</summary>
    private const double MostDoubtful = 0.05;

    /// <summary>
    /// A visit time is common to a stratum if it ends a window of this share of those still followed.
    /// </summary>
    private const double CommonShare = 0.5;

    /// <summary>The fewest windows with events, as for one curve.</summary>
    private const double FewestEvents = 5;

    /// <summary>Says why an average has no interval, or null if it has one.</summary>
    /// <param name="shares">[stratum]: its share of the subjects.</param>
    /// <param name="time">Where the window ends.</param>
    /// <param name="relativeError">The standard error over the estimate, on the baseline's scale.</param>
    public string? Lacks(double[] shares, double time, double relativeError)
    {
        int[] strata = [.. Enumerable.Range(0, shares.Length).Where(stratum => shares[stratum] > 0)];
        if (strata is [int only])
        {
            // An estimate of 0 has no relative error.
            double[] estimate = [double.IsFinite(relativeError) ? 1 : 0];
            var band = new Band(estimate, [estimate[0] == 0 ? 0 : relativeError], [0], [0]);
            double[][] oneRow = new double[1][];
            var forecast = new Forecast(oneRow, [time]) { From = from };
            string? reason = Withholding.Apply(band, forecast, bands.EvidenceIn(only));
            return reason is not null && panel.IsStratified ? $"Stratum '{panel.Strata[only].Name}': {reason}" : reason;
        }
        double doubtful = 0;
        double followed = 0;
        double events = 0;
        foreach (int stratum in strata)
        {
            Panel own = panel.Strata[stratum].Panel;
            bool stands = bands.EvidenceIn(stratum).Of(from, time).For(1, relativeError) == Shortfall.None;
            doubtful += stands || (IsPinned(own, from) && IsPinned(own, time)) ? 0 : shares[stratum];
            followed += Followed(own, time);
            events += WindowsWithEvents(own, time);
        }
        string where = $"There is no interval at time {Wording.Show(time)}";
        if (doubtful > MostDoubtful)
        {
            return $"{where} (strata with over 5% of the subjects have too few visits at or near it).";
        }
        bool isThin = followed < Evidence.FewestFollowed || events < FewestEvents || !double.IsFinite(relativeError);
        return isThin ? $"{where} (too few events, or subjects still followed)." : null;
    }

    private static double Followed(Panel own, double time)
    {
        double[] copies = own.Subjects.Copies;
        bool IsFollowed(int i) => time <= TimeGrid.Reach(own.Grid.TimeOf(own.LastCell[i]));
        return Enumerable.Range(0, own.Count).Where(IsFollowed).Sum(i => copies[i]);
    }

    /// <summary>Whether a stratum's baseline at a time rests on visits just then, or on exact event times.</summary>
    private static bool IsPinned(Panel own, double time)
    {
        if (time == 0)
        {
            return true;
        }
        if (time > TimeGrid.Reach(own.Grid.Tau))
        {
            return false;
        }
        if (own.Visits.Exact is { } exact && exact.Zip(own.Response).All(visit => visit.First || visit.Second == 0))
        {
            return true;
        }
        int cell = own.Grid.CellAt(time);
        double seen = Enumerable
            .Range(0, own.VisitCount)
            .Where(v => own.Cell[v] == cell)
            .Sum(v => own.Subjects.Copies[own.Owner[v]]);
        return time <= TimeGrid.Reach(own.Grid.TimeOf(cell)) && seen >= CommonShare * Followed(own, time);
    }

    private double WindowsWithEvents(Panel own, double time)
    {
        int first = own.Grid.CellAt(from);
        int last = own.Grid.CellAt(time);
        double windows = 0;
        for (int v = 0; v < own.VisitCount; v++)
        {
            bool counts = own.Response[v] > 0 && own.Cell[v] > first && own.Left[v] < last;
            windows += counts ? own.Subjects.Copies[own.Owner[v]] : 0;
        }
        return windows;
    }
}

using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Why the data give a curve's value no interval.</summary>
internal enum Shortfall
{
    None,
    FewVisits,
    FewEvents,
    BetweenVisits,
    NoSpread,
    FewEntered,
    FewFollowed,
    NoLimit,
}

/// <summary>
/// What the data hold about a curve at each time, and whether that is enough for an interval. It reads no fitted value:
/// a rule that kept only the large estimates would keep the intervals that miss. The thresholds are the least that held
/// 95% intervals to 0.90 in simulation. Every array has an entry for each cell of the grid, from cell 0.
/// </summary>
internal sealed class Evidence
{
    /// <summary>With fewer, the spread between subjects is itself a guess.</summary>
    public const double FewestFollowed = 10;

    /// <summary>Before this many visits a step function is still at its boundary, and a spline extrapolates.</summary>
    private const double FewestVisits = 25;

    /// <summary>
    /// Visits scatter around their schedule, so those up to this multiple of a time count towards it.
    /// </summary>
    private const double LateVisit = 1.1;

    /// <summary>The fewest windows with events: a normal limit needs about five.</summary>
    private const double FewestEvents = 5;

    /// <summary>A step is pinned between about this many visits on either side.</summary>
    private const double PinningVisits = 5;

    /// <summary>In standard errors, the most that the mean may rise over those visits.</summary>
    private const double MostSlack = 1.5;

    /// <summary>
    /// In standard errors, the most that it may rise since the last visit. This costs 3 points of coverage.
    /// </summary>
    private const double MostLag = 0.5;

    /// <summary>A standard error below this share of its estimate is rounding noise.</summary>
    private const double NoError = 1e-7;

    /// <summary>As a share of the study. It keeps one window's rate from swamping the sum of the others.</summary>
    private const double ShortestWindow = 1e-9;

    private readonly Panel panel;
    private readonly TimeGrid grid;

    /// <summary>Whether the mean rises between visits while the curve stands still.</summary>
    private readonly bool lags;
    private readonly double fewestVisits;
    private readonly double[] followed;

    /// <summary>The first cell in which the most are followed.</summary>
    private readonly int busiest;
    private readonly double[] visitsBy;
    private readonly double[] eventsBy;

    /// <summary>
    /// The share of the study by each cell in which only a few were watched; empty without gaps. Means that took in
    /// any such time, as those from the first entry do, covered about 0.73.
    /// </summary>
    private readonly double[] thinBy = [];

    /// <summary>The events by each cell if their rate were constant.</summary>
    private readonly double[] evenEventsBy;

    /// <summary>A rough mean curve, which takes each window's events as evenly spread.</summary>
    private readonly double[] roughMean;

    // A band asks about its times in order, so each search starts where it last ended.
    private Finger atFrom;
    private Finger atTime;
    private Finger atEarlierPin;
    private Finger atLaterPin;

    /// <param name="panel">The data.</param>
    /// <param name="outcome">For measurements the curve counts the visits themselves.</param>
    /// <param name="isStep">Whether the curve moves only at visits.</param>
    public Evidence(Panel panel, Outcome outcome, bool isStep)
    {
        this.panel = panel;
        bool isExact = HasExactEvents(panel);
        lags = isStep && !isExact;
        grid = panel.Grid;
        followed = Followed(panel);
        busiest = TensorPrimitives.IndexOfMax<double>(followed);
        fewestVisits = isExact ? 0 : Math.Clamp(followed[busiest] / 2, FewestFollowed, FewestVisits);
        visitsBy = Vectors.Accumulate(SumByCell(panel, null));

        var (watched, events, counts) = SpreadOverWindows(everyVisitIsEvent: outcome == Outcome.Measurement);
        if (isExact)
        {
            double HasEvent(double response) => outcome == Outcome.Measurement || response > 0 ? 1 : 0;
            events = SumByCell(panel, Array.ConvertAll(panel.Response, HasEvent));
        }
        roughMean = lags ? RoughMean(counts, watched) : [];
        eventsBy = Vectors.Accumulate(events);
        if (panel.Visits.From is not null)
        {
            int[] windows = panel.WindowsOver();
            double Covered(int cell) => windows[cell] > 0 ? Length(cell - 1, cell) : 0;
            double Thin(int cell) => watched[cell] < (FewestFollowed - 0.5) * Covered(cell) ? Covered(cell) : 0;
            thinBy = Vectors.Accumulate(Vectors.Generate(windows.Length, Thin));
        }
        double[] watchedBy = Vectors.Accumulate(watched);
        evenEventsBy = Vectors.Scaled(watchedBy, eventsBy[^1] / watchedBy[^1]);
    }

    /// <summary>Whether the curve is a spline with more coefficients than there are visit times to fix them.</summary>
    public bool IsFreeBetweenVisits { get; init; }

    /// <summary>
    /// The subjects, counted by their case weights, who have entered by each cell and have a visit at its end or later.
    /// </summary>
    public static double[] Followed(Panel panel)
    {
        var leaving = new double[panel.Grid.Count + 1];
        for (int i = 0; i < panel.Count; i++)
        {
            Cache.Warm(leaving, panel.LastCell, i);
            leaving[panel.LastCell[i]] += panel.Subjects.Copies[i];
            if (panel.Visits.From is not null)
            {
                int entry = TensorPrimitives.Min<int>(panel.Left.AsSpan(panel.Start[i]..panel.Start[i + 1]));
                leaving[entry] -= entry > 0 ? panel.Subjects.Copies[i] : 0;
            }
        }
        return Vectors.AccumulateBack(leaving);
    }

    /// <summary>The weighted sum of a value of each visit, or of 1, over the visits that end each cell.</summary>
    public static double[] SumByCell(Panel panel, double[]? values)
    {
        var sums = new double[panel.Grid.Count + 1];
        double[] copies = panel.Subjects.Copies;
        int[] owner = panel.Owner;
        int[] cell = panel.Cell;
        for (int v = 0; v < cell.Length; v++)
        {
            Cache.Warm(sums, cell, v);
            sums[cell[v]] += copies[owner[v]] * (values is null ? 1 : values[v]);
        }
        return sums;
    }

    /// <summary>Judges the curve's rise over (from, time].</summary>
    public Support Of(double from, double time) => Of(Locate(from, ref atFrom), Locate(time, ref atTime));

    public Support OfSlope(double time) => IsFreeBetweenVisits ? new Support(Shortfall.BetweenVisits) : Of(0, time);

    /// <summary>The latest time, up to the next visit, to which an interval at the end of a cell still holds.</summary>
    public double HoldsUntil(int cell, double relativeError)
    {
        double time = grid.TimeOf(cell);
        if (cell == grid.Count || followed[cell + 1] < FewestFollowed)
        {
            return time;
        }
        double next = grid.TimeOf(cell + 1);
        if (!lags)
        {
            return next;
        }
        double allowed = MostLag * relativeError * roughMean[cell];
        double rise = roughMean[cell + 1] - roughMean[cell];
        return allowed >= rise ? next : time + (next - time) * allowed / rise;
    }

    private Support Of(Moment from, Moment time)
    {
        int cell = time.Cell;
        int nextVisit = IsVisitTime(time) ? cell : cell + 1;
        if (nextVisit > grid.Count || followed[nextVisit] < FewestFollowed)
        {
            bool moreToCome = nextVisit < busiest;
            return new Support(moreToCome ? Shortfall.FewEntered : Shortfall.FewFollowed);
        }
        if (panel.OpenWindows?.Between(from.Cell, nextVisit) == true)
        {
            return new Support(Shortfall.NoLimit);
        }
        if (thinBy.Length > 0 && Rise(thinBy, from, time) > ShortestWindow)
        {
            return new Support(Shortfall.FewEntered);
        }
        Moment end = lags ? EndOf(cell) : time;
        if (visitsBy[cell] < fewestVisits && visitsBy[grid.CellAt(end.Time * LateVisit)] < fewestVisits)
        {
            return new Support(Shortfall.FewVisits);
        }
        Moment start = lags ? EndOf(from.Cell) : from;
        bool isArbitrary = IsFreeBetweenVisits && !(IsVisitTime(from) && IsVisitTime(time));
        if (isArbitrary || (lags && start.Cell == end.Cell))
        {
            return new Support(Shortfall.BetweenVisits);
        }
        if (Math.Min(Rise(eventsBy, start, end), Rise(evenEventsBy, start, end)) < FewestEvents * (1 - NoError))
        {
            return new Support(Shortfall.FewEvents);
        }
        if (!lags)
        {
            return new Support(Shortfall.None);
        }
        double slack = Math.Max(Slack(cell), Slack(from.Cell)) / MostSlack;
        double lag = Math.Max(Rise(roughMean, end, time), Rise(roughMean, start, from)) / MostLag;
        return new Support(Shortfall.None, Math.Max(slack, lag) / Rise(roughMean, start, end));
    }

    private static bool HasExactEvents(Panel panel) =>
        panel.Visits.Exact is { } exact
        && Enumerable.Range(0, exact.Length).All(v => exact[v] || panel.Response[v] == 0);

    private bool IsVisitTime(Moment moment) => moment.Time <= TimeGrid.Reach(grid.TimeOf(moment.Cell));

    private Moment EndOf(int cell) => new(grid.TimeOf(cell), cell, 0);

    private Moment Locate(double time, ref Finger finger)
    {
        int cell = finger.CountUpTo(grid.Points, TimeGrid.Reach(time));
        double passed = grid.TimeOf(cell);
        bool isInside = cell < grid.Count && time > passed;
        return new Moment(time, cell, isInside ? (time - passed) / (grid.TimeOf(cell + 1) - passed) : 0);
    }

    /// <summary>How far the mean moves between a cell and the visits that pin its step, on the worse side.</summary>
    private double Slack(int cell)
    {
        if (cell == 0)
        {
            return 0;
        }
        int earlier = atEarlierPin.CountUpTo(visitsBy, visitsBy[cell] - PinningVisits);
        int later = atLaterPin.CountUpTo(visitsBy, Math.BitDecrement(visitsBy[cell - 1] + PinningVisits));
        double below = roughMean[cell] - roughMean[earlier];
        double above = roughMean[Math.Min(later, grid.Count)] - roughMean[cell];
        return Math.Max(below, above);
    }

    private static double Rise(double[] running, Moment from, Moment to) => to.Read(running) - from.Read(running);

    /// <summary>The stretch from the end of one cell to the end of another, as a share of the study.</summary>
    private double Length(int from, int to) => (grid.TimeOf(to) - grid.TimeOf(from)) / grid.Tau;

    private double[] RoughMean(double[] rises, double[] watched)
    {
        for (int cell = 1; cell < rises.Length; cell++)
        {
            rises[cell] = watched[cell] > 0 ? rises[cell] / watched[cell] * Length(cell - 1, cell) : 0;
        }
        return Vectors.Accumulate(rises);
    }

    /// <summary>
    /// Shares each window's length, whether it has events, and its count among its cells, by their length.
    /// </summary>
    private (double[] Watched, double[] Events, double[] Counts) SpreadOverWindows(bool everyVisitIsEvent)
    {
        // The three lie together, since windows end at scattered cells.
        var changes = new Rates[grid.Count + 1];
        double[] copies = panel.Subjects.Copies;
        int[] owner = panel.Owner;
        int[] left = panel.Left;
        double[] lengths = grid.TimesOf(panel.Cell);
        TensorPrimitives.Subtract(lengths, grid.TimesOf(left), lengths);
        TensorPrimitives.Divide(lengths, grid.Tau, lengths);
        for (int v = 0; v < left.Length; v++)
        {
            Cache.Warm(changes, panel.Cell, v);
            int last = panel.Cell[v];
            double weight = copies[owner[v]];
            double density = weight / Math.Max(ShortestWindow, lengths[v]);
            double count = panel.Response[v];
            int hasEvents = (everyVisitIsEvent ? 1 : 0) | (count > 0 ? 1 : 0);
            changes[left[v]].Add(weight, density * hasEvents, density * count);
            changes[last].Add(-weight, -density * hasEvents, -density * count);
        }
        var watched = new double[changes.Length];
        var events = new double[changes.Length];
        var counts = new double[changes.Length];
        var rates = default(Rates);
        for (int cell = 1; cell < changes.Length; cell++)
        {
            Rates change = changes[cell - 1];
            rates.Add(change.Watched, change.Events, change.Counts);
            double length = Length(cell - 1, cell);
            watched[cell] = Math.Max(0, rates.Watched) * length;
            events[cell] = Math.Max(0, rates.Events) * length;
            counts[cell] = Math.Max(0, rates.Counts) * length;
        }
        return (watched, events, counts);
    }

    private record struct Rates(double Watched, double Events, double Counts)
    {
        public void Add(double watched, double events, double counts)
        {
            Watched += watched;
            Events += events;
            Counts += counts;
        }
    }

    /// <summary>A time, the last cell that has ended by it, and the share of the next that has passed.</summary>
    private readonly record struct Moment(double Time, int Cell, double Share)
    {
        public double Read(double[] running) =>
            Share > 0 ? running[Cell] + Share * (running[Cell + 1] - running[Cell]) : running[Cell];
    }

    /// <summary>The verdict on one time, which a value's standard error completes.</summary>
    /// <param name="Shortfall">What rules out any interval at this time.</param>
    /// <param name="LeastError">The least relative standard error beside which a step's bias is harmless.</param>
    internal readonly record struct Support(Shortfall Shortfall, double LeastError = 0)
    {
        public Shortfall For(double estimate, double error)
        {
            if (Shortfall != Shortfall.None)
            {
                return Shortfall;
            }
            if (estimate == 0)
            {
                return Shortfall.FewEvents;
            }
            if (error < NoError * estimate)
            {
                return Shortfall.NoSpread;
            }
            return error < LeastError * estimate ? Shortfall.BetweenVisits : Shortfall.None;
        }
    }
}

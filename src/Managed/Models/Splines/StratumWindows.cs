using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>One stratum's windows, as a spline's likelihood reads them. Covariates are fixed within it.</summary>
internal sealed record StratumWindows
{
    public const DataFeatures Features =
        DataFeatures.Start | DataFeatures.Exact | DataFeatures.Strata | DataFeatures.Offset;

    /// <summary>The visits after this share are too few to hold a spline's end in place.</summary>
    private const double WellFollowedShare = 0.9;

    /// <summary>
    /// [visit]: the grid point at which its window starts; null if windows follow one another from 0.
    /// </summary>
    private readonly int[]? left;
    private readonly double[]? watchedEnds;

    public StratumWindows(Stratum stratum)
    {
        Stratum = stratum;
        Panel = stratum.Panel;
        Least = Panel.Response;
        Most = Panel.Visits.Upper;
        MeanOffset = Panel.Visits.Offset?.Average() ?? 0;
        TimeGrid grid = Panel.Grid;
        List<(double From, double To)> unwatched = [];
        if (Panel.Visits.From is not null)
        {
            left = Panel.Left;
            int[] watched = Panel.WindowsOver();
            IEnumerable<int> cells = Enumerable.Range(1, grid.Count);
            watchedEnds = [.. cells.Where(cell => watched[cell] > 0).Select(grid.TimeOf)];
            unwatched = [.. cells.Where(cell => watched[cell] == 0).Select(g => (grid.TimeOf(g - 1), grid.TimeOf(g)))];
        }
        Clock = new WatchedClock(grid.Tau, unwatched);
    }

    public Stratum Stratum { get; }

    public Panel Panel { get; }

    public WatchedClock Clock { get; }

    /// <summary>[visit]: the least that its count can be.</summary>
    public double[] Least { get; init; }

    /// <summary>[visit]: the most; null if every count is known.</summary>
    public double[]? Most { get; init; }

    /// <summary>Whether every window starts at time 0 instead, as in the pseudo-likelihood.</summary>
    public bool FromOrigin { get; init; }

    /// <summary>
    /// It is taken off every offset, so that an exposure's unit cannot push the parameters out of range.
    /// </summary>
    public double MeanOffset { get; }

    /// <summary>The distinct times at which the data read the baseline, other than where it is 0.</summary>
    public ReadOnlySpan<double> Times => watchedEnds ?? Panel.Grid.Points;

    /// <summary>The events, or for yes and no the windows with any, counted by their subjects' weights.</summary>
    public double Events => Vectors.Dot(Panel.Total, Panel.Subjects.Weight);

    public double WellFollowed => Panel.Visits.Time[Panel.Grid.ByTime[(int)(WellFollowedShare * Panel.VisitCount)]];

    public bool IsKnown(int visit) => Most is null || Most[visit] == Least[visit];

    /// <summary>Whether a window has events, all of them at its end.</summary>
    public bool IsExact(int visit) => Panel.Visits.Exact is { } exact && exact[visit] && Least[visit] > 0;

    /// <summary>Whether a window starts where the subject's last one ended.</summary>
    public bool Follows(int subject, int visit) =>
        !FromOrigin && visit > Panel.Start[subject] && (left is null || left[visit] == Panel.Cell[visit - 1]);

    /// <summary>Whether a subject has a window after this one, with no gap between and the same offset.</summary>
    public bool RunsOn(int subject, int visit) =>
        visit + 1 < Panel.Start[subject + 1] && Follows(subject, visit + 1) && Offset(visit + 1) == Offset(visit);

    /// <summary>Where a window starts that does not follow another.</summary>
    public double Entry(int visit) => left is null ? 0 : Panel.Grid.TimeOf(left[visit]);

    public double Offset(int visit) => Panel.Visits.Offset is { } offsets ? offsets[visit] - MeanOffset : 0;

    /// <summary>What a window's offset multiplies its mean by.</summary>
    public double Factor(int visit) => Panel.Visits.Offset is null ? 1 : Math.Exp(Offset(visit));

    /// <summary>" in stratum 'a'", or nothing without strata.</summary>
    public string Where => Stratum.Subjects is null ? "" : $" in stratum '{Stratum.Name}'";
}

using PanelBridge.Models.Splines;
using PanelBridge.Numerics;
using Place = PanelBridge.Numerics.SplineQuadrature.Place;

namespace PanelBridge.Statuses;

/// <summary>A stretch of one subject's time, whose count lies from Least to Most.</summary>
/// <param name="From">Where it starts.</param>
/// <param name="To">Where it ends.</param>
/// <param name="Factor">What its offset multiplies its mean by.</param>
/// <param name="Least">The least that its count can be.</param>
/// <param name="Most">The most.</param>
internal readonly record struct StatusWindow(Place From, Place To, double Factor, float Least, float Most);

/// <summary>Events at a known time, which add Count times the log intensity then.</summary>
/// <param name="At">The time, on the stratum's clock.</param>
/// <param name="Count">The number of events.</param>
/// <param name="Shift">
/// The part of the log intensity that no parameter moves: the offset, and the clock's speed.
/// </param>
internal readonly record struct ExactEvents(double At, double Count, double Shift);

/// <summary>
/// One stratum's windows, placed for quadrature. A row with an exact time is a window without events, and the events
/// at its end. Neighbours without events are merged, which leaves the likelihood as it is.
/// </summary>
internal sealed class StatusWindows
{
    public StatusWindows(StratumWindows source, BSpline basis)
    {
        Source = source;
        double events = Vectors.Dot(source.Panel.Total, source.Panel.Subjects.Copies);
        Resolution = Math.Min(source.Times.Length, events);
        Axis = new SplineAxis(basis, source.Clock);
        Quadrature = new SplineQuadrature(basis);
        int[] firstVisit = source.Panel.Start;
        double[] times = source.Panel.Visits.Time;
        Start = new int[source.Panel.Count + 1];
        EventStart = new int[Start.Length];
        Windows = Vectors.Blank<StatusWindow>(source.Panel.VisitCount);
        int windows = 0;
        for (int i = 0; i < source.Panel.Count; i++)
        {
            Place from = default;
            for (int v = firstVisit[i]; v < firstVisit[i + 1]; v++)
            {
                if (!source.Follows(i, v))
                {
                    from = Locate(source.Entry(v));
                }
                if (source.IsExact(v))
                {
                    double shift = source.Offset(v) - Math.Log(source.Clock.Length);
                    Events.Add(new ExactEvents(Axis.JustBefore(times[v]), source.Least[v], shift));
                }
                if (IsEmpty(v) && source.RunsOn(i, v) && IsEmpty(v + 1))
                {
                    continue;
                }
                var (least, most) = IsEmpty(v) ? (0, 0) : ((float)source.Least[v], (float)source.Most![v]);
                Place to = Locate(times[v]);
                Windows[windows++] = new StatusWindow(from, to, source.Factor(v), least, most);
                from = to;
            }
            Start[i + 1] = windows;
            EventStart[i + 1] = Events.Count;
        }
    }

    public StratumWindows Source { get; }

    /// <summary>The most coefficients that the windows could determine.</summary>
    public double Resolution { get; }

    public SplineAxis Axis { get; }

    public SplineQuadrature Quadrature { get; }

    /// <summary>[subject + 1]: where each subject's windows start.</summary>
    public int[] Start { get; }

    public StatusWindow[] Windows { get; }

    /// <summary>[subject + 1]: where each subject's exact events start.</summary>
    public int[] EventStart { get; }

    public List<ExactEvents> Events { get; } = [];

    /// <summary>Reads a yes as a count from 1 up, unless it has an exact time.</summary>
    public static StratumWindows AsRanges(StratumWindows windows)
    {
        double Most(int v) => windows.Least[v] == 0 || windows.IsExact(v) ? windows.Least[v] : double.PositiveInfinity;
        return windows with { Most = Vectors.Generate(windows.Least.Length, Most) };
    }

    private bool IsEmpty(int visit) => Source.Most![visit] == 0 || Source.IsExact(visit);

    private Place Locate(double time) => Quadrature.Locate(Source.Clock.Scaled(time));
}

using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>Fits one group's mean curve, and finds its band at as many times as can be afforded.</summary>
internal sealed class GroupCurve(MethodDefinition method, Variance variance, Setting setting)
{
    /// <summary>Under resampling each time costs a column of replicates.</summary>
    private const int ReplicateValues = 4_000_000;
    private const int FewestResampledTimes = 4;

    /// <summary>Otherwise each costs a pass over the visits.</summary>
    private const int VisitsPassed = 10_000_000;
    private const int FewestAnalyticTimes = 50;

    /// <summary>
    /// A band's width changes fastest near its ends, so it is also found at powers of this from each.
    /// </summary>
    private const int EndStep = 8;

    private readonly Panel panel = setting.Panel;
    private readonly double[] times = setting.Panel.Grid.Points.ToArray();

    public MeanCurve Estimate(string name)
    {
        MeanCurve curve = WithoutInfiniteJumps(name);
        if (panel.OpenWindows?.Times is [var first, ..])
        {
            curve.Means.RaiseFrom(first, times);
        }
        return curve;
    }

    private MeanCurve WithoutInfiniteJumps(string name)
    {
        double events = Vectors.Sum(panel.Total);
        double[] followed = Evidence.Followed(panel)[1..];
        var curve = new MeanCurve(name, panel.Count, panel.VisitCount, events, false, times, Band.Bare([]))
        {
            Followed = followed,
            EventsSoFar = Vectors.Accumulate(Evidence.SumByCell(panel, panel.Response))[1..],
            HoldsUntil = variance == Variance.None ? [] : times,
            Horizon = ReportTimes.Horizon(times, followed),
        };
        if (events == 0)
        {
            setting.Remarks.LeftOut("There are no events, so the curve is 0 and has no band.");
            return curve with { Means = WithoutErrors(new double[times.Length]) };
        }
        FittedModel fit = Fitting.Fit(method, setting);
        Fitting.CheckAssumptions(fit, setting, []);
        double[] means = fit.Solution.Baseline.At(times);
        curve = curve with { Converged = fit.Converged, Means = Band.Bare(means) };
        if (variance == Variance.None)
        {
            return curve;
        }
        if (fit.ResidualDf < 1)
        {
            setting.Remarks.LeftOut($"One {panel.Units.Noun} is too few for a band.");
            return curve with { Means = WithoutErrors(means) };
        }
        return WithBand(curve, new Bands(fit, method, variance, setting.Options.Level));
    }

    private Band WithoutErrors(double[] means)
    {
        double[] unknown = variance == Variance.None ? [] : Vectors.Filled(times.Length, double.NaN);
        return new Band(means, unknown, unknown, unknown);
    }

    private MeanCurve WithBand(MeanCurve curve, Bands bands)
    {
        int[] even = Vectors.Spread(times.Length, AffordableTimes());
        int[] cells = even.Length == times.Length ? even : [.. even.Union(NearEnds(even[0])).Order()];
        var forecast = Forecast.Baseline(panel.Design, Array.ConvertAll(cells, panel.Grid.TimeOf));
        Band band = bands.Find(forecast, setting.Options, setting.Remarks);
        if (even.Length < times.Length)
        {
            band = FillIn(band, cells, even, curve.Means.Estimate);
        }
        if (bands.Withhold(band, forecast with { Times = times }) is { } explanation)
        {
            setting.Remarks.Notes.Add(explanation);
        }
        Evidence evidence = bands.EvidenceIn(0);
        double[] holdsUntil = Vectors.Blank<double>(times.Length);
        for (int t = 0; t < times.Length; t++)
        {
            double relativeError = band.StandardError[t] / band.Estimate[t];
            holdsUntil[t] = double.IsNaN(band.Lower[t]) ? times[t] : evidence.HoldsUntil(t + 1, relativeError);
        }
        return curve with { Means = band, HoldsUntil = holdsUntil };
    }

    private int AffordableTimes()
    {
        int replicates = Replicates.Total(variance, panel, setting.Options);
        return replicates > 0
            ? Math.Max(FewestResampledTimes, ReplicateValues / replicates)
            : Math.Max(FewestAnalyticTimes, VisitsPassed / panel.VisitCount);
    }

    private IEnumerable<int> NearEnds(int stride)
    {
        for (int distance = EndStep; distance < stride; distance *= EndStep)
        {
            yield return distance;
            yield return times.Length - distance;
        }
    }

    /// <summary>
    /// Extends a band at some <paramref name="cells"/> to every time. A standard error takes the relative size of the
    /// next of the <paramref name="even"/> ones, and an interval the relative width of the wider of its two neighbours.
    /// </summary>
    private Band FillIn(Band band, int[] cells, int[] even, double[] means)
    {
        setting.Remarks.Notes.Add(
            $"The band was computed at {cells.Length} of the {Remarks.Count(times.Length, "time")}. "
                + "The rest take their relative width from the nearest of those."
        );
        int[] evenAt = Array.ConvertAll(even, cell => Array.BinarySearch(cells, cell));
        var filled = new Band(means, new double[times.Length], new double[times.Length], new double[times.Length]);
        int next = 0;
        int nextEven = 0;
        for (int t = 0; t < times.Length; t++)
        {
            next += cells[next] <= t ? 1 : 0;
            nextEven += even[nextEven] <= t ? 1 : 0;
            if (means[t] == 0)
            {
                continue;
            }
            bool isBetween = next > 0 && cells[next] > t + 1 && band.Estimate[next - 1] > 0;
            int previous = isBetween ? next - 1 : next;
            double Scaled(double[] values, int at) => means[t] / band.Estimate[at] * values[at];
            filled.StandardError[t] = Scaled(band.StandardError, evenAt[nextEven]);
            filled.Lower[t] = Math.Min(Scaled(band.Lower, previous), Scaled(band.Lower, next));
            filled.Upper[t] = Math.Max(Scaled(band.Upper, previous), Scaled(band.Upper, next));
        }
        return filled;
    }
}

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

    private readonly Panel panel = setting.Panel;
    private readonly double[] times = setting.Panel.Grid.Points.ToArray();

    public MeanCurve Estimate(string name)
    {
        double events = Vectors.Sum(panel.Total);
        MeanCurve Curve(bool converged, Band band) =>
            new(name, panel.Count, panel.VisitCount, events, converged, times, band);
        if (events == 0)
        {
            setting.Remarks.LeftOut("There are no events, so the curve is 0 and has no band.");
            return Curve(converged: false, WithoutErrors(new double[times.Length]));
        }
        FittedModel fit = Fitting.Fit(method, setting);
        Fitting.CheckAssumptions(fit, setting, []);
        return Curve(fit.Converged, FindBand(fit));
    }

    private Band WithoutErrors(double[] means)
    {
        double[] unknown = variance == Variance.None ? [] : Vectors.Filled(times.Length, double.NaN);
        return new Band(means, unknown, unknown, unknown);
    }

    private Band FindBand(FittedModel fit)
    {
        double[] means = Array.ConvertAll(times, fit.Solution.Baseline.Value);
        if (variance == Variance.None)
        {
            return WithoutErrors(means);
        }
        if (fit.ResidualDf < 1)
        {
            setting.Remarks.LeftOut("One subject is too few for a band.");
            return WithoutErrors(means);
        }
        int[] cells = Vectors.Spread(times.Length, AffordableTimes());
        var forecast = Forecast.Baseline(panel.Design, Array.ConvertAll(cells, panel.Grid.TimeOf));
        Band band = Bands.Of(fit, forecast, variance, setting.Options, setting.Remarks);
        return cells.Length == times.Length ? band : FillIn(band, cells, means);
    }

    private int AffordableTimes()
    {
        int replicates = Replicates.Total(variance, panel, setting.Options);
        return replicates > 0
            ? Math.Max(FewestResampledTimes, ReplicateValues / replicates)
            : Math.Max(FewestAnalyticTimes, VisitsPassed / panel.VisitCount);
    }

    private Band FillIn(Band band, int[] cells, double[] means)
    {
        setting.Remarks.Notes.Add(
            $"The band was computed at {cells.Length} of the {Remarks.Count(times.Length, "time")}. "
                + "The rest take the relative width of the next of those."
        );
        double[] Fill(double[] values)
        {
            double[] filled = Vectors.Blank<double>(times.Length);
            int next = 0;
            for (int t = 0; t < filled.Length; t++)
            {
                next += cells[next] <= t ? 1 : 0;
                filled[t] = means[t] == 0 ? 0 : means[t] / band.Estimate[next] * values[next];
            }
            return filled;
        }

        return new Band(means, Fill(band.StandardError), Fill(band.Lower), Fill(band.Upper));
    }
}

using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Inference;

namespace PanelBridge;

/// <summary>How many of a fit's subjects are still followed, for the table under a plot.</summary>
/// <param name="Times">The distinct visit times.</param>
/// <param name="Followed">The subjects, counted by their weights, who have a visit at each time or later.</param>
/// <param name="Horizon">The last time at which enough are followed that a few do not decide the baseline.</param>
public sealed record FollowUp(double[] Times, double[] Followed, double Horizon)
{
    /// <summary>Counts them from the fit's data.</summary>
    public static FollowUp Of(RegressionFit fit, Execution? execution = null)
    {
        ArgumentNullException.ThrowIfNull(fit);
        Panel panel = new Reanalysis(fit, Execution.Start(execution)).Analysis.Panel;
        double[] times = panel.Grid.Points.ToArray();
        double[] followed = Evidence.Followed(panel)[1..];
        return new FollowUp(times, followed, ReportTimes.Horizon(times, followed));
    }
}

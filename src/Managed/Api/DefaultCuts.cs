using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>The ends of the periods when the user gives none: the terciles of a fit's mean number of events.</summary>
internal static class DefaultCuts
{
    public static double[] Of(FittedModel fit, Outcome outcome)
    {
        Curve mean = fit.Solution.Baseline;
        if (outcome == Outcome.Interval)
        {
            // The cumulative hazard's own terciles would leave the later periods few events.
            mean = StratifiedCurve.For(fit.Panel, [.. mean.Strata.Select(hazard => new FirstEvent(hazard))]);
        }
        return Periods.Cuts(fit.Panel, mean);
    }

    /// <summary>Where only the first event counts, the mean is the chance that it has happened.</summary>
    private sealed class FirstEvent(Curve hazard) : Curve
    {
        public override double[] Times => hazard.Times;

        public override double Value(double time) => Elementary.ChanceOfAny(hazard.Value(time));
    }
}

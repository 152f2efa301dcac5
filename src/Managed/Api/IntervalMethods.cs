using PanelBridge.Counts;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Statuses;

namespace PanelBridge.Api;

/// <summary>
/// Proportional hazards for interval-censored times. The time is that of a Poisson process's first event, so these are
/// the likelihoods of counts and of repeated current status, on the windows that <see cref="IntervalReader"/> makes.
/// </summary>
internal static class IntervalMethods
{
    public static MethodDefinition Step =>
        new("interval", Aee.Prepare)
        {
            Outcome = Outcome.Interval,
            Variances = MethodDefinition.WithLikelihood,
            Takes =
                DataFeatures.Range
                | DataFeatures.Exact
                | DataFeatures.Strata
                | DataFeatures.Offset
                | DataFeatures.Varying,
        };

    public static MethodDefinition Spline =>
        Step with
        {
            Name = "interval.spline",
            Prepare = PrepareSpline,
            Options = OptionSet.Of<StatusOptions>(),
        };

    private static Estimator PrepareSpline(Setting setting) =>
        setting.Options.Own<StatusOptions>().Frailty
            ? throw new PanelDataException("One time for each subject cannot tell a frailty from the baseline.")
            : CurrentStatus.Definition.Prepare(setting);
}

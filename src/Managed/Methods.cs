using PanelBridge.Counts;
using PanelBridge.Longitudinal;
using PanelBridge.Statuses;
using static PanelBridge.Models.Variance;

namespace PanelBridge;

/// <summary>The table of methods. A new estimator needs one line here.</summary>
internal static class Methods
{
    private static readonly Variance[] Robust = [Adjusted, Sandwich, Jackknife, Bootstrap];
    private static readonly Variance[] WithLikelihood = [.. Robust, Information, Profile];
    private static readonly string[] Knots = ["knots", "knot_positions"];

    public static Method[] Regressions { get; } =
    [
        new(new("AEE"), Aee.Prepare, [.. WithLikelihood, Impute]),
        new(new("AEEX"), Aeex.Prepare, [.. Robust, Impute]),
        new(new("HWZ"), Hwz.Prepare, Robust),
        new(new("MPL"), Mpl.Prepare, Robust),
        new(new("MPLs"), setting => SplineCounts.Prepare(setting, SplineCounts.Kind.Pseudo), Robust, Knots),
        new(new("MLs"), setting => SplineCounts.Prepare(setting, SplineCounts.Kind.Poisson), WithLikelihood, Knots),
        new(
            new("GammaFrailty"),
            setting => SplineCounts.Prepare(setting, SplineCounts.Kind.Frailty),
            WithLikelihood,
            Knots
        ),
        new(new("EE.SWa"), setting => SunWei.Prepare(setting, modelVisits: false, modelExits: false), Robust),
        new(new("EE.SWb"), setting => SunWei.Prepare(setting, modelVisits: true, modelExits: false), Robust),
        new(new("EE.SWc"), setting => SunWei.Prepare(setting, modelVisits: true, modelExits: true), Robust),
        new(new("EE.HSWc"), HuSunWei.Prepare, Robust),
        new(new("EE.HSWm", UsesFollowup: true), Fzsw.Prepare, Robust, "weight"),
        new(new("AMM"), Amm.Prepare, [NULL, Bootstrap, smBootstrap, Jackknife]),
        new(new("FZSW", CovariatesMayChange: true, UsesFollowup: true), Fzsw.Prepare, Robust, "weight")
        {
            ScalesMean = true,
        },
        new(new("Rate", CovariatesMayChange: true), Aee.Prepare, WithLikelihood),
        new(new("status", Outcome.Status), CurrentStatus.Prepare, WithLikelihood, [.. Knots, "order", "bound"]),
        new(
            new("long", Outcome.Measurement, CovariatesMayChange: true, UsesFollowup: true),
            ZhaoTongSun.Prepare,
            Robust,
            "censoring",
            "max_pairs",
            "subject_weights"
        ),
    ];

    /// <summary>The estimators of a mean curve, which are regressions without covariates.</summary>
    public static Method[] Means { get; } =
    [
        new(new("NPMLE"), Aee.Prepare, Robust),
        new(new("NPMPLE"), Mpl.Prepare, Robust),
        new(new("HWZ"), Hwz.Prepare, Robust),
    ];

    public static Method Find(Method[] table, Request request, string option = "method")
    {
        string name = request.Choice(option, Array.ConvertAll(table, method => method.Name));
        return table.First(method => method.Name == name);
    }

    /// <summary>The method as it applies to these data and options.</summary>
    public static Method Refine(Method method, Panel panel, Request options) =>
        method.Rules.Outcome == Outcome.Measurement && ZhaoTongSun.IsExtended(panel, options)
            ? method with
            {
                Variances = [Bootstrap, Jackknife],
                Rules = method.Rules with { Method = "long with modelled censoring or covariates that change" },
            }
            : method;
}

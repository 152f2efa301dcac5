using static PanelBridge.Validation.Stress.Traits;

namespace PanelBridge.Validation.Stress;

/// <summary>A method under stress, with the traits that the manual's table of assumptions rules out for it.</summary>
internal sealed record Candidate(string Name, Traits RulesOut)
{
    private const Traits Dropout = DropoutFollowsCovariates | DropoutFollowsFrailty;
    private const Traits UnequalFollowup = StaggeredEntry | Dropout;

    public static Candidate[] All { get; } =
    [
        new("AEE", Informative) { IsDefault = true },
        new("AEEX", UnseenFollowFrailty) { StrainedBy = UnequalFollowup | SingleVisits | RareEvents },
        new("AEEX-shrink", UnseenFollowFrailty)
        {
            Options = [("shrink", "subject")],
            Remedies = ["rare-events", "staggered-rare", "dropout-by-frailty", "raw-age"],
            StrainedBy = Informative,
        },
        new("HWZ", UnseenFollowFrailty | SingleVisits),
        new("MPL", Informative),
        new("MPLs", Informative) { StrainedBy = SharpBend },
        new("MLs", Informative) { StrainedBy = SharpBend },
        new("MLs-events", Informative) { Options = [("knots", "events")], Remedies = ["burst", "plateau"] },
        new("GammaFrailty", Informative | FrailtyNotGamma) { StrainedBy = SharpBend },
        new("EE.SWa", Informative | Dropout | VisitsFollowCovariates),
        new("EE.SWb", Informative | Dropout) { StrainedBy = VisitsFollowCovariates },
        new("EE.SWc", Informative) { StrainedBy = VisitsFollowCovariates | UnequalFollowup },
        new("EE.HSWc", Informative) { View = View.CoarseCounts },
        new("FZSW", DropoutFollowsFrailty) { WithFollowup = true },
        new("FZSW-last", DropoutFollowsFrailty | UnseenFollowFrailty) { StrainedBy = VisitsFollowCovariates | Dropout },
        new("status", AboutFrailty)
        {
            View = View.Status,
            IsSlow = true,
            StrainedBy = SharpBend,
        },
        new("long", Dropout)
        {
            View = View.Measurements,
            WithFollowup = true,
            StrainedBy = AboutMeasurements,
        },
        new("long-center", Dropout)
        {
            View = View.Measurements,
            WithFollowup = true,
            Options = [("center", 1)],
            Remedies = ["reference", "far-origin"],
        },
        new("long-last", Dropout | UnseenFollowFrailty)
        {
            View = View.Measurements,
            StrainedBy =
                StaggeredEntry
                | VisitsFollowCovariates
                | VisitsFollowFrailty
                | SingleVisits
                | ScheduledVisits
                | AboutMeasurements,
        },
        new("NPMLE-curve", Informative | Dropout) { View = View.ControlCounts, IsSlow = true },
        new("NPMPLE-curve", Informative | Dropout) { View = View.ControlCounts },
        new("HWZ-curve", UnseenFollowFrailty | SingleVisits) { View = View.ControlCounts, IsSlow = true },
    ];

    /// <summary>The request's method: the name without the variant that follows a hyphen.</summary>
    public string Method => Name.Split('-')[0];

    public (string Name, object Value)[] Options { get; init; } = [];

    /// <summary>Traits that the manual allows, but under which the estimator rests on an approximation, so that a warning may be right.</summary>
    public Traits StrainedBy { get; init; }

    public View View { get; init; }

    public bool WithFollowup { get; init; }

    /// <summary>The default method has more replicates, a stricter target, and its tests judged.</summary>
    public bool IsDefault { get; init; }

    /// <summary>It takes over twice as long as the default method, and so gets fewer replicates.</summary>
    public bool IsSlow { get; init; }

    /// <summary>The only designs to run unless others are asked for, for an option that a warning names as the remedy.</summary>
    public string[]? Remedies { get; init; }

    public bool ReadsWholeSpline { get; init; }

    public bool IsMeanCurve => View == View.ControlCounts;

    public bool HasSpline => Method is "MPLs" or "MLs" or "GammaFrailty" or "status";

    public bool Allows(Design design) => !design.Has(RulesOut);

    public bool AppliesTo(Design design)
    {
        if (design.Has(AboutMeasurements))
        {
            return View == View.Measurements;
        }
        if (design.Has(AboutTests))
        {
            return IsDefault;
        }
        return View switch
        {
            View.Measurements => !design.Has(AboutEvents),
            View.ControlCounts => !design.Has(AboutCovariates),
            _ => true,
        };
    }
}

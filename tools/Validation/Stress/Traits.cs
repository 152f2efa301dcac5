namespace PanelBridge.Validation.Stress;

/// <summary>What a design does that some method assumes away, or that decides which methods are run on it.</summary>
[Flags]
internal enum Traits
{
    None = 0,
    VisitsFollowCovariates = 1 << 0,
    VisitsFollowFrailty = 1 << 1,
    DropoutFollowsCovariates = 1 << 2,
    DropoutFollowsFrailty = 1 << 3,

    /// <summary>Many are never seen, and they are those of low frailty.</summary>
    UnseenFollowFrailty = 1 << 4,
    LargeFrailty = 1 << 5,
    FrailtyNotGamma = 1 << 6,
    SingleVisits = 1 << 7,

    /// <summary>Only the events differ from the reference design, so a measurement would show nothing new.</summary>
    AboutEvents = 1 << 8,

    /// <summary>Only the covariates differ from the reference design, so a mean curve would show nothing new.</summary>
    AboutCovariates = 1 << 9,

    /// <summary>The design is there for the sizes of the default method's tests.</summary>
    AboutTests = 1 << 10,

    /// <summary>Follow-up differs between subjects, but depends on nothing.</summary>
    StaggeredEntry = 1 << 11,

    /// <summary>Only the measurements differ from the reference design.</summary>
    AboutMeasurements = 1 << 12,

    RareEvents = 1 << 13,
    ScheduledVisits = 1 << 14,

    /// <summary>
    /// The rate collapses within a default spline's first piece, so its early baseline is wrong. Those times have too
    /// few visits for an interval, and so coverage does not show it.
    /// </summary>
    SharpBend = 1 << 15,

    Informative = VisitsFollowFrailty | DropoutFollowsFrailty,
    AboutFrailty = Informative | LargeFrailty | FrailtyNotGamma,
}

using PanelBridge.Data;
using PanelBridge.Longitudinal;

namespace PanelBridge;

/// <summary>What the end of follow-up may depend on.</summary>
public enum CensoringModel
{
    /// <summary>Nothing.</summary>
    Independent,

    /// <summary>The covariates, through a proportional hazards model.</summary>
    Covariates,
}

/// <summary>The options of <see cref="Method.Longitudinal"/>.</summary>
public sealed record LongitudinalOptions : MethodOptions
{
    /// <summary>What the end of follow-up may depend on.</summary>
    [Option("censoring", "What the end of follow-up may depend on")]
    public CensoringModel Censoring { get; init; }

    /// <summary>With covariates that change: the pairs of visits that are used before sampling starts.</summary>
    [Option(
        "max_pairs",
        "With covariates that change: the pairs of visits used before sampling starts",
        Least = 1,
        Most = Limits.Visits
    )]
    public int MaxPairs { get; init; } = VisitPairs.UsualPairs;

    /// <summary>Whether the mean of all measurements is taken off first, which frees the fit of their origin.</summary>
    [Option("center", Centering.Help, Default = Centering.Defaults)]
    public bool Center { get; init; }
}

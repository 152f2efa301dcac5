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

/// <summary>The options of <see cref="Method.InverseIntensity"/>.</summary>
public sealed record InverseIntensityOptions : MethodOptions
{
    /// <summary>The kind of measurement, which gives the link.</summary>
    [Option("family", "The kind of measurement, which gives the link")]
    public Family Family { get; init; }

    /// <summary>Weights above this quantile of them are cut down to it. 1 cuts none.</summary>
    [Option("truncate", "Weights above this quantile of them are cut down to it", Least = 0.5, Most = 1)]
    public double Truncate { get; init; } = 1;
}

/// <summary>The options of <see cref="Method.Liang"/> and <see cref="Method.SunSunLiu"/>.</summary>
public sealed record SharedFrailtyOptions : MethodOptions
{
    /// <summary>
    /// Whether the mean of all measurements is taken off first, which frees the fit of their origin. The covariates are
    /// centred with them.
    /// </summary>
    [Option("center", Centering.Help, Default = Centering.Defaults)]
    public bool Center { get; init; } = true;
}

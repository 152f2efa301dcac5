using PanelBridge.Data;

namespace PanelBridge.Models;

/// <summary>
/// All that the rest of the core, and every binding, knows of a method. It stands beside its estimator.
/// </summary>
/// <param name="Name">What users call it.</param>
/// <param name="Prepare">Does once whatever does not depend on case weights.</param>
internal sealed record MethodDefinition(string Name, Func<Setting, Estimator> Prepare)
{
    /// <summary>The variances of any estimator with an influence function.</summary>
    public static Variance[] Robust => [Variance.Adjusted, Variance.Sandwich, Variance.Jackknife, Variance.Bootstrap];

    public static Variance[] WithLikelihood => [.. Robust, Variance.Information, Variance.Profile];

    /// <summary>Those that apply; the first is the default.</summary>
    public Variance[] Variances { get; init; } = Robust;

    /// <summary>Those that may be asked for.</summary>
    public Variance[] Supported => [.. Variances.Append(Variance.None).Distinct()];

    public Outcome Outcome { get; init; }

    /// <summary>What its data may hold. Anything else is refused.</summary>
    public DataFeatures Takes { get; init; }

    /// <summary>Its own options, if it has any.</summary>
    public OptionSet? Options { get; init; }

    /// <summary>
    /// Whether a covariate that changes acts on the whole mean so far, and not on its rate of growth.
    /// </summary>
    public bool ScalesMean { get; init; }

    /// <summary>
    /// Whether it adds up running totals over a random number of visits. Such sums are far more skewed than the counts,
    /// so even a single coefficient's degrees of freedom must allow for that.
    /// </summary>
    public bool HasHeavyTails { get; init; }

    /// <summary>Whether a covariate changes at its own time, and not at the visit time before it.</summary>
    public bool KeepsChangeTimes { get; init; }

    /// <summary>Whether an offset must be the same in all of a subject's windows in a stratum.</summary>
    public bool NeedsFixedOffset { get; init; }

    /// <summary>
    /// Gives another definition for data or options under which the method offers less; otherwise null.
    /// </summary>
    public Func<Panel, FitOptions, MethodDefinition?>? Narrow { get; init; }

    public DataRules Rules =>
        new(Name, Outcome, Takes) { KeepsChangeTimes = KeepsChangeTimes, NeedsFixedOffset = NeedsFixedOffset };

    /// <summary>The method as it applies to these data and options.</summary>
    public MethodDefinition For(Panel panel, FitOptions options) => Narrow?.Invoke(panel, options) ?? this;

    public Variance ChooseVariance(Variance? asked)
    {
        if (asked is { } variance && !Supported.Contains(variance))
        {
            string supported = string.Join(", ", Supported.Select(other => other.Word()));
            throw new PanelDataException(
                $"se = '{variance.Word()}' is not supported for {Name}. Supported: {supported}."
            );
        }
        return asked ?? Variances[0];
    }

    /// <summary>Refuses options that break their limits, or that belong to another method.</summary>
    public void Check(FitOptions options)
    {
        OptionSet.Of<FitOptions>().Check(options);
        if (options.MethodOptions is not { } own)
        {
            return;
        }
        if (own.GetType() != Options?.Type)
        {
            string wanted = Options?.Type.Name ?? "no options of its own";
            throw new PanelDataException($"{Name} takes {wanted}, not {own.GetType().Name}.");
        }
        Options.Check(own);
    }
}

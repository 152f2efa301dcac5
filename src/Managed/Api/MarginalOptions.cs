namespace PanelBridge;

/// <summary>Values that every subject is given, such as one arm of a trial.</summary>
/// <param name="Columns">
/// The covariates that change, by position. Each has one value for everybody; or, as an interaction does, one for each
/// row of the data, which must be the same within a subject.
/// </param>
public sealed record MarginalSetting(IReadOnlyDictionary<int, double[]> Columns)
{
    /// <summary>The stratum that everybody is put in; null for each subject's own.</summary>
    public string? Stratum { get; init; }

    /// <summary>The position of the setting that it is compared with; null for none.</summary>
    public int? Reference { get; init; }
}

/// <summary>The options of marginal means.</summary>
public sealed record MarginalOptions
{
    /// <summary>
    /// What is averaged: the mean, or for a status or interval fit the chance of an event or of none.
    /// </summary>
    [Option("type", "What is averaged")]
    public PredictionType Type { get; init; }

    /// <summary>The time that windows start at.</summary>
    [Option("from", "The time that windows start at")]
    public double From { get; init; }

    /// <summary>The confidence level.</summary>
    [Option("level", "The confidence level", Least = 0, Most = 1, Exclusive = true)]
    public double Level { get; init; } = 0.95;

    /// <summary>The offset that everybody is given; null for each subject's own.</summary>
    public double? Offset { get; init; }

    /// <summary>Whether each setting holds at its own one of the times alone, as where time is a covariate.</summary>
    [Option("paired", "Each setting is averaged at its own one of the times alone")]
    public bool Paired { get; init; }
}

/// <summary>What a row of marginal means holds.</summary>
public enum MarginalQuantity
{
    /// <summary>The average prediction under a setting.</summary>
    Mean,

    /// <summary>That, less the average under its reference.</summary>
    Difference,

    /// <summary>That, over the average under its reference.</summary>
    Ratio,
}

/// <summary>A marginal mean, or a comparison of two. What the fit or its data cannot give is NaN.</summary>
/// <param name="Quantity">Which of those.</param>
/// <param name="Setting">The setting's position.</param>
/// <param name="Time">The time.</param>
/// <param name="Value">The estimate.</param>
public sealed record MarginalEstimate(MarginalQuantity Quantity, int Setting, double Time, double Value)
{
    /// <summary>The standard error.</summary>
    public double StandardError { get; init; } = double.NaN;

    /// <summary>The degrees of freedom behind <see cref="P"/> and the interval; infinite for the normal.</summary>
    public double Df { get; init; } = double.NaN;

    /// <summary>For a comparison: the two-sided p-value for equal means.</summary>
    public double P { get; init; } = double.NaN;

    /// <summary>The interval's lower limit.</summary>
    public double Lower { get; init; } = double.NaN;

    /// <summary>The interval's upper limit.</summary>
    public double Upper { get; init; } = double.NaN;
}

/// <summary>Marginal means and their comparisons.</summary>
/// <param name="Estimates">The means, then the differences, then the ratios; each by time, then by setting.</param>
public sealed record MarginalTable(IReadOnlyList<MarginalEstimate> Estimates) : Output;

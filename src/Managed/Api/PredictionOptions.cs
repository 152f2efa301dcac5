namespace PanelBridge;

/// <summary>What is predicted.</summary>
public enum PredictionType
{
    /// <summary>The expected count in a window, or the cumulative hazard; for measurements, their mean.</summary>
    Mean,

    /// <summary>For a status or interval fit: the chance of an event in the window, over any frailty.</summary>
    Probability,

    /// <summary>For a spline fit: the rate of events.</summary>
    Intensity,

    /// <summary>As <see cref="Mean"/>, but for measurements the mean number of visits.</summary>
    Baseline,

    /// <summary>For a status or interval fit: the chance of no event in the window.</summary>
    Survival,

    /// <summary>x'β, with any offset and any intercept. It has one value for each row, and takes no times.</summary>
    [Named("lp")]
    LinearPredictor,
}

/// <summary>The options of a prediction.</summary>
public sealed record PredictionOptions
{
    /// <summary>[row][term]: the covariates; null for one row of zeros. A row with NaN gets NaN.</summary>
    public double[][]? Covariates { get; init; }

    /// <summary>The name of each row's stratum, or one for all. A fit with several needs it. Null gets NaN.</summary>
    public IReadOnlyList<string?>? Strata { get; init; }

    /// <summary>Each row's offset, or one for all; null for 0.</summary>
    public double[]? Offsets { get; init; }

    /// <summary>What is predicted.</summary>
    [Option("type", "What is predicted")]
    public PredictionType Type { get; init; }

    /// <summary>The time that windows start at.</summary>
    [Option("from", "The time that windows start at")]
    public double From { get; init; }

    /// <summary>Makes the rows one subject's history: row j holds from just after the j-th of these times.</summary>
    [Option("path", "Makes the rows one subject's history: each holds from just after its time here")]
    public double[]? Path { get; init; }

    /// <summary>Whether to find standard errors and intervals, which repeats the fit.</summary>
    [Option("bands", "Whether to find standard errors and intervals")]
    public bool Bands { get; init; }

    /// <summary>The confidence level.</summary>
    [Option("level", "The confidence level", Least = 0, Most = 1, Exclusive = true)]
    public double Level { get; init; } = 0.95;

    /// <summary>
    /// Whether the times trace a whole curve, as for a plot. Those without an interval then get a note but no warning.
    /// </summary>
    [Option("whole_curve", "The times trace a whole curve, so those without an interval get no warning")]
    public bool WholeCurve { get; init; }

    /// <summary>Whether each row is predicted at its own one of the times alone. A time of NaN then gets NaN.</summary>
    [Option("paired", "Each row is predicted at its own one of the times alone")]
    public bool Paired { get; init; }

    /// <summary>With paired times: where each row's window starts, in place of <see cref="From"/>.</summary>
    [Option("paired_from", "With paired times, where each row's window starts")]
    public double[]? PairedFrom { get; init; }
}

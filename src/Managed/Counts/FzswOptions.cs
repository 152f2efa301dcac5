namespace PanelBridge;

/// <summary>The weight W(t) that an estimating equation gives to each time.</summary>
public enum TimeWeight
{
    /// <summary>1 at every time.</summary>
    Unit,

    /// <summary>The share of the subjects at risk.</summary>
    Risk,
}

/// <summary>The options of <see cref="Method.Fzsw"/> and <see cref="Method.HuSunWeiMarginal"/>.</summary>
public sealed record FzswOptions : MethodOptions
{
    /// <summary>The weight of each time.</summary>
    [Option("weight", "The weight W(t) of each time: 1, or the share at risk")]
    public TimeWeight Weight { get; init; }
}

namespace PanelBridge;

/// <summary>What HWZ does with subjects who left before the baseline had begun to rise.</summary>
public enum EarlyLeavers
{
    /// <summary>They get a weight of 0.</summary>
    [Named("W")]
    NoWeight,

    /// <summary>Their projected count is 0.</summary>
    [Named("H")]
    NoEvents,
}

/// <summary>The options of <see cref="Method.Hwz"/> and <see cref="MeanMethod.Hwz"/>.</summary>
public sealed record HwzOptions : MethodOptions
{
    /// <summary>What becomes of subjects who left very early.</summary>
    [Option("adjust", "Subjects who left very early get a weight of 0 (W), or a projected count of 0 (H)")]
    public EarlyLeavers EarlyLeavers { get; init; }

    /// <summary>If false, the regression is fitted once more, with weights proportional to the fitted mean.</summary>
    [Option("unit_weight", "If not, the regression is refitted with weights proportional to the fitted mean")]
    public bool UnitWeight { get; init; } = true;
}

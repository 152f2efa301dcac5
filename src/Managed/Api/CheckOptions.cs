using PanelBridge.Data;

namespace PanelBridge;

/// <summary>The options of the lack-of-fit tests.</summary>
public sealed record CheckOptions
{
    /// <summary>The simulated processes behind each p-value.</summary>
    [Option("R", "The simulated processes behind each p-value", Least = 1, Most = Limits.Replicates)]
    public int Draws { get; init; } = 1000;

    /// <summary>How many of them are returned, for plots.</summary>
    [Option("paths", "How many of them are returned, for plots", Least = 0, Most = 1000)]
    public int Paths { get; init; } = 20;

    /// <summary>Their seed; null for a random one.</summary>
    [Option("seed", "Their seed", Least = -FitOptions.MostSeed, Most = FitOptions.MostSeed, Default = "random")]
    public long? Seed { get; init; }

    /// <summary>The times that end the periods in which effects are compared; null as for a fit's.</summary>
    [Option("cuts", "The times that end the periods to compare", Default = "terciles of the mean curve")]
    public double[]? Cuts { get; init; }

    /// <summary>Whether to estimate each term's effects by period, which takes one more fit for each term.</summary>
    [Option("effects", "Whether to estimate each term's effects by period")]
    public bool Effects { get; init; } = true;
}

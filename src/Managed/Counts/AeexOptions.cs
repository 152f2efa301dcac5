namespace PanelBridge;

/// <summary>A rule that sets AEEX's constant from the data.</summary>
public enum AeexRule
{
    /// <summary>1/√n.</summary>
    Auto,
}

/// <summary>The options of <see cref="Method.Aeex"/>.</summary>
public sealed record AeexOptions : MethodOptions
{
    /// <summary>The constant that steadies the counts projected after dropout.</summary>
    [Option("a", "The constant that steadies projected counts; auto is 1/√n", Least = 0, Exclusive = true)]
    public double A { get; init; } = 0.1;

    /// <summary>A rule that takes the place of <see cref="A"/>.</summary>
    [WordsFor(nameof(A))]
    public AeexRule? Rule { get; init; }
}

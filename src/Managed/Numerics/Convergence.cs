namespace PanelBridge;

/// <summary>Why an iteration stopped.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1716", Justification = "Rarely named by a caller.")]
public enum Stop
{
    /// <summary>The optimality conditions hold.</summary>
    Converged = 0,

    /// <summary>It reached the limit on rounds.</summary>
    RoundLimit = 1,

    /// <summary>It could make no further progress.</summary>
    Stalled = 2,

    /// <summary>An estimate is infinite or cannot be determined.</summary>
    Infinite = 3,
}

/// <summary>How an iteration ended.</summary>
/// <param name="Reason">Why it stopped.</param>
/// <param name="Rounds">The rounds that it used.</param>
/// <param name="Gap">How far it was from its optimality conditions.</param>
public readonly record struct Convergence(Stop Reason, int Rounds, double Gap)
{
    /// <summary>A gap that can shrink no further for rounding counts as converged below this.</summary>
    internal const double RoundingGap = 1e-7;

    /// <summary>Whether the optimality conditions hold.</summary>
    public bool Converged => Reason == Stop.Converged;

    internal static Convergence Stalled(int rounds, double gap) =>
        new(gap <= RoundingGap ? Stop.Converged : Stop.Stalled, rounds, gap);

    /// <summary>The outcome of two stages together.</summary>
    internal Convergence And(Convergence other) =>
        new(Converged ? other.Reason : Reason, Math.Max(Rounds, other.Rounds), Math.Max(Gap, other.Gap));
}

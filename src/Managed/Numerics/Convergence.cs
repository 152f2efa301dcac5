namespace PanelBridge.Numerics;

/// <summary>Why an iteration stopped. The numbers are those of the result <c>convergence</c>.</summary>
internal enum Stop
{
    Converged = 0,
    RoundLimit = 1,
    Stalled = 2,
    Infinite = 3,
}

/// <summary>How an iteration ended, and how far it was from its optimality conditions.</summary>
internal readonly record struct Convergence(Stop Reason, int Rounds, double Gap)
{
    /// <summary>A gap that can shrink no further for rounding counts as converged below this.</summary>
    public const double RoundingGap = 1e-7;

    public bool Converged => Reason == Stop.Converged;

    public static Convergence Stalled(int rounds, double gap) =>
        new(gap <= RoundingGap ? Stop.Converged : Stop.Stalled, rounds, gap);

    /// <summary>The outcome of two stages together.</summary>
    public Convergence And(Convergence other) =>
        new(Converged ? other.Reason : Reason, Math.Max(Rounds, other.Rounds), Math.Max(Gap, other.Gap));
}

/// <summary>What every iteration needs: when to stop, and whom to work with.</summary>
internal sealed record Solver(
    Workers Workers,
    double Tolerance = Solver.DefaultTolerance,
    int MaxRounds = Solver.DefaultRounds
)
{
    public const double DefaultTolerance = 1e-10;
    public const int DefaultRounds = 500;

    /// <summary>A fall in an objective smaller than this share of its size may be rounding.</summary>
    public const double Noise = 1e-12;

    public Solver Serial => this with { Workers = Workers.Serial };

    /// <summary>For a starting value, which need not be exact.</summary>
    public Solver Rough => this with { Tolerance = 1e-2, MaxRounds = 50 };
}

namespace PanelBridge.Numerics;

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

    /// <summary>
    /// <see cref="Newton"/> stops at this value, for a caller who asks only whether the maximum reaches it.
    /// </summary>
    public double Enough { get; init; } = double.PositiveInfinity;

    public Solver Serial => this with { Workers = Workers.Serial };

    /// <summary>For a starting value, which need not be exact.</summary>
    public Solver Rough => this with { Tolerance = 1e-2, MaxRounds = 50 };
}

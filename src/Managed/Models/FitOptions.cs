using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>The options that only some methods read. Each such method has a record of its own.</summary>
public abstract record MethodOptions;

/// <summary>The options of any fit. One that the fit has no use for gets a warning.</summary>
public sealed record FitOptions
{
    /// <summary>Past this a double, in which other languages keep the seed, cannot hold it exactly.</summary>
    internal const double MostSeed = 1L << 53;

    /// <summary>How standard errors are found; null for the method's default.</summary>
    [Option("se", "How standard errors are found", Default = "by method")]
    public Variance? Variance { get; init; }

    /// <summary>The number of replicates; null for 500, or 50 imputations.</summary>
    [Option(
        "R",
        "Replicates of a bootstrap, or imputations",
        Least = 0,
        Most = Limits.Replicates,
        Default = "500; 50 for Impute"
    )]
    public int? Replicates { get; init; }

    /// <summary>The seed of any random draws; null for a random one.</summary>
    [Option("seed", "The seed of any random draws", Least = -MostSeed, Most = MostSeed, Default = "random")]
    public long? Seed { get; init; }

    /// <summary>The confidence level of intervals and bands.</summary>
    [Option("level", "The confidence level of intervals and bands", Least = 0, Most = 1, Exclusive = true)]
    public double Level { get; init; } = 0.95;

    /// <summary>The limit on the solver's rounds.</summary>
    [Option("max_iter", "The limit on the solver's rounds", Least = 1, Most = int.MaxValue)]
    public int MaxIterations { get; init; } = Solver.DefaultRounds;

    /// <summary>
    /// Tightens the optimality tolerance of 1e-10. A looser value has no effect, and 0 asks for 1e-15.
    /// </summary>
    [Option("abs_tol", "Tightens the optimality tolerance of 1e-10; 0 asks for 1e-15", Least = 0)]
    public double? AbsoluteTolerance { get; init; }

    /// <summary>Acts as <see cref="AbsoluteTolerance"/> does. The smaller one holds.</summary>
    [Option("rel_tol", "The same; the smaller of the two holds", Least = 0)]
    public double? RelativeTolerance { get; init; }

    /// <summary>The coefficients to start from: one each, or one for all.</summary>
    [Option("beta_init", "Starting coefficients: one each, or one for all", Default = "0")]
    public double[]? StartingCoefficients { get; init; }

    /// <summary>Two numbers. A coefficient outside them gets a warning.</summary>
    [Option("interval", "Two numbers; a coefficient outside them gets a warning", AllowsInfinity = true)]
    public double[]? ExpectedRange { get; init; }

    /// <summary>
    /// For <see cref="Variance.Profile"/>: the step is this many standard deviations of a covariate, over √n.
    /// </summary>
    [Option("c", "Under Profile, the step is c/√n standard deviations of the covariate", Least = 0, Exclusive = true)]
    public double ProfileStep { get; init; } = 1;

    /// <summary>
    /// For <see cref="PanelData.Varying"/>: the times at which one period ends and the next starts. Null takes the
    /// visit times nearest to the terciles of the mean curve, from a fit with constant effects.
    /// </summary>
    [Option("cuts", "The times that end the periods of `varying` or Omnibus", Default = "terciles of the mean curve")]
    public double[]? Cuts { get; init; }

    /// <summary>Whether the fit keeps the distinct visit times.</summary>
    [Option("grid", "Whether to return the distinct visit times")]
    public bool KeepGrid { get; init; }

    /// <summary>
    /// Whether the fit checks its assumptions, and warns where they fail. It never changes an estimate.
    /// </summary>
    [Option("checks", "Whether the fit checks its assumptions, and warns where they fail")]
    public bool Checks { get; init; } = true;

    /// <summary>The method's own options, such as <see cref="AeexOptions"/>.</summary>
    public MethodOptions? MethodOptions { get; init; }

    /// <summary>Replicates that were run in parts, joined in order. The fit then runs none itself.</summary>
    public double[]? FinishedReplicates { get; init; }

    /// <summary>Whether some coefficient is to start from other than 0.</summary>
    internal bool HasStart => StartingCoefficients?.Any(value => value != 0) ?? false;

    /// <summary>The method's own options, or their defaults.</summary>
    internal T Own<T>()
        where T : MethodOptions, new() => (T?)MethodOptions ?? new T();

    internal Solver SolverWith(Workers workers)
    {
        const double Tightest = 1e-15;
        double asked = Math.Min(AbsoluteTolerance ?? 1, RelativeTolerance ?? 1);
        return new Solver(workers, Math.Clamp(asked, Tightest, Solver.DefaultTolerance), MaxIterations);
    }
}

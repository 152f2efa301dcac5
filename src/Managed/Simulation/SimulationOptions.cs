using PanelBridge.Data;

namespace PanelBridge;

/// <summary>What a simulated visit records.</summary>
public enum SimulatedResponse
{
    /// <summary>The new events.</summary>
    Count,

    /// <summary>Whether there were any.</summary>
    Event,

    /// <summary>Only the window of the first event, as one row for each subject.</summary>
    Interval,
}

/// <summary>The distribution of a simulated frailty.</summary>
public enum FrailtyFamily
{
    /// <summary>Gamma.</summary>
    Gamma,

    /// <summary>Lognormal.</summary>
    Lognormal,
}

/// <summary>When simulated visits happen.</summary>
public enum VisitScheme
{
    /// <summary>At planned times.</summary>
    Scheduled,

    /// <summary>At random times.</summary>
    Poisson,
}

/// <summary>The distribution of a simulated covariate.</summary>
public enum CovariateFamily
{
    /// <summary>0 or 1, equally likely.</summary>
    Bernoulli,

    /// <summary>Normal, with variance 0.25.</summary>
    Normal,
}

/// <summary>
/// The parameters of a simulation. Null stands for the design's default, and one that it lacks is an error.
/// </summary>
public sealed record SimulationOptions
{
    /// <summary>The number of subjects.</summary>
    [Option("n", "Subjects", Least = 1, Most = Limits.Visits)]
    public int Subjects { get; init; } = 100;

    /// <summary>The seed; null for a random one.</summary>
    [Option("seed", "The seed", Least = -FitOptions.MostSeed, Most = FitOptions.MostSeed)]
    public long? Seed { get; init; }

    /// <summary>The decimals that times are rounded to; −1 for none.</summary>
    [Option("digits", "The decimals that times are rounded to; −1 for none", Least = -1, Most = 10)]
    public int? Digits { get; init; }

    /// <summary>The true coefficients.</summary>
    [Option("beta", "The true coefficients")]
    public double[]? Beta { get; init; }

    /// <summary>The covariates' effects on the rate of visits.</summary>
    [Option("gamma", "The covariates' effects on the rate of visits")]
    public double[]? Gamma { get; init; }

    /// <summary>The frailty's variance.</summary>
    [Option("frailty", "The frailty's variance", Least = 0, Most = 100)]
    public double? Frailty { get; init; }

    /// <summary>The frailty's distribution.</summary>
    [Option("frailty_family", "The frailty's distribution")]
    public FrailtyFamily? FrailtyFamily { get; init; }

    /// <summary>The share in arm 1.</summary>
    [Option("allocation", "The share in arm 1", Least = 0, Most = 1)]
    public double? Allocation { get; init; }

    /// <summary>The end of the study.</summary>
    [Option("tau", "The end of the study", Least = 0, Exclusive = true)]
    public double? Tau { get; init; }

    /// <summary>What a visit records.</summary>
    [Option("response", "What a visit records")]
    public SimulatedResponse? Response { get; init; }

    /// <summary>The mean count in arm 0 by the end, or by each of the baseline's times.</summary>
    [Option("baseline", "The mean count in arm 0 by the end, or by each of the baseline's times")]
    public double[]? Baseline { get; init; }

    /// <summary>The times between which the baseline is linear.</summary>
    [Option("baseline_times", "The times between which the baseline is linear")]
    public double[]? BaselineTimes { get; init; }

    /// <summary>The power of time in the baseline.</summary>
    [Option("shape", "The power of time in the baseline", Least = 0, Exclusive = true)]
    public double? Shape { get; init; }

    /// <summary>The chance of leaving early in arm 0.</summary>
    [Option("dropout", "The chance of leaving early in arm 0", Least = 0, Most = 0.999)]
    public double? Dropout { get; init; }

    /// <summary>The arm's effect on the log hazard of leaving.</summary>
    [Option("dropout_arm", "The arm's effect on the log hazard of leaving", Least = -20, Most = 20)]
    public double? DropoutArm { get; init; }

    /// <summary>The frailty's power in that hazard.</summary>
    [Option("dropout_frailty", "The frailty's power in that hazard", Least = -20, Most = 20)]
    public double? DropoutFrailty { get; init; }

    /// <summary>When visits happen.</summary>
    [Option("scheme", "When visits happen")]
    public VisitScheme? Scheme { get; init; }

    /// <summary>The number of scheduled visits, or the mean number of Poisson ones.</summary>
    [Option(
        "visits",
        "The number of scheduled visits, or the mean number of Poisson ones",
        Least = 0,
        Exclusive = true
    )]
    public double? Visits { get; init; }

    /// <summary>The schedule.</summary>
    [Option("visit_times", "The schedule")]
    public double[]? VisitTimes { get; init; }

    /// <summary>The most that a scheduled visit moves.</summary>
    [Option("jitter", "The most that a scheduled visit moves", Least = 0)]
    public double? Jitter { get; init; }

    /// <summary>The chance of missing a scheduled visit.</summary>
    [Option("missed", "The chance of missing a scheduled visit", Least = 0, Most = 1)]
    public double? Missed { get; init; }

    /// <summary>The latest time of a delayed entry.</summary>
    [Option("entry", "The latest time of a delayed entry", Least = 0, Exclusive = true)]
    public double? Entry { get; init; }

    /// <summary>The share who enter late.</summary>
    [Option("late", "The share who enter late", Least = 0, Most = 1)]
    public double? Late { get; init; }

    /// <summary>The chance that a window goes unwatched.</summary>
    [Option("gaps", "The chance that a window goes unwatched", Least = 0, Most = 1)]
    public double? Gaps { get; init; }

    /// <summary>The arm's effect on the log rate of Poisson visits.</summary>
    [Option("visit_arm", "The arm's effect on the log rate of Poisson visits", Least = -20, Most = 20)]
    public double? VisitArm { get; init; }

    /// <summary>The frailty's power in that rate.</summary>
    [Option("visit_frailty", "The frailty's power in that rate", Least = -20, Most = 20)]
    public double? VisitFrailty { get; init; }

    /// <summary>The frailty's power in the mean count.</summary>
    [Option("alpha", "The frailty's power in the mean count")]
    public double? Alpha { get; init; }

    /// <summary>The steps of a smooth covariate's history.</summary>
    [Option("steps", "The steps of a smooth covariate's history", Least = 2, Most = 1000)]
    public int? Steps { get; init; }

    /// <summary>Which of a paper's two baselines.</summary>
    [Option("case", "Which of a paper's two baselines", Least = 1, Most = 2)]
    public int? Case { get; init; }

    /// <summary>The covariate's distribution.</summary>
    [Option("covariate", "The covariate's distribution")]
    public CovariateFamily? Covariate { get; init; }

    /// <summary>The link between measurements and visits.</summary>
    [Option("rho", "The link between measurements and visits")]
    public double? Rho { get; init; }

    /// <summary>The standard deviation of each measurement's error.</summary>
    [Option("noise", "The standard deviation of each measurement's error", Least = 0)]
    public double? Noise { get; init; }

    /// <summary>The covariate's effect on the log hazard of censoring.</summary>
    [Option("phi", "The covariate's effect on the log hazard of censoring", Least = -20, Most = 20)]
    public double? Phi { get; init; }

    /// <summary>The number of clusters, such as centres.</summary>
    [Option("clusters", "The number of clusters", Least = 2, Most = Limits.Visits)]
    public int? Clusters { get; init; }

    /// <summary>The variance of the frailty that a cluster shares.</summary>
    [Option("cluster_frailty", "The variance of the frailty that a cluster shares", Least = 0, Most = 100)]
    public double? ClusterFrailty { get; init; }

    /// <summary>The largest cluster's expected size over the smallest's.</summary>
    [Option("cluster_ratio", "The largest cluster's expected size over the smallest's", Least = 1, Most = 1e6)]
    public double? ClusterRatio { get; init; }

    /// <summary>Whether whole clusters are randomised.</summary>
    [Option("cluster_arms", "Whether whole clusters are randomised")]
    public bool? ClusterArms { get; init; }

    /// <summary>The effect of x2 on the log odds of arm 1, in a study that is not randomised.</summary>
    [Option("propensity", "The effect of x2 on the log odds of arm 1", Least = -5, Most = 5)]
    public double? Propensity { get; init; }

    /// <summary>The chance that a visit records only whether there was any event.</summary>
    [Option("yes_no", "The chance that a visit records only whether there was any event", Least = 0, Most = 1)]
    public double? YesNo { get; init; }

    /// <summary>Counts of this many or more are recorded as just that.</summary>
    [Option("cap", "Counts of this many or more are recorded as just that", Least = 1, Most = 1e9)]
    public int? Cap { get; init; }

    /// <summary>Whether the covariates after the arm are exponential less 1, and not normal.</summary>
    [Option("skewed", "Whether the covariates after the arm are exponential less 1, and not normal")]
    public bool? Skewed { get; init; }
}

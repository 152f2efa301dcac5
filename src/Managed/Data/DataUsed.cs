namespace PanelBridge;

/// <summary>How much of the data a fit used. Its notes say why the rest was left out.</summary>
/// <param name="Subjects">The subjects used.</param>
/// <param name="Visits">The visits used.</param>
/// <param name="Events">The events on them; null for a measurement.</param>
/// <param name="Tau">The last visit's time.</param>
/// <param name="DroppedSubjects">The subjects left out.</param>
/// <param name="DroppedRows">The rows left out.</param>
public sealed record DataUsed(
    int Subjects,
    int Visits,
    double? Events,
    double Tau,
    int DroppedSubjects,
    int DroppedRows
)
{
    /// <summary>The clusters used; null without clusters.</summary>
    public int? Clusters { get; init; }

    /// <summary>Under sampling weights w, (Σ w)² / Σ w²; otherwise null.</summary>
    public double? EffectiveSubjects { get; init; }

    /// <summary>The strata, in the order of their levels; none for data without strata.</summary>
    public IReadOnlyList<StratumUsed> Strata { get; init; } = [];

    /// <summary>The stretches before a stratum's last visit that no window covers, in order.</summary>
    public IReadOnlyList<UnwatchedStretch> Unwatched { get; init; } = [];

    /// <summary>The times at which counts known only as a range leave the baseline no upper limit, in order.</summary>
    public IReadOnlyList<InfiniteJump> InfiniteJumps { get; init; } = [];
}

/// <summary>How much of the data lies in one stratum.</summary>
/// <param name="Name">The stratum.</param>
/// <param name="Subjects">Its subjects.</param>
/// <param name="Events">Its events.</param>
/// <param name="Tau">Its last visit's time.</param>
public sealed record StratumUsed(string Name, int Subjects, double Events, double Tau);

/// <summary>
/// A time over which every window is a range with no upper limit. A step baseline leaves its jump there out, and a
/// predicted mean across it is infinite.
/// </summary>
/// <param name="Stratum">The stratum's position, from 0.</param>
/// <param name="Time">When the jump is taken.</param>
public sealed record InfiniteJump(int Stratum, double Time);

/// <summary>Time that nobody watched, over which the baseline's growth is not determined.</summary>
/// <param name="Stratum">The stratum's position, from 0.</param>
/// <param name="From">When it starts: 0 for the time before the first entry.</param>
/// <param name="To">When it ends.</param>
public sealed record UnwatchedStretch(int Stratum, double From, double To);

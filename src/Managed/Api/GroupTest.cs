using PanelBridge.Api;

namespace PanelBridge;

/// <summary>
/// The tests of whether groups share one mean curve. Each is a robust score test at the pooled curve.
/// </summary>
public enum GroupTestMethod
{
    /// <summary>
    /// The log-rank test of panel counts: AEE's score for the groups. It suits curves that are in proportion.
    /// </summary>
    [DefinedBy(typeof(GroupComparison), nameof(GroupComparison.Score))]
    Score,

    /// <summary>
    /// MPL's score, which has Sun and Fang's (2003) numerator. It compares running totals, so early events count most.
    /// </summary>
    [DefinedBy(typeof(GroupComparison), nameof(GroupComparison.SunFang))]
    SunFang,

    /// <summary>AEE's score for the groups in each period, for curves that may cross.</summary>
    [DefinedBy(typeof(GroupComparison), nameof(GroupComparison.Omnibus))]
    Omnibus,
}

/// <summary>One of the groups that a test compares.</summary>
/// <param name="Name">Its label.</param>
/// <param name="Subjects">Its subjects.</param>
/// <param name="Events">Their events.</param>
/// <param name="Excess">
/// [period]: its score, which is its weighted events less those that the pooled curve expects. SunFang sums that
/// difference in the running total over the visits. Only the omnibus test has more than one period.
/// </param>
public sealed record TestedGroup(string Name, int Subjects, double Events, double[] Excess);

/// <summary>A test of whether groups share one mean curve, within each stratum.</summary>
public sealed record GroupTest : Output
{
    /// <summary>The test.</summary>
    public required GroupTestMethod Method { get; init; }

    /// <summary><see cref="Variance.Adjusted"/> or <see cref="Variance.Sandwich"/>.</summary>
    public required Variance Variance { get; init; }

    /// <summary>How much of the data it used.</summary>
    public required DataUsed Used { get; init; }

    /// <summary>The groups that have subjects, in the order of their levels.</summary>
    public required IReadOnlyList<TestedGroup> Groups { get; init; }

    /// <summary>The times that end each period but the last; none unless the test is the omnibus one.</summary>
    public required double[] Cuts { get; init; }

    /// <summary>The χ² statistic.</summary>
    public required double Statistic { get; init; }

    /// <summary>χ² over its degrees of freedom, scaled as in a <see cref="WaldTest"/>.</summary>
    public required double F { get; init; }

    /// <summary>The number of differences that the data can test.</summary>
    public required int Df { get; init; }

    /// <summary>The denominator's degrees of freedom; infinite for a χ² test.</summary>
    public required double ResidualDf { get; init; }

    /// <summary>The p-value.</summary>
    public required double P { get; init; }

    /// <summary>Compares the groups. The data must have a group, may have strata, and have no covariates.</summary>
    /// <exception cref="PanelDataException">The data or an option break a rule.</exception>
    /// <exception cref="OperationCanceledException">The work was cancelled.</exception>
    public static GroupTest Run(
        PanelData data,
        GroupTestMethod method = GroupTestMethod.Score,
        FitOptions? options = null,
        Execution? execution = null
    )
    {
        ArgumentNullException.ThrowIfNull(data);
        return new GroupComparison(data, method, options ?? new FitOptions(), Execution.Start(execution)).Run();
    }
}

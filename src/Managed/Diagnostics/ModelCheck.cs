namespace PanelBridge;

/// <summary>A test of the largest cumulative residual along a covariate, or over time and all covariates.</summary>
/// <param name="Name">The term, or "omnibus".</param>
/// <param name="Supremum">The largest size of the observed process.</param>
/// <param name="P">The share of the simulated processes that are as large.</param>
/// <param name="Positions">[point]: the covariate's values, or for the omnibus test the times.</param>
/// <param name="Observed">[point]: the observed process.</param>
/// <param name="Simulated">[path][point]: some of the processes simulated under the model.</param>
public sealed record SupremumTest(
    string Name,
    double Supremum,
    double P,
    double[] Positions,
    double[] Observed,
    double[][] Simulated
);

/// <summary>The lack-of-fit tests of one fit.</summary>
/// <param name="Tests">One for each covariate with a form to test, and then any omnibus test.</param>
/// <param name="Draws">The simulated processes behind each p-value.</param>
/// <param name="Seed">Their seed.</param>
/// <param name="IsExact">Whether the tests looked at every time and covariate point.</param>
/// <param name="SubjectRows">[subject]: one of its rows in the data, from 0.</param>
/// <param name="SubjectResiduals">[subject]: its residual at the end of follow-up.</param>
public sealed record ModelCheck(
    IReadOnlyList<SupremumTest> Tests,
    int Draws,
    long Seed,
    bool IsExact,
    int[] SubjectRows,
    double[] SubjectResiduals
) : Output
{
    /// <summary>One for each term; null for FZSW, EE.HSWm and ZTS, which have the omnibus test instead.</summary>
    public IReadOnlyList<ProportionalityTest>? Proportionality { get; init; }

    /// <summary>The times that end the periods of those tests.</summary>
    public double[] Cuts { get; init; } = [];

    /// <summary>Where a plot of the periods ends: before the tail in which few subjects are followed.</summary>
    public double Horizon { get; init; } = double.NaN;
}

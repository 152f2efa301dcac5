namespace PanelBridge;

/// <summary>A test of the hypothesis Cβ = c.</summary>
/// <param name="Estimate">Cβ.</param>
/// <param name="Statistic">Wald's χ².</param>
/// <param name="Df">The number of constraints.</param>
/// <param name="ResidualDf">The denominator's degrees of freedom; infinite for a χ² test.</param>
/// <param name="P">The p-value.</param>
public sealed record WaldTest(double[] Estimate, double Statistic, int Df, double ResidualDf, double P)
{
    /// <summary>
    /// The F statistic: χ² over the constraints, which for several under <see cref="Variance.Adjusted"/> is scaled as
    /// in Hotelling's test.
    /// </summary>
    public double F => Scale * Statistic / Df;

    internal double Scale { get; init; } = 1;
}

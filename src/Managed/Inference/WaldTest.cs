namespace PanelBridge;

/// <summary>A test of the hypothesis Cβ = c.</summary>
/// <param name="Estimate">Cβ.</param>
/// <param name="Statistic">Wald's χ².</param>
/// <param name="Df">The number of constraints.</param>
/// <param name="ResidualDf">The denominator's degrees of freedom; infinite for a χ² test.</param>
/// <param name="P">The p-value.</param>
public sealed record WaldTest(double[] Estimate, double Statistic, int Df, double ResidualDf, double P)
{
    /// <summary>The F statistic.</summary>
    public double F => Statistic / Df;
}

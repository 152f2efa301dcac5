namespace PanelBridge;

/// <summary>A maximised log-likelihood, without its log(count!) terms.</summary>
/// <param name="Value">The log-likelihood.</param>
/// <param name="Parameters">The coefficients, and the baseline's free jumps or spline coefficients.</param>
public readonly record struct Likelihood(double Value, int Parameters)
{
    /// <summary>
    /// Whether it only serves to find the estimates, which hold without it. Tests and criteria that rest on it may not.
    /// </summary>
    public bool IsWorking { get; internal init; }

    /// <summary>
    /// For a Poisson likelihood, the variance of the subjects' totals over their mean, given the fit.
    /// </summary>
    public double? Dispersion { get; internal init; }

    /// <summary>Why likelihood-ratio tests, AIC and BIC would mislead on these data; otherwise null.</summary>
    public string? Warning { get; internal init; }

    /// <summary>Akaike's criterion.</summary>
    public double Aic => -2 * Value + 2 * Parameters;

    /// <summary>Schwarz's criterion, for a sample of so many subjects.</summary>
    public double Bic(double subjects) => -2 * Value + Math.Log(subjects) * Parameters;
}

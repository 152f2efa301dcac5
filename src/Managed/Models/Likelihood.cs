namespace PanelBridge;

/// <summary>A maximised log-likelihood, without its log(count!) terms.</summary>
/// <param name="Value">The log-likelihood.</param>
/// <param name="Parameters">The coefficients, and the baseline's free jumps or spline coefficients.</param>
public readonly record struct Likelihood(double Value, int Parameters)
{
    /// <summary>Akaike's criterion.</summary>
    public double Aic => -2 * Value + 2 * Parameters;

    /// <summary>Schwarz's criterion, for a sample of so many subjects.</summary>
    public double Bic(double subjects) => -2 * Value + Math.Log(subjects) * Parameters;
}

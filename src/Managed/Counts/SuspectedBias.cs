using MathNet.Numerics.Distributions;
using PanelBridge.Data;
using PanelBridge.Models;

namespace PanelBridge.Counts;

/// <summary>
/// An estimate of the bias in a fit's coefficients. It deserves a warning if it matters beside the standard errors,
/// and is beyond chance.
/// </summary>
/// <param name="scrutiny">The data and the standard errors.</param>
/// <param name="fit">The fit under suspicion.</param>
/// <param name="bias">[term], on the standard scale.</param>
/// <param name="harmful">The bias that matters, in standard errors.</param>
internal sealed class SuspectedBias(Scrutiny scrutiny, Solution fit, double[] bias, double harmful)
{
    /// <summary>A bias of 0.4 standard errors takes a 95% interval's coverage to 0.93.</summary>
    public const double IfPrecise = 0.4;

    /// <summary>Less, for an estimate so noisy that a bias of 0.4 would often be missed.</summary>
    public const double IfNoisy = 0.2;

    /// <summary>The chance that a test passes for any term, on data that give no cause.</summary>
    private const double FalseAlarm = 0.01;

    public bool Matters => Harmed.Length > 0;

    /// <summary>[term][subject]: the influence on the fit's own coefficients.</summary>
    public double[][] OwnInfluence => field ??= fit.Influence();

    /// <summary>The terms whose bias matters, the worst first.</summary>
    private int[] Harmed =>
        field ??= [.. Enumerable.Range(0, bias.Length).Where(j => InErrors(j) > harmful).OrderBy(j => -InErrors(j))];

    /// <summary>In standard errors: what chance seldom exceeds in any of so many terms.</summary>
    public static double CriticalValue(int terms) => Normal.InvCDF(0, 1, 1 - FalseAlarm / 2 / terms);

    /// <summary>Whether a bias that matters is beyond chance, given the influence on it as [term][subject].</summary>
    public bool IsBeyondChance(double[][] influence) => Harmed.Any(j => IsBeyondChance(j, bias[j], influence[j]));

    /// <summary>Whether another effect of a harmed term, which would explain its bias, is beyond chance.</summary>
    public bool HasCause(double[] effects, double[][] influence) =>
        Harmed.Any(j => IsBeyondChance(j, effects[j], influence[j]));

    /// <summary>"the coefficient of 'dose' by about -0.21 (0.8 standard errors)".</summary>
    public string Describe()
    {
        Design design = scrutiny.Setting.Panel.Design;
        int worst = Harmed[0];
        string size = Wording.Rough(bias[worst] / design.Scale[worst]);
        string others = Harmed.Length > 1 ? $", and {Remarks.Count(Harmed.Length - 1, "other")} by less" : "";
        return $"the coefficient of {design.Name(worst)} by about {(bias[worst] > 0 ? "+" : "")}{size} "
            + $"({Wording.Rough(InErrors(worst))} times its standard error){others}";
    }

    private double InErrors(int term) => Math.Abs(bias[term]) / scrutiny.StandardErrors[term];

    private bool IsBeyondChance(int term, double value, double[] influence)
    {
        // As a multiple of the reported error, this one inherits that error's corrections.
        double error = scrutiny.StandardErrors[term] * Spread(influence) / Spread(OwnInfluence[term]);
        return Math.Abs(value) > error * CriticalValue(bias.Length);
    }

    private double Spread(double[] influence) => scrutiny.Setting.Panel.Units.Spread(influence);
}

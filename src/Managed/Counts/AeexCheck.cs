using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// Measures how far AEEX's constant moves β, against HWZ, which projects the same totals without one.
/// </summary>
internal static class AeexCheck
{
    /// <summary>Ample for a comparison in standard errors, and quicker than the fit's own tolerance.</summary>
    public const double Tolerance = 1e-4;

    public static string Constant(double a) => $"AEEX's constant a = {Wording.Show(Math.Round(a, 4))}";

    public static string PullToOrigin(double a, SuspectedBias bias) =>
        $"{Constant(a)} shrinks every subject's rate towards that at zero covariates. "
        + $"That moves {bias.Describe()}. Use HWZ, or shrink = 'subject'.";

    /// <summary>How far a fit lies from a sounder one, if that matters and is beyond chance; otherwise null.</summary>
    public static SuspectedBias? Shift(Scrutiny scrutiny, Solution fit, Solution? sounder)
    {
        if (sounder is not { Convergence.Converged: true })
        {
            return null;
        }
        var bias = new SuspectedBias(
            scrutiny,
            fit,
            Vectors.Difference(fit.Beta, sounder.Beta),
            SuspectedBias.IfPrecise
        );
        bool isReal =
            bias.Matters && bias.IsBeyondChance([.. bias.OwnInfluence.Zip(sounder.Influence(), Vectors.Difference)]);
        return isReal ? bias : null;
    }

    public static void CompareWithHwz(Scrutiny scrutiny, Solution fit, double a)
    {
        if (fit.Beta.Length > 0 && Shift(scrutiny, fit, Unshrunk(scrutiny.Setting)) is { } bias)
        {
            scrutiny.Remarks.Warnings.Add(
                $"{Constant(a)} shrinks the counts projected after dropout. "
                    + $"Beside HWZ, which has no such constant, it moves {bias.Describe()}. Use HWZ, or a smaller 'a'."
            );
        }
    }

    /// <summary>HWZ's fit, or null for data that it refuses.</summary>
    private static Solution? Unshrunk(Setting setting)
    {
        Solver solver = setting.Solver with { Tolerance = Tolerance };
        try
        {
            Estimator hwz = Hwz.Prepare(new Setting(setting.Panel, new FitOptions(), solver, new Remarks()));
            return hwz(setting.Panel.Subjects.Weight, null, solver);
        }
        catch (PanelDataException)
        {
            return null;
        }
    }
}

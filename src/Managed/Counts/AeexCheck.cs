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

    /// <summary>
    /// A bias under 1% for each standard deviation matters only on data so large that HWZ measures it better.
    /// </summary>
    private const double SlightBias = 0.01;

    /// <summary>Noise in the baseline's last steps gives sound fits of 100 subjects a pull of up to this.</summary>
    private const double NoisyBias = 0.02;

    private static string Constant(double a) => $"AEEX's constant a = {Wording.Show(Math.Round(a, 4))}";

    /// <summary>
    /// Warns if the origin's pull on β, by term on the standard scale, matters; returns whether it did.
    /// </summary>
    public static bool WarnOfPull(Scrutiny scrutiny, Solution fit, double a, double[] pull)
    {
        double Sizable(int term)
        {
            double size = Math.Abs(pull[term]);
            bool isPlain = size > SuspectedBias.IfPrecise * scrutiny.StandardErrors[term];
            return size < (isPlain ? SlightBias : NoisyBias) ? 0 : pull[term];
        }

        double[] sizable = Vectors.Generate(pull.Length, Sizable);
        var bias = new SuspectedBias(scrutiny, fit, sizable, SuspectedBias.IfNoisy);
        if (bias.Matters)
        {
            scrutiny.Remarks.Warnings.Add(
                $"{Constant(a)} shrinks every subject's rate towards that at zero covariates. "
                    + $"That moves {bias.Describe()}. Use HWZ, or shrink = 'subject'."
            );
        }
        return bias.Matters;
    }

    public static void CompareWithHwz(Scrutiny scrutiny, Solution fit, double a)
    {
        if (fit.Beta.Length == 0 || Unshrunk(scrutiny.Setting) is not { Convergence.Converged: true } unshrunk)
        {
            return;
        }
        var bias = new SuspectedBias(
            scrutiny,
            fit,
            Vectors.Difference(fit.Beta, unshrunk.Beta),
            SuspectedBias.IfPrecise
        );
        if (bias.Matters && bias.IsBeyondChance([.. bias.OwnInfluence.Zip(unshrunk.Influence(), Vectors.Difference)]))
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

using PanelBridge.Data;

namespace PanelBridge.Models;

/// <summary>
/// With one yes or no from each subject the fit is a binary regression, and the baseline's free parameters push the
/// coefficients away from 0.
/// </summary>
internal static class OneLook
{
    /// <summary>
    /// The coefficients are too large by about this many times the ratio of the parameters to the remaining subjects.
    /// In simulation that gave 29%, 18% and 9% at 50, 100 and 300 subjects, for medians of 31%, 20% and 7%.
    /// </summary>
    private const double InflationPerRatio = 2;

    /// <summary>Warns if the data are of that kind, and the bias matters beside a standard error.</summary>
    public static void Warn(Scrutiny scrutiny, Solution fit, Outcome outcome, string remedy)
    {
        Panel panel = scrutiny.Setting.Panel;
        if (!Describes(panel, outcome) || fit.Likelihood is not { Parameters: var parameters })
        {
            return;
        }
        double inflation =
            InflationPerRatio * parameters / Math.Max(parameters, panel.Subjects.Copies.Sum() - parameters);
        double biasedShare = inflation / (1 + inflation);
        bool Harms(int j) => biasedShare * Math.Abs(fit.Beta[j]) > Scrutiny.HarmfulBias * scrutiny.StandardErrors[j];
        if (Enumerable.Range(0, fit.Beta.Length).Any(Harms))
        {
            scrutiny.Remarks.Warnings.Add(
                $"With one look at each subject, the fit's {Remarks.Count(parameters, "parameter")} tend to put the "
                    + $"coefficients about {Wording.Rough(100 * inflation)}% too far from 0.{remedy}"
            );
        }
    }

    private static bool Describes(Panel panel, Outcome outcome)
    {
        // An exact time is read as "at least one" too, but it tells when.
        bool IsYesOrNo(int visit) =>
            panel.Visits.Exact?[visit] != true
            && (panel.Response[visit], panel.Visits.Most(visit, outcome)) is (0, 0) or (1, double.PositiveInfinity);
        return panel.VisitCount == panel.Count && Enumerable.Range(0, panel.VisitCount).All(IsYesOrNo);
    }
}

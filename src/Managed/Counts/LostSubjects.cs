using PanelBridge.Data;
using PanelBridge.Models;

namespace PanelBridge.Counts;

/// <summary>
/// The methods for informative visits need a frailty whose mean, among the subjects used, does not depend on the
/// covariates. Losing subjects for how little they were seen can break that.
/// </summary>
internal static class LostSubjects
{
    /// <summary>Fewer than this share can hardly move the frailty's mean.</summary>
    public const double HarmfulShare = 0.05;

    /// <summary>
    /// A fitted baseline is 0 until the first event, and in a sound study of any size nearly this many can leave before
    /// it. So few are a concern only as a large share.
    /// </summary>
    private const double LostByChance = 15;
    private const double HarmfulShareOfFew = 0.25;

    public static void WarnOfUnseen(Scrutiny scrutiny, string method)
    {
        Panel panel = scrutiny.Setting.Panel;
        double share = (double)panel.Visits.Unseen / (panel.Visits.Unseen + panel.Count);
        if (share > HarmfulShare)
        {
            scrutiny.Remarks.Warnings.Add(
                $"{method} cannot use the {Percent(share)} of subjects who were never seen. If visits are informative, "
                    + "those seen are not typical, and the fit is biased. FZSW with 'followup' counts the unseen."
            );
        }
    }

    /// <summary>
    /// Warns if many subjects left before the baseline's <paramref name="shares"/> had reached
    /// <paramref name="least"/>.
    /// </summary>
    public static void WarnOfEarlyLeavers(Scrutiny scrutiny, string method, double[] shares, double least)
    {
        Panel panel = scrutiny.Setting.Panel;
        double lost = panel.Subjects.Weight.Where((_, i) => shares[i] < least).Sum();
        double share = lost / panel.Size;
        if (share > (lost < LostByChance ? HarmfulShareOfFew : HarmfulShare))
        {
            scrutiny.Remarks.Warnings.Add(
                $"{method} makes no use of the counts of {Percent(share)} of the subjects, who left before "
                    + $"{Wording.Show(100 * least)}% of the baseline had accrued. If dropout is informative, the rest "
                    + "are not typical, and the fit is biased. Leave out the late visits that few subjects reach."
            );
        }
    }

    private static string Percent(double share) => $"{Wording.Show(Math.Round(100 * share, share < 0.1 ? 1 : 0))}%";
}

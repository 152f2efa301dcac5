using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>Warns when EE.SWc's weights for leaving are too unequal for its intervals.</summary>
internal static class WeightCheck
{
    /// <summary>
    /// The weights are extreme if they keep less than this share of the effective subjects. Even with a common end of
    /// follow-up they keep only a third to two thirds, and the intervals still cover.
    /// </summary>
    private const double LeastKept = 0.25;

    /// <summary>Where they leave too few subjects for a sandwich, a smaller loss is enough.</summary>
    private const double LeastKeptOfFew = 2.0 / 3;
    private const double FewSubjects = 30;

    /// <summary>
    /// The weight at a last visit is one over a uniform variable, whose mean grows with the sample. A small group thus
    /// lacks the large weights of the rest: levels of 2% and 4% covered 0.87 and 0.90, and one of 14% covered 0.92.
    /// </summary>
    private const double SmallShare = 0.05;

    private const string Method = "EE.SWc divides each count by the chance of still being followed";
    private const string Remedy = "Use AEE, which needs no weights.";

    /// <summary>
    /// Compares Kish's effective number of subjects with and without the weights, and returns whether it warned.
    /// </summary>
    public static bool Warn(Scrutiny scrutiny, double[] visitWeights)
    {
        Panel panel = scrutiny.Setting.Panel;
        double effective = EffectiveSubjects(panel, panel.SumBySubject(visitWeights));
        double kept = effective / EffectiveSubjects(panel, panel.SumBySubject(Vectors.Filled(panel.VisitCount, 1)));
        if (kept >= LeastKeptOfFew)
        {
            return false;
        }
        if (!(kept >= LeastKept && effective >= FewSubjects))
        {
            scrutiny.Remarks.Warnings.Add(
                $"{Method}, and a few of those weights are extreme: "
                    + $"the fit rests in effect on {Remarks.Count(Math.Round(effective), "subject")}. "
                    + $"Its estimates can be far off, and its standard errors too small. {Remedy}"
            );
            return true;
        }
        double[] shares = CarryingShares(panel, scrutiny.Setting.Solver.Workers);
        int rarest = Enumerable.Range(0, shares.Length).MinBy(j => shares[j]);
        if (!(shares[rarest] < SmallShare))
        {
            return false;
        }
        string percent = Wording.Rough(100 * shares[rarest]);
        scrutiny.Remarks.Warnings.Add(
            $"{Method}, and those weights are too skewed to compare a small group with the rest. "
                + $"The coefficient of {panel.Design.Name(rarest)} rests on about {percent}% "
                + $"of the subjects, so it can be far off, and its standard error too small. {Remedy}"
        );
        return true;
    }

    private static double EffectiveSubjects(Panel panel, double[] parts)
    {
        double total = Vectors.Dot(panel.Subjects.Weight, parts);
        return total * total / Vectors.Dot(panel.Subjects.Weight, Vectors.Product(parts, parts));
    }

    /// <summary>[term]: the effective share of the subjects behind its variance in a linear regression.</summary>
    private static double[] CarryingShares(Panel panel, Workers workers)
    {
        double[][] x = panel.Design.WithIntercept();
        double[] weights = panel.Subjects.Weight;
        var factor = new Cholesky(Vectors.Gram(x, weights, workers), x.Length);
        return Vectors.Generate(panel.Design.Width, j =>
        {
            double[] pulls = Vectors.Combine(x, factor.InverseColumn(j + 1), panel.Count);
            return EffectiveSubjects(panel, Vectors.Product(pulls, pulls)) / Vectors.Sum(weights);
        });
    }
}

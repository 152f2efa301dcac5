using System.Numerics.Tensors;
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
    private const double LeastKept = 0.2;

    /// <summary>Where they leave too few subjects for a sandwich, a smaller loss is enough.</summary>
    private const double LeastKeptOfFew = 2.0 / 3;
    private const double FewSubjects = 35;

    /// <summary>
    /// Past this many subjects, what is few grows as a power of their number. With equal follow-up the effective
    /// subjects grow about that fast, and with staggered entry about as the root.
    /// </summary>
    private const double SmallStudy = 100;
    private const double Growth = 0.8;

    /// <summary>So few deserve a warning even if one chance weight is the cause.</summary>
    private const double VeryFewSubjects = 10;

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
    public static bool Warn(Scrutiny scrutiny, double[] visitWeights, AndersenGill exits)
    {
        Panel panel = scrutiny.Setting.Panel;
        double[] parts = panel.SumBySubject(visitWeights);
        double effective = EffectiveSubjects(panel, parts);
        double unweighted = EffectiveSubjects(panel, panel.SumBySubject(Vectors.Filled(panel.VisitCount, 1)));
        if (effective >= LeastKeptOfFew * unweighted)
        {
            return false;
        }

        // Sound data often have one extreme weight, and the sandwich allows for it. It takes several to mislead.
        double steady = EffectiveSubjects(panel, WithoutTheLargest(parts, panel.Subjects.Copies));
        double subjects = EffectiveSubjects(panel, Vectors.Filled(panel.Count, 1));
        double few = FewSubjects * Math.Pow(Math.Max(1, subjects / SmallStudy), Growth);
        double enough = Math.Max(LeastKept * unweighted, Math.Min(few, LeastKeptOfFew * unweighted));
        if (!(steady >= enough && effective >= VeryFewSubjects) || FollowCovariates(exits, panel.Units))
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

    /// <summary>The parts, with the largest lowered to the next unless it has a copy.</summary>
    private static double[] WithoutTheLargest(double[] parts, double[] copies)
    {
        int largest = TensorPrimitives.IndexOfMax<double>(parts);
        double[] lowered = [.. parts];
        if (copies[largest] < 2)
        {
            lowered[largest] = 0;
            lowered[largest] = TensorPrimitives.Max<double>(lowered);
        }
        return lowered;
    }

    /// <summary>The weights' tail then differs between subjects, and most samples lack its largest values.</summary>
    private static bool FollowCovariates(AndersenGill exits, Units units)
    {
        double[][] influence = exits.Influence();
        double limit = SuspectedBias.CriticalValue(exits.Beta.Length);
        return exits.Beta.Where((effect, j) => Math.Abs(effect) > limit * units.Spread(influence[j])).Any();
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

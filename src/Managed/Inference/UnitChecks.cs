using PanelBridge.Data;
using PanelBridge.Models;

namespace PanelBridge.Inference;

/// <summary>Refuses or warns where weights or clusters do not suit the variance.</summary>
internal static class UnitChecks
{
    /// <summary>Subjects are seldom alike in all their visits, so a mean weight past this is seldom a count.</summary>
    private const double ManyCopies = 5;

    /// <summary>With fewer, normal quantiles bring a 95% interval under about 93%.</summary>
    private const int FewClusters = 30;

    private const string SamplingWeights = "'sampling_weights' (samplingWeights in R)";

    /// <summary>Refuses a variance that takes the likelihood for the truth, which it then is not.</summary>
    public static void RequireSupport(Variance variance, MethodDefinition method, Units units)
    {
        static bool TrustsLikelihood(Variance own) => own is Variance.Information or Variance.Profile;
        if (units.ArePlain || !TrustsLikelihood(variance))
        {
            return;
        }
        string[] able = [.. method.Variances.Where(other => !TrustsLikelihood(other)).Select(other => other.Word())];
        string feature = units.Cluster is null ? "sampling weights" : "clusters";
        throw new PanelDataException(
            $"se = '{variance.Word()}' trusts the likelihood, and cannot allow for {feature}. "
                + $"Use {Wording.List(able, "or")}."
        );
    }

    /// <summary>Warns of case weights that look like sampling weights.</summary>
    public static void WarnOfWeights(Panel panel, Remarks remarks)
    {
        double[] copies = panel.Subjects.Copies;
        if (!Array.TrueForAll(copies, double.IsInteger))
        {
            remarks.Warnings.Add(
                "Some weights are not whole numbers. Standard errors take a weight as a number of identical subjects, "
                    + $"not as a sampling weight. Give survey or propensity weights as {SamplingWeights}."
            );
            return;
        }
        double total = copies.Sum();
        if (total > ManyCopies * panel.Count && panel.Units.Cluster is null)
        {
            double shrinkage = Math.Round(Math.Sqrt(total / panel.Count), 1);
            remarks.Warnings.Add(
                $"The weights of {Remarks.Count(panel.Count, "subject")} add up to {Wording.Show(total)}, and are "
                    + "taken as numbers of identical subjects. If they are sampling weights, the standard errors are "
                    + $"at least {Wording.Show(shrinkage)} times too small: give them as {SamplingWeights}."
            );
        }
    }

    public static void WarnOfClusters(FittedModel fit, Variance variance, MethodDefinition method, Remarks remarks)
    {
        Units units = fit.Panel.Units;
        if (units.Cluster is null || !fit.Converged)
        {
            return;
        }
        if (units.Count < FewClusters && variance != Variance.Adjusted)
        {
            string remedy = method.Variances.Contains(Variance.Adjusted) ? " Use se = 'Adjusted'." : "";
            remarks.Warnings.Add(
                $"With only {Remarks.Count(units.Count, "cluster")}, the intervals of se = '{variance.Word()}' are too "
                    + $"narrow, since they take the standard errors as known.{remedy}"
            );
        }
        Design design = fit.Panel.Design;
        int[] unseen =
        [
            .. Enumerable.Range(0, design.Width).Where(term => double.IsNaN(fit.Freedom.OfCoefficient(term))),
        ];
        if (unseen.Length > 0)
        {
            string withheld = variance == Variance.Adjusted ? ", and it has no test or interval" : "";
            remarks.LeftOut(
                $"Single clusters largely determine the coefficient of {design.Name(unseen)}, so its standard error is "
                    + $"far too small{withheld}. A term needs several clusters on each side. To adjust for the "
                    + "clusters themselves, make them strata."
            );
        }
    }
}

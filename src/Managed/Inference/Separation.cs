using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// Finds the infinite coefficients of a fit to ranges or to answers of yes or no. As in logistic regression, their
/// likelihood flattens out where the covariates tell the answers apart, and a solver then takes it for a maximum.
/// </summary>
internal static class Separation
{
    /// <summary>
    /// At a finite maximum some answer has a chance of at most a half, which takes an information of about log 2.
    /// </summary>
    private const double NoDoubt = 0.2;

    public static bool CanOccur(Panel panel, Outcome outcome) =>
        panel.Design.Width > 0 && (outcome == Outcome.Status || panel.Visits.Upper is not null);

    /// <summary>Says why a coefficient is infinite under these case weights; or null.</summary>
    public static string? Find(FittedModel fit, Solution solution, double[] weights, Workers workers)
    {
        Panel panel = fit.Panel;
        if (Identifiability.GroupWithoutLimits(panel, fit.Outcome, weights, workers) is { } group)
        {
            return $"in a group of subjects set apart by {group} nothing limits the rate, so a coefficient is infinite";
        }
        if (!solution.Convergence.Converged)
        {
            return null;
        }
        double[] rowWeights = panel.RowWeights(weights);
        double[] information = Vectors.Product(solution.RowInformation(), rowWeights);
        if (Vectors.Sum(information) < NoDoubt * weights.Where(weight => weight > 0).Min())
        {
            return "the covariates and times tell exactly who had an event, so a coefficient is infinite";
        }
        Design design = Identifiability.WithinStrata(panel, information);
        string? terms = Identifiability.Separated(design, information, rowWeights, workers);
        return terms is null ? null : $"the coefficient of {terms} runs off to infinity";
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;

namespace PanelBridge.Statuses;

/// <summary>
/// Warns when the answers are too few for the parameters. As in logistic regression, the coefficients then overshoot.
/// </summary>
internal static class Overfitting
{
    /// <summary>With two windows without an event for each parameter, coefficients were a third too large.</summary>
    private const double FewestPerParameter = 3;

    /// <summary>A bias of this many standard errors takes a 95% interval's coverage under 0.92.</summary>
    private const double HarmfulBias = 0.5;

    public static void Warn(Scrutiny scrutiny, SplineSolution fit, StratumWindows[] strata)
    {
        var answers = Array.ConvertAll(strata, CountAnswers);
        double yes = answers.Sum(own => own.Yes);
        double no = answers.Sum(own => own.No);
        double exact = answers.Sum(own => own.Exact);
        int parameters = fit.Likelihood!.Value.Parameters;
        bool canShrink = fit.Blocks.Any(block => block.Likelihood.Own > 2);
        string remedy = canShrink ? " Use a smaller spline, such as knots = 0 with order = 2." : "";

        // Only windows without an event, and exact times, hold the intensity down.
        if (no < yes && no + exact < FewestPerParameter * parameters)
        {
            scrutiny.Remarks.Warnings.Add(
                $"Only {Remarks.Count(no, "window")} had no event, "
                    + $"too few for {Remarks.Count(parameters, "parameter")}. "
                    + $"The coefficients tend to be too far from 0.{remedy}"
            );
            return;
        }
        if (strata.Length == 1 || fit.Beta.Length == 0 || yes == 0)
        {
            return;
        }

        // The strata's splines inflate β by about their share of the answers, less so where events are rare.
        double inflation = yes / (yes + no) * fit.Optimum.Parts.Sum(part => part.FreeCount) / (no + exact + yes / 2);
        int worst = Enumerable.Range(0, fit.Beta.Length).MaxBy(j => Math.Abs(fit.Beta[j]) / scrutiny.StandardErrors[j]);
        if (inflation * Math.Abs(fit.Beta[worst]) > HarmfulBias * scrutiny.StandardErrors[worst])
        {
            scrutiny.Remarks.Warnings.Add(
                $"The splines of {strata.Length:N0} strata have "
                    + $"{Remarks.Count(parameters - fit.Beta.Length, "coefficient")}, "
                    + $"which tends to put the covariates' coefficients about {Wording.Rough(100 * inflation)}% "
                    + "too far "
                    + $"from 0.{(canShrink ? remedy : " Use fewer strata.")}"
            );
        }
    }

    /// <summary>
    /// The weighted numbers of windows with an event at no known time, without one, and of exact events.
    /// </summary>
    public static (double Yes, double No, double Exact) CountAnswers(StratumWindows windows)
    {
        Panel panel = windows.Panel;
        double yes = 0;
        double no = 0;
        double exact = 0;
        for (int i = 0; i < panel.Count; i++)
        {
            double weight = panel.Subjects.Weight[i];
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                yes += windows.IsKnown(v) ? 0 : weight;
                no += windows.Least[v] == 0 ? weight : 0;
                exact += windows.IsExact(v) ? weight * windows.Least[v] : 0;
            }
        }
        return (yes, no, exact);
    }
}

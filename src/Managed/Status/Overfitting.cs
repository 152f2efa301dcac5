using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Statuses;

/// <summary>
/// Warns when the answers are too few for the parameters. As in logistic regression, the coefficients then overshoot.
/// </summary>
internal static class Overfitting
{
    /// <summary>With two windows without an event for each parameter, coefficients were a third too large.</summary>
    private const double FewestPerParameter = 3;

    /// <summary>
    /// Poisson counts have no such bias, and their information equals the events. The bias is whole once a yes or no
    /// falls short of that by this share.
    /// </summary>
    private const double FarFromPoisson = 0.1;

    public static void Warn(Scrutiny scrutiny, SplineSolution fit, StratumWindows[] strata)
    {
        var answers = Array.ConvertAll(strata, CountAnswers);
        double yes = answers.Sum(own => own.Yes);
        double no = answers.Sum(own => own.No);
        double exact = answers.Sum(own => own.Exact);
        int parameters = fit.Likelihood!.Value.Parameters;
        bool canShrink = fit.Blocks.Any(block => block.Likelihood.Own > 2);
        string remedy = canShrink ? " Use a smaller spline, such as knots = 0 with order = 2." : "";
        if (strata.Length > 1 && yes > 0 && HarmfulInflation(scrutiny, fit, yes + exact, no) is { } inflation)
        {
            scrutiny.Remarks.Warnings.Add(
                $"The splines of {strata.Length:N0} strata have {parameters - fit.Beta.Length:N0} parameters, which "
                    + $"tends to put the coefficients about {Wording.Rough(100 * inflation)}% too far from 0."
                    + (canShrink ? remedy : " Use fewer strata.")
            );
        }
        else if (no < yes && no + exact < FewestPerParameter * parameters)
        {
            // Only windows without an event, and exact times, hold the intensity down.
            scrutiny.Remarks.Warnings.Add(
                $"Only {Remarks.Count(no, "window")} had no event, "
                    + $"too few for {Remarks.Count(parameters, "parameter")}. "
                    + $"The coefficients tend to be too far from 0.{remedy}"
            );
        }
        else
        {
            OneLook.Warn(scrutiny, fit, Outcome.Status, remedy);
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

    /// <summary>
    /// The parameters inflate β by about their ratio to the remaining answers. Null if that harms no interval.
    /// </summary>
    private static double? HarmfulInflation(Scrutiny scrutiny, SplineSolution fit, double events, double empty)
    {
        Panel panel = scrutiny.Setting.Panel;
        int parameters = fit.Likelihood!.Value.Parameters;
        double information = Vectors.Dot(fit.RowInformation(), panel.RowWeights(panel.Subjects.Weight));
        double nonlinearity = Math.Min(1, (1 - information / events) / FarFromPoisson);
        double inflation = nonlinearity * parameters / Math.Max(parameters, events + empty - parameters);
        bool Harms(int j) => inflation * Math.Abs(fit.Beta[j]) > Scrutiny.HarmfulBias * scrutiny.StandardErrors[j];
        return Enumerable.Range(0, fit.Beta.Length).Any(Harms) ? inflation : null;
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>Warns when an estimate that was not centred owes much to the origin of the measurements.</summary>
internal static class OriginCheck
{
    /// <summary>An error that is doubled wastes three quarters of the subjects.</summary>
    private const double MostInflation = 2;

    /// <summary>Where the model holds, a shift of this many of the fit's own standard errors is rare.</summary>
    private const double MostShift = 2;

    /// <param name="scrutiny">The fit's data and standard errors.</param>
    /// <param name="beta">Its coefficients, on the standard scale.</param>
    /// <param name="centered">The same after centring.</param>
    /// <param name="influence">Gives the influence on one coefficient, with or without centring.</param>
    public static void Warn(Scrutiny scrutiny, double[] beta, double[] centered, Func<int, bool, double[]> influence)
    {
        Panel panel = scrutiny.Setting.Panel;
        double[] errors = scrutiny.StandardErrors;
        double Spread(double[] own) => Math.Sqrt(panel.Units.Covariance([own], scrutiny.Setting.Solver.Workers)[0]);

        // The fit's own errors may be adjusted, so they only say where two sandwiches are worth comparing.
        double Inflation(int j)
        {
            double withCentering = Spread(influence(j, true));
            return errors[j] > MostInflation * withCentering ? Spread(influence(j, false)) / withCentering : 1;
        }

        double[] inflations = Vectors.Generate(beta.Length, Inflation);
        double Shift(int j) => Math.Abs(beta[j] - centered[j]) / errors[j];
        double Excess(int j) => Math.Max(inflations[j] / MostInflation, Shift(j) / MostShift);
        int worst = Enumerable.Range(0, beta.Length).MaxBy(Excess);
        if (!(Excess(worst) > 1))
        {
            return;
        }
        string Show(double standard) => Wording.Rough(standard / panel.Design.Scale[worst]);
        string gain =
            inflations[worst] > MostInflation ? $", and its error is {inflations[worst]:0.0} times smaller" : "";
        scrutiny.Remarks.Warnings.Add(
            "This fit depends on the origin of the measurements, whose mean is "
                + $"{Wording.Rough(Centering.Mean(panel, panel.Subjects.Weight))}. With that taken off, the coefficient of "
                + $"{panel.Design.Name(worst)} is {Show(centered[worst])}, not {Show(beta[worst])}{gain}. "
                + "Set 'center' to true."
        );
    }
}

using MathNet.Numerics.Distributions;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Warns when follow-up was taken to end at the last visit, and that biases a coefficient. A subject is then never at
/// risk after its last visit, so the visit model expects too many visits, most of all of those who come seldom.
/// </summary>
internal static class FollowupCheck
{
    /// <summary>A bias of this many standard errors brings a 95% interval's coverage down to 0.92.</summary>
    private const double MostBias = 0.5;

    /// <summary>The chance that visits which depend on nothing seem to depend on some term.</summary>
    private const double FalseAlarm = 0.01;

    /// <summary>Whether no follow-up was given, and the last visits differ.</summary>
    public static bool EndsAtLastVisits(Panel panel) =>
        panel.Subjects.Followup is null && panel.LastCell.AsSpan().ContainsAnyExcept(panel.Grid.Count);

    /// <summary>For the methods that cannot say what it costs them.</summary>
    public static void Note(Setting setting)
    {
        if (EndsAtLastVisits(setting.Panel))
        {
            setting.Remarks.Notes.Add(
                "Without 'followup', each subject's follow-up ends at its last visit, which biases the visit model."
            );
        }
    }

    /// <summary>
    /// Whether the numbers of visits depend on a covariate beyond chance. If not, the part of <see cref="Bias"/> that
    /// passes through the visit model's coefficients is noise, which the standard errors already hold.
    /// </summary>
    public static bool VisitsFollowCovariates(Setting setting, VisitModel visits)
    {
        Panel panel = setting.Panel;
        double[] weights = panel.Subjects.Weight;
        double[] counts = Centering.VisitCounts(panel);
        double[] observed = Vectors.Product(weights, counts);
        var rates = new PoissonRegression(panel.Design.X, observed, weights, visits.Gamma, setting.Solver);
        double[] residuals = Vectors.Difference(counts, rates.Fitted(panel.Count));
        int width = panel.Design.Width;
        double limit = Normal.InvCDF(0, 1, 1 - FalseAlarm / 2 / width);
        bool IsBeyondChance(int term)
        {
            double[] sensitivity = rates.Sensitivity(0, Vectors.Unit(width, term), panel.Count);
            return Math.Abs(rates.Beta[term]) > limit * panel.Units.Spread(Vectors.Product(sensitivity, residuals));
        }

        return Enumerable.Range(0, width).Any(IsBeyondChance);
    }

    /// <summary>
    /// The bias of Zhao, Tong and Sun's β with fixed covariates. Divisors fitted to the numbers of visits alone are
    /// right however follow-up ended, and are compared with those that the last visits give. There, subjects with as
    /// many visits share their mean projection, which leaves out the chance in where each last visit fell.
    /// </summary>
    public static double[] Bias(Setting setting, VisitModel visits, SumRegression regression, SumLine line)
    {
        Panel panel = setting.Panel;
        double[] weights = panel.Subjects.Weight;
        double[] counts = Centering.VisitCounts(panel);
        double[] BetaWith(double[] target, double scale)
        {
            double[] observed = Vectors.Product(weights, target);
            var rates = new PoissonRegression(panel.Design.X, observed, weights, visits.Gamma, setting.Solver);
            double[] expected = Vectors.Scaled(rates.Fitted(panel.Count), scale);
            double Sum(int i) => (panel.Total[i] - line.Origin * counts[i]) / expected[i];
            return regression.Regress(Vectors.Generate(panel.Count, Sum))[1..];
        }

        double[] projected = MeansByCount(visits.Projected, counts, weights);
        return Vectors.Difference(BetaWith(projected, regression.Psi), BetaWith(counts, 1));
    }

    /// <summary><paramref name="bias"/> is by term, on the standard scale.</summary>
    public static void Warn(Scrutiny scrutiny, double[] bias)
    {
        Design design = scrutiny.Setting.Panel.Design;
        double Share(int j) => Math.Abs(bias[j]) / scrutiny.StandardErrors[j];
        int worst = Enumerable.Range(0, bias.Length).MaxBy(Share);
        if (!(Share(worst) > MostBias))
        {
            return;
        }
        scrutiny.Remarks.Warnings.Add(
            "Without 'followup', each subject's follow-up ends at its last visit. That biases the coefficient of "
                + $"{design.Name(worst)} by about {Wording.Rough(bias[worst] / design.Scale[worst])}, or "
                + $"{Share(worst):0.0} standard errors. Give 'followup': the time up to which each subject could "
                + "have been seen, or failing that the end of the study for everybody."
        );
    }

    private static double[] MeansByCount(double[] values, double[] counts, double[] weights)
    {
        var sums = new double[(int)counts.Max() + 1];
        var sizes = new double[sums.Length];
        for (int i = 0; i < values.Length; i++)
        {
            sums[(int)counts[i]] += weights[i] * values[i];
            sizes[(int)counts[i]] += weights[i];
        }
        return Array.ConvertAll(counts, count => sums[(int)count] / sizes[(int)count]);
    }
}

using PanelBridge.Data;

namespace PanelBridge.Inference;

/// <summary>Measures how far a working likelihood is from being the data's own.</summary>
internal static class Dispersion
{
    /// <summary>Under this a 5% likelihood-ratio test still rejects at most about 7% of the time.</summary>
    private const double Harmless = 1.2;

    /// <summary>The standard errors by which the dispersion must pass 1, so that Poisson counts seldom warn.</summary>
    private const double LeastEvidence = 2.5;

    /// <summary>The likelihood, marked as a working one and with the dispersion of the subjects' totals.</summary>
    public static Likelihood Judge(Likelihood likelihood, FittedModel fit)
    {
        Panel panel = fit.Panel;
        double[] fitted = panel.SumRows(fit.Solution.RowInformation());
        double[] observed = panel.Total;
        double[] weights = fit.Weights;
        double[] sums = fit.Workers.Sum(fitted.Length, 2, 3, (from, to, own) =>
        {
            for (int i = from; i < to; i++)
            {
                double residual = observed[i] - fitted[i];
                own[0] += weights[i] * residual * residual;
                own[1] += weights[i] * fitted[i];
                own[2] += weights[i] * fitted[i] * (1 + 2 * fitted[i]);
            }
        });
        var (squares, expected, noise) = (sums[0], sums[1], sums[2]);
        double residualShare = Math.Max(1, panel.Size - panel.Design.Width - 1) / panel.Size;
        double dispersion = squares / (expected * residualShare);
        double error = Math.Sqrt(noise / residualShare) / expected;
        bool overdispersed = fit.Converged && dispersion > Math.Max(Harmless, 1 + LeastEvidence * error);
        return likelihood with
        {
            IsWorking = true,
            Dispersion = dispersion,
            Warning = overdispersed ? Overdispersed(dispersion) : null,
        };
    }

    /// <summary>The likelihood, marked as a working one if there are clusters or sampling weights.</summary>
    public static Likelihood JudgeUnits(Likelihood likelihood, Units units)
    {
        if (units.ArePlain)
        {
            return likelihood;
        }
        string flaw = units.Cluster is null ? "takes sampling weights for numbers of subjects" : "ignores the clusters";
        string warning =
            $"This is a working likelihood, which {flaw}. Likelihood-ratio tests, AIC and BIC do not hold. "
            + "Use a Wald test.";
        return likelihood with { IsWorking = true, Warning = warning };
    }

    private static string Overdispersed(double dispersion) =>
        "This is a Poisson working likelihood, "
        + $"and the subjects' totals vary {Wording.Show(Math.Round(dispersion, 1))} "
        + "times as much as Poisson counts. Likelihood-ratio tests, AIC and BIC will favour the larger model far too "
        + "often. Use a Wald test, or compare fits by the method GammaFrailty.";
}

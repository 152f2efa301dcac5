using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// A baseline made from the running totals at the visits is the mean among visits. If those with more events come more
/// often, it is not the mean among subjects, even where the coefficients are sound.
/// </summary>
internal static class VisitBias
{
    /// <summary>In standard errors: a test at about the 1% level.</summary>
    private const double BeyondChance = 2.5;

    /// <summary>
    /// A one-sided test at the 10% level. Where subjects plainly differ in how often they come, a shared frailty is the
    /// model's own explanation, and 100 subjects too often fail the stricter test.
    /// </summary>
    private const double Suggestive = 1.28;

    /// <summary>Says why the baseline is biased; or null if the data do not show that it is.</summary>
    /// <param name="panel">The data.</param>
    /// <param name="expectedVisits">[subject].</param>
    /// <param name="fitted">[visit]: the fitted running total.</param>
    public static string? Describe(Panel panel, double[] expectedVisits, double[] fitted)
    {
        double[] totals = panel.SumBySubject(panel.Running);
        double[] expectedTotals = panel.SumBySubject(fitted);

        // Nothing is known of the events of those never seen. Taken as average, they would hide the link.
        double[] seen = Vectors.Generate(panel.Count, i => panel.Start[i + 1] > panel.Start[i] ? 1.0 : 0);
        double[] weights = Vectors.Product(panel.Subjects.Weight, seen);
        double size = Vectors.Sum(weights);
        double typicalTotal = Vectors.Dot(weights, expectedTotals) / size;
        var extraVisits = new double[panel.Count];
        var extraEvents = new double[panel.Count];
        for (int i = 0; i < panel.Count; i++)
        {
            int visits = panel.Start[i + 1] - panel.Start[i];
            extraVisits[i] = (visits - expectedVisits[i]) / Math.Sqrt(1 + expectedVisits[i]);
            extraEvents[i] = (totals[i] - expectedTotals[i]) / (typicalTotal + expectedTotals[i]);
        }
        extraVisits = Centred(extraVisits, weights);
        extraEvents = Centred(extraEvents, weights);
        double[] products = Vectors.Product(Vectors.Product(extraVisits, extraEvents), seen);
        double covariance = Vectors.Dot(weights, products);
        double visitSquares = Vectors.Dot(weights, Vectors.Product(extraVisits, extraVisits));
        double eventSquares = Vectors.Dot(weights, Vectors.Product(extraEvents, extraEvents));

        // The sandwich grows with the link that it is to detect, so it is kept for clusters and sampling weights.
        double spread = panel.Units.ArePlain
            ? Math.Sqrt(visitSquares * eventSquares / size)
            : panel.Units.Spread(products);

        // With equal visits for all, both sides are rounding noise.
        bool visitsVary = visitSquares > Solver.Noise * size;
        bool isPlain = Math.Abs(covariance) > BeyondChance * spread;
        if (!visitsVary || !(isPlain || (covariance > Suggestive * spread && RatesDiffer(panel, expectedVisits))))
        {
            return null;
        }
        string link = $"{(isPlain ? "come" : "seem to come")} {(covariance > 0 ? "more" : "less")} often";
        string result = $"{(isPlain ? "are" : "may be")} too {(covariance > 0 ? "high" : "low")}";
        return $"The baseline has no interval: subjects with more events {link}, so this method's baseline and "
            + $"predictions {result}. Its coefficients allow for that. For a mean count, use HWZ.";
    }

    /// <summary>Dean and Lawless's (1989) score test that the numbers of visits vary more than Poisson counts.</summary>
    private static bool RatesDiffer(Panel panel, double[] expectedVisits)
    {
        double excess = 0;
        double variance = 0;
        for (int i = 0; i < panel.Count; i++)
        {
            int visits = panel.Start[i + 1] - panel.Start[i];
            double residual = visits - expectedVisits[i];
            double weight = panel.Subjects.Weight[i];
            excess += weight * (residual * residual - visits);
            variance += 2 * weight * weight / panel.Subjects.Copies[i] * expectedVisits[i] * expectedVisits[i];
        }
        return excess > BeyondChance * Math.Sqrt(variance);
    }

    private static double[] Centred(double[] values, double[] weights)
    {
        double mean = Vectors.Dot(weights, values) / Vectors.Sum(weights);
        return Array.ConvertAll(values, value => value - mean);
    }
}

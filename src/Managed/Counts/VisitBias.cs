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
        if (!visitsVary || !(Math.Abs(covariance) > BeyondChance * spread))
        {
            return null;
        }
        return $"The baseline has no interval: subjects with more events come {(covariance > 0 ? "more" : "less")} "
            + $"often, so this method's baseline and predictions are too {(covariance > 0 ? "high" : "low")}. Its "
            + "coefficients allow for that. For a mean count, use HWZ.";
    }

    private static double[] Centred(double[] values, double[] weights)
    {
        double mean = Vectors.Dot(weights, values) / Vectors.Sum(weights);
        return Array.ConvertAll(values, value => value - mean);
    }
}

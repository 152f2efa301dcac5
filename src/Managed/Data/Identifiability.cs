using System.Numerics.Tensors;

namespace PanelBridge.Data;

/// <summary>The rules for whether data can determine a model's coefficients at all.</summary>
internal static class Identifiability
{
    private const double Collinear = 1e-10;

    public static void RequireSubjects(int subjects, int columns, Remarks remarks)
    {
        if (subjects < columns + 2)
        {
            throw new PanelDataException(
                string.Join(
                    ' ',
                    [
                        $"Too few subjects: {subjects} can be used, and a model with {Remarks.Count(columns, "coefficient")} needs at least {columns + 2}.",
                        .. remarks.Notes,
                    ]
                )
            );
        }
    }

    public static void Require(Panel panel, Outcome outcome, string responseName, Workers workers)
    {
        RequireSubjects(panel.Count, panel.Design.Width, new Remarks());
        if (outcome != Outcome.Measurement && !panel.Response.AsSpan().ContainsAnyExcept(0.0))
        {
            throw new PanelDataException($"Column '{responseName}' records no events, so there is nothing to fit.");
        }
        if (outcome == Outcome.Status && !panel.Response.Contains(0))
        {
            throw new PanelDataException(
                $"Column '{responseName}' records an event in every window, so the intensity has no finite estimate."
            );
        }
        if (outcome == Outcome.Measurement && Math.Abs(TensorPrimitives.MaxMagnitude<double>(panel.Response)) > 1e100)
        {
            throw new PanelDataException(
                $"Column '{responseName}' has values past the limit of 1e100. Change its unit."
            );
        }
        if (FlatDirection(panel.Design, Vectors.Filled(panel.Design.Rows, 1), Collinear, workers) is { } direction)
        {
            throw new PanelDataException(
                $"The covariates {panel.Design.Involved(direction.AsSpan(1))} are collinear: one follows from the rest. Drop one."
            );
        }
    }

    /// <summary>
    /// Names the terms that set apart a group of subjects with no events, whose rate then has no positive estimate; or null.
    /// </summary>
    public static string? GroupWithoutEvents(Panel panel, double[] weights, Workers workers)
    {
        double[] seen = Vectors.Generate(panel.Count, i => weights[i] > 0 && panel.Total[i] > 0 ? 1.0 : 0);
        if (FlatDirection(panel.Design, panel.RowWeights(seen), Collinear, workers) is not { } direction)
        {
            return null;
        }
        double[] side = Vectors.Product(
            Vectors.Combine(panel.Design.WithIntercept(), direction, panel.Design.Rows),
            panel.RowWeights(weights)
        );
        return side.Min() < -1e-6 && side.Max() > 1e-6 ? null : panel.Design.Involved(direction.AsSpan(1));
    }

    /// <summary>Names the terms along which the fit has lost its information, which is how an infinite estimate shows; or null.</summary>
    public static string? Diverged(Design design, double[] information, Workers workers) =>
        FlatDirection(design, information, 1e-9, workers) is { } direction
            ? design.Involved(direction.AsSpan(1))
            : null;

    /// <summary>A combination of (1, X) with almost no weighted spread, or null.</summary>
    private static double[]? FlatDirection(Design design, double[] weights, double floor, Workers workers)
    {
        if (design.Width == 0)
        {
            return null;
        }
        double total = Vectors.Sum(weights);
        double[] mean = Vectors.Scaled(Vectors.Totals(design.X, weights), 1 / total);
        double[] spread = Vectors.Gram(design.X, weights, workers);
        Vectors.AddOuter(spread, -total, mean, mean);
        var factor = new Cholesky(spread, design.Width, 0, floor * total);
        if (factor.Succeeded)
        {
            return null;
        }
        double[] direction = factor.NullDirection();
        return [-Vectors.Dot(mean, direction), .. direction];
    }
}

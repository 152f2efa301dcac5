using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>The rules for whether data can determine a model's coefficients at all.</summary>
internal static class Identifiability
{
    /// <summary>A combination of standard scores with less variance than this is constant but for rounding.</summary>
    private const double Collinear = 1e-10;

    /// <summary>A coefficient on its way to infinity has left less than this share of the information.</summary>
    private const double LostInformation = 1e-9;

    /// <summary>
    /// A likelihood of yes or no flattens out so fast that its solver stops with up to this share left.
    /// </summary>
    private const double FadedInformation = 1e-6;

    /// <summary>A combination of standard scores closer to 0 than this is on neither side of it.</summary>
    private const double Level = 1e-6;

    /// <summary>
    /// With this many rows for each term, continuous covariates are seldom close to collinear by chance.
    /// </summary>
    private const int RowsPerTerm = 20;

    /// <summary>Past this, sums of squares overflow.</summary>
    private const double MostMeasurement = 1e100;

    public static void RequireSubjects(int subjects, int columns, Remarks remarks)
    {
        if (subjects < columns + 2)
        {
            string problem =
                $"Too few subjects: {subjects} can be used, and a model with "
                + $"{Remarks.Count(columns, "coefficient")} needs at least {columns + 2}.";
            throw new PanelDataException(string.Join(' ', [problem, .. remarks.Notes]));
        }
    }

    public static void Require(Panel panel, Outcome outcome, string responseName, Workers workers)
    {
        RequireSubjects(panel.Count, panel.Design.Width, new Remarks());
        if (ProblemWith(panel, outcome) is { } problem)
        {
            throw new PanelDataException($"Column '{responseName}' {problem}");
        }
        if (FlatDirection(panel.Design, panel.Ones(), Collinear, workers) is { } direction)
        {
            throw new PanelDataException(
                $"The covariates {panel.Design.Involved(direction.AsSpan(1))} are collinear: "
                    + "one follows from the rest. Drop one."
            );
        }
        if (panel.IsStratified)
        {
            RequireSpreadWithinStrata(panel, workers);
        }
    }

    /// <summary>
    /// Names the terms that set apart a group of subjects with no events, whose rate then has no positive estimate;
    /// or null.
    /// </summary>
    public static string? GroupWithoutEvents(Panel panel, double[] weights, Workers workers) =>
        GroupWithout(panel, panel.Total, weights, workers);

    /// <summary>The same for a group whose every window is a yes, or a range with no upper limit; or null.</summary>
    public static string? GroupWithoutLimits(Panel panel, Outcome outcome, double[] weights, Workers workers)
    {
        var limited = new double[panel.Count];
        for (int v = 0; v < panel.VisitCount; v++)
        {
            bool hasLimit = double.IsFinite(panel.Visits.Most(v, outcome)) || panel.Visits.Exact?[v] == true;
            limited[panel.Owner[v]] += hasLimit ? 1 : 0;
        }
        return GroupWithout(panel, limited, weights, workers);
    }

    /// <summary>Names the terms that set apart some of the subjects whose total is 0.</summary>
    private static string? GroupWithout(Panel panel, double[] totals, double[] weights, Workers workers)
    {
        Design design = panel.Design;
        double[] hasEvents = Vectors.Blank<double>(panel.Count);
        workers.Ranges(panel.Count, 1, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                hasEvents[i] = (weights[i] > 0) & (totals[i] > 0) ? 1 : 0;
            }
        });
        double[] rowHasEvents = panel.RowWeights(hasEvents);
        if (FlatDirection(design, rowHasEvents, Collinear, workers) is not { } direction)
        {
            return null;
        }
        if (EmptyLevels(design, rowHasEvents) is { Length: > 0 } levels)
        {
            return levels;
        }

        // Subjects with no events on both sides hold the coefficient between them.
        double[] side = Vectors.Combine(design.WithIntercept(), direction, design.Rows);
        side = Vectors.Product(side, panel.RowWeights(weights));
        bool onBothSides = side.Min() < -Level && side.Max() > Level;
        return onBothSides ? null : design.Involved(direction.AsSpan(1));
    }

    /// <summary>
    /// Names the terms along which the fit has lost its information, which is how an infinite estimate shows; or null.
    /// </summary>
    public static string? Diverged(Design design, double[] information, Workers workers) =>
        FlatDirection(design, information, LostInformation, workers) is { } direction
            ? design.Involved(direction.AsSpan(1))
            : null;

    /// <summary>
    /// The same for answers of yes or no. So much may be left that it counts only beside the design's own spread.
    /// </summary>
    public static string? Separated(Design design, double[] information, double[] rowWeights, Workers workers)
    {
        if (FlatDirection(design, information, FadedInformation, workers) is not { } direction)
        {
            return null;
        }
        double[] side = Vectors.Combine(design.WithIntercept(), direction, design.Rows);
        double[] squares = Vectors.Product(side, side);
        double Spread(double[] weights) => Vectors.Dot(squares, weights) / Vectors.Sum(weights);
        return Spread(information) < FadedInformation * Spread(rowWeights)
            ? design.Involved(direction.AsSpan(1))
            : null;
    }

    /// <summary>The design less each stratum's weighted means, which the stratum's own baseline takes up.</summary>
    public static Design WithinStrata(Panel panel, double[] rowWeights)
    {
        if (!panel.IsStratified)
        {
            return panel.Design;
        }
        int[] strata = panel.RowStratum;
        double[] totals = Stratum.Merge(panel.Strata.Length, [(strata, rowWeights)]);
        double[] Centre(double[] column)
        {
            double[] sums = Stratum.Merge(totals.Length, [(strata, Vectors.Product(column, rowWeights))]);
            double[] means = Vectors.Generate(totals.Length, s => totals[s] > 0 ? sums[s] / totals[s] : 0);
            return Vectors.Difference(column, Vectors.Gather(means, strata));
        }

        return panel.Design with
        {
            X = Array.ConvertAll(panel.Design.X, Centre),
        };
    }

    private static void RequireSpreadWithinStrata(Panel panel, Workers workers)
    {
        double[] hasEvents = Array.ConvertAll(panel.Strata, own => own.Panel.Response.ContainsAnyExcept(0.0) ? 1.0 : 0);
        double[] counted = Vectors.Gather(hasEvents, panel.RowStratum);
        if (FlatDirection(WithinStrata(panel, counted), counted, Collinear, workers) is { } direction)
        {
            throw new PanelDataException(
                $"Within each stratum that has events, {panel.Design.Combination(direction.AsSpan(1))} is constant, "
                    + "so its effect cannot be told from the strata's baselines. Drop it, or the strata."
            );
        }
    }

    private static string? ProblemWith(Panel panel, Outcome outcome)
    {
        ReadOnlySpan<double> response = panel.Response;
        if (outcome == Outcome.Measurement)
        {
            bool tooLarge = Math.Abs(TensorPrimitives.MaxMagnitude(response)) > MostMeasurement;
            return tooLarge ? "has values past the limit of 1e100. Change its unit." : null;
        }
        if (!response.ContainsAnyExcept(0.0))
        {
            return "records no events, so there is nothing to fit.";
        }
        if (panel.Visits.Upper is not null && panel.Design.Width > 0 && !panel.Strata.Any(HasInformativeEvent))
        {
            return "has events only where nobody is known to have had fewer, so no row says anything of the coefficients.";
        }
        return outcome == Outcome.Status && panel.Visits.Exact is null && !response.Contains(0)
            ? "records an event in every window, so the intensity has no finite estimate."
            : null;
    }

    private static bool HasInformativeEvent(Stratum stratum) =>
        stratum.Panel.Response.Where((count, v) => count > 0 && !stratum.Panel.OpenWindows!.IsCertain(v)).Any();

    /// <summary>Names every level without events among the user's columns that are coded by indicators.</summary>
    private static string EmptyLevels(Design design, double[] rowHasEvents)
    {
        bool IsEmpty(IEnumerable<int> rows) => rows.Any() && rows.All(row => rowHasEvents[row] == 0);
        IEnumerable<int> rows = Enumerable.Range(0, design.Rows);
        var found = new List<string>();
        foreach (var terms in Enumerable.Range(0, design.Width).GroupBy(j => design.Sources[j]))
        {
            if (terms.Any(j => design.X[j].Distinct().Skip(2).Any()))
            {
                continue;
            }

            // Once centred, an indicator is positive exactly where it was 1.
            var empty = terms.Where(j => IsEmpty(rows.Where(row => design.X[j][row] > 0))).Select(j => design.Terms[j]);
            List<string> parts = [.. empty];
            if (IsEmpty(rows.Where(row => terms.All(j => design.X[j][row] < 0))))
            {
                parts.Insert(0, design.Terms[terms.First()] == terms.Key ? terms.Key : "its reference level");
            }
            if (parts.Count > 0)
            {
                found.Add(Design.Label(terms.Key, parts));
            }
        }
        return Wording.FirstFew(found);
    }

    /// <summary>A combination of (1, X) with almost no weighted spread, or null.</summary>
    private static double[]? FlatDirection(Design design, double[] weights, double floor, Workers workers)
    {
        if (design.Width == 0)
        {
            return null;
        }
        double total = Vectors.Sum(weights);

        // More rows can only add spread, so in a wide design the first of them usually settle it.
        int few = RowsPerTerm * design.Width;
        if (design.Matrix is { IsWide: true, Columns: { } columns } && 2 * few < design.Rows)
        {
            var first = new DesignMatrix(columns, few);
            if (Spread(first, weights[..few], floor * total, workers).Factor.Succeeded)
            {
                return null;
            }
        }
        var (factor, mean) = Spread(design.Matrix, weights, floor * total, workers);
        if (factor.Succeeded)
        {
            return null;
        }
        double[] direction = factor.NullDirection();
        return [-Vectors.Dot(mean, direction), .. direction];
    }

    /// <summary>The factor of the sums of squares about the mean, which stops at a pivot under the floor.</summary>
    private static (Cholesky Factor, double[] Mean) Spread(
        DesignMatrix x,
        double[] weights,
        double floor,
        Workers workers
    )
    {
        double total = Vectors.Sum(weights);
        double[] mean = Vectors.Scaled(x.Totals(weights, workers), 1 / total);
        double[] spread = x.Gram(weights, workers);
        Vectors.AddOuter(spread, -total, mean, mean);
        return (new Cholesky(spread, x.Width, 0, floor), mean);
    }
}

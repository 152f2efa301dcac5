using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// The robust score test of terms that a fit leaves out: U'(Σ r r')⁻¹U, where U is their score, and r its derivative
/// in a unit's weight with the fit following. It needs the mean to be right, and nothing else.
/// </summary>
/// <remarks>
/// Adjusted, it follows the Wald test: each r is divided by 1 − h, and the statistic is referred to F, both from the
/// design that holds the tested columns. Wald's influences add up to 0 and these add up to U, so they are first
/// centred. Without that the small sample would be allowed for twice. It also takes r with
/// <see cref="ScoreTerm.HoldsShares"/>.
/// </remarks>
internal sealed class ScoreTest
{
    /// <summary>A term that keeps less than this share of its variance follows from the model or other terms.</summary>
    private const double Spanned = 1e-9;

    private readonly FittedModel fit;
    private readonly ScoreTerm[] terms;
    private readonly bool adjusted;

    /// <summary>[term][subject]: the r that the adjusted test takes.</summary>
    private readonly double[][] heldInfluence;

    /// <summary>The plain Σ r r', flat.</summary>
    private readonly double[] variance;

    /// <summary>The terms' expected information, flat, if it is needed to find their rank.</summary>
    private readonly double[]? information;

    /// <summary>
    /// [term]: roughly its score's variance if nothing were fitted, against which rounding is judged.
    /// </summary>
    private readonly double[] sizes;

    /// <param name="fit">The converged fit without the terms.</param>
    /// <param name="terms">The terms. One in a column of the model must hold that very array.</param>
    /// <param name="adjusted">Whether to allow for a small sample.</param>
    public ScoreTest(FittedModel fit, ScoreTerm[] terms, bool adjusted)
    {
        this.fit = fit;
        this.terms = terms;
        this.adjusted = adjusted;
        bool hasPeriods = !Array.TrueForAll(terms, term => term.ActsThroughout);
        ScoreTerm[] held =
            adjusted && hasPeriods ? Array.ConvertAll(terms, term => term with { HoldsShares = true }) : [];
        double[][] influences = fit.Solution.Score([.. terms, .. held]);
        Influence = influences[..terms.Length];
        heldInfluence = influences[^terms.Length..];

        // Scaling every weight scales U and leaves the fit as it is.
        Totals = Vectors.Totals(Influence, fit.Weights);
        variance = fit.Panel.Units.Covariance(Influence, fit.Workers);
        information = hasPeriods ? fit.Solution.ScoreInformation(terms) : null;
        double[] byRow = Vectors.Product(fit.Solution.RowInformation(), fit.Panel.RowWeights(fit.Weights));
        sizes = Array.ConvertAll(terms, term => Vectors.Dot(Vectors.Product(term.Values, term.Values), byRow));
    }

    /// <summary>[term][subject]: r.</summary>
    public double[][] Influence { get; }

    /// <summary>[term]: U.</summary>
    public double[] Totals { get; }

    /// <summary>Tests all the terms at once.</summary>
    public WaldTest Test() => Test([.. Enumerable.Range(0, terms.Length)]);

    /// <summary>
    /// Tests some of the terms, and gives their U as its estimate. Those that follow from the model or from earlier
    /// ones take no degree of freedom. With none left there is no statistic.
    /// </summary>
    public WaldTest Test(params int[] which)
    {
        double[] estimate = Vectors.Gather(Totals, which);
        int[] kept = Independent(which);
        if (kept.Length == 0)
        {
            return new WaldTest(estimate, double.NaN, 0, double.NaN, double.NaN);
        }
        var (statistic, reference) = adjusted
            ? Adjust(kept)
            : (Quadratic(Among(variance, kept), kept), new TestReference(double.PositiveInfinity));
        double p = Wald.Tail(reference.Scale * statistic, kept.Length, reference.Df);
        return new WaldTest(estimate, statistic, kept.Length, reference.Df, p) { Scale = reference.Scale };
    }

    /// <summary>
    /// The reference for a test that splits some columns by period, from that of the whole columns. Each further
    /// constraint costs one residual degree of freedom, as in Hotelling's test.
    /// </summary>
    private static TestReference Spread(TestReference whole, double residualDf, int columns, int constraints)
    {
        double ofWhole = Math.Max(1, residualDf - columns + 1);
        double ofSplit = Math.Max(1, residualDf - constraints + 1);
        return new TestReference(Math.Min(whole.Df, ofSplit), whole.Scale * ofSplit / ofWhole);
    }

    private (double Statistic, TestReference Reference) Adjust(int[] kept)
    {
        double[][] columns = [.. kept.Select(term => terms[term].Values).Distinct()];
        FittedModel wide = Widen(columns);
        Units units = wide.Panel.Units;
        double[][] byUnit = Array.ConvertAll(kept, term => units.Sum(heldInfluence[term]));
        double plain = Quadratic(Vectors.Gram(byUnit, units.Copies, fit.Workers), kept);
        double inflated = Quadratic(Vectors.Gram(byUnit, Sandwich.AdjustedWeights(wide), fit.Workers), kept);

        // Centring takes UU'/n from the variance. With n + 1, units that all agree still leave some.
        double statistic = inflated / (1 - plain / (units.Size + 1));
        double[][] x = wide.Panel.Design.X;
        double[][] contrasts = Array.ConvertAll(columns, column =>
            Vectors.Unit(x.Length + 1, 1 + Array.IndexOf(x, column))
        );
        TestReference whole = wide.Freedom.OfTest(contrasts);
        return (statistic, Spread(whole, wide.ResidualDf, columns.Length, kept.Length));
    }

    /// <summary>The same fit, with the columns that its design lacks. It serves only for leverages.</summary>
    private FittedModel Widen(double[][] columns)
    {
        Design design = fit.Panel.Design;
        double[][] added = [.. columns.Except(design.X)];
        if (added.Length == 0)
        {
            return fit;
        }
        string[] names = [.. design.Terms, .. added.Select(_ => "")];
        double[] center = [.. design.Center, .. new double[added.Length]];
        double[] scale = [.. design.Scale, .. Vectors.Filled(added.Length, 1)];
        var wide = new Design(names, names, [.. design.X, .. added], center, scale, design.Rows);
        return new FittedModel(fit.Panel.With(wide), fit.Estimator, fit.Solution, fit.Solver);
    }

    /// <summary>Eliminates the terms in order, and passes over each that has no variance or information left.</summary>
    private int[] Independent(int[] which)
    {
        int count = which.Length;
        double[][] left = information is null
            ? [Among(variance, which)]
            : [Among(variance, which), Among(information, which)];
        List<int> kept = [];
        for (int j = 0; j < count; j++)
        {
            int term = which[j];
            int pivot = j * (count + 1);
            double least = Spanned * Math.Max(sizes[term], variance[term * (terms.Length + 1)]);
            if (Array.Exists(left, matrix => matrix[pivot] <= least))
            {
                continue;
            }
            kept.Add(term);
            foreach (double[] matrix in left)
            {
                double[] row = matrix[(j * count)..((j + 1) * count)];
                Vectors.AddOuter(matrix, -1 / row[j], row, row);
            }
        }
        return [.. kept];
    }

    private double[] Among(double[] matrix, int[] which) =>
        [.. which.SelectMany(row => which.Select(column => matrix[row * terms.Length + column]))];

    private double Quadratic(double[] matrix, int[] which)
    {
        double[] totals = Vectors.Gather(Totals, which);
        return Vectors.Dot(totals, new Cholesky(matrix, which.Length).Solve(totals));
    }
}

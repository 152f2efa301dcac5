using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Gives the degrees of freedom of contrasts on the standard scale, with the intercept first.</summary>
internal interface IFreedom
{
    /// <summary>For one contrast; NaN if the data support no test of it.</summary>
    double Of(double[] contrast);

    /// <summary>For the mean at a row of covariates.</summary>
    double OfMean(double[] row);

    /// <summary>For a joint test of independent contrasts.</summary>
    TestReference OfTest(double[][] contrasts);
}

/// <summary>
/// What is left of <see cref="DegreesOfFreedom"/> without the units' rows. Each coefficient keeps its own, and so do
/// chosen joint tests. Any other contrast takes a blend of its coefficients', which tends to give too few.
/// </summary>
/// <param name="Whitening">As <see cref="DegreesOfFreedom.Whitening"/>.</param>
/// <param name="Df">[column]: of the mean at the covariates' centre, then of each coefficient.</param>
/// <param name="Tests">For tests of several coefficients at once: their positions in order, and the reference.</param>
internal sealed record KeptFreedom(double[][] Whitening, double[] Df, (int[] Terms, TestReference Reference)[] Tests)
    : IFreedom
{
    public static KeptFreedom From(DegreesOfFreedom freedom, IEnumerable<int[]> tests)
    {
        int columns = freedom.Whitening.Length;
        TestReference Reference(int[] terms) =>
            freedom.OfTest(Array.ConvertAll(terms, term => Vectors.Unit(columns, term + 1)));
        return new KeptFreedom(
            freedom.Whitening,
            Vectors.Generate(columns, j => freedom.Of(Vectors.Unit(columns, j))),
            [.. tests.Where(terms => terms.Length > 1).Select(terms => (terms, Reference(terms)))]
        );
    }

    public double OfMean(double[] row) => Of([1, .. row]);

    /// <summary>
    /// Satterthwaite's rule would weight each 1/df by the square of its share of the variance. This takes the share
    /// itself, as the same subjects carry every coefficient; and no less than one coefficient alone would call for.
    /// </summary>
    public double Of(double[] contrast)
    {
        double[] whitened = Vectors.Totals(Whitening, contrast);
        double variance = Vectors.Dot(whitened, whitened);
        double total = 0;
        double blend = 0;
        double worst = 0;
        foreach (int j in Enumerable.Range(0, contrast.Length).Where(j => contrast[j] != 0))
        {
            double share = contrast[j] * contrast[j] * Whitening.Sum(row => row[j] * row[j]) / variance;
            total += share;
            blend += share / Df[j];
            worst = Math.Max(worst, Math.Min(1, share) / Df[j]);
        }
        return 1 / Math.Max(blend / total, worst);
    }

    /// <summary>A test that was not kept is Hotelling's, on the fewest degrees of freedom of its rows.</summary>
    public TestReference OfTest(double[][] contrasts)
    {
        int count = contrasts.Length;

        // As many independent rows as coefficients make the test of those coefficients, however they are written.
        int[] terms = [.. Enumerable.Range(0, Df.Length - 1).Where(j => contrasts.Any(row => row[j + 1] != 0))];
        foreach (var (kept, reference) in Tests)
        {
            if (count == terms.Length && kept.SequenceEqual(terms))
            {
                return reference;
            }
        }
        double df = Math.Max(1, contrasts.Min(Of) - count + 1);
        return new TestReference(df, df / (df + count - 1));
    }
}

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
/// chosen joint tests. Any other contrast gets a bound from two sums over the units, which errs towards too few.
/// </summary>
/// <remarks>
/// With u a unit's part in the sandwich of a whitened contrast a, the degrees of freedom are about (Σu)² / Σu²/(1 − h).
/// Each u is a quadratic form in a. Its largest value, put for one factor of u², makes the divisor one too.
/// </remarks>
internal sealed record KeptFreedom : IFreedom
{
    /// <summary>The most that the pooled units' fourth moment can be, over the square of their second.</summary>
    private const double PooledKurtosis = 3;

    /// <summary>As <see cref="DegreesOfFreedom.Whitening"/>.</summary>
    public required double[][] Whitening { get; init; }

    /// <summary>The matrix of the form Σu.</summary>
    public required double[][] Parts { get; init; }

    /// <summary>The matrix of the form that bounds the divisor.</summary>
    public required double[][] Squares { get; init; }

    /// <summary>[column]: of the mean at the covariates' centre, then of each coefficient.</summary>
    public required double[] Df { get; init; }

    /// <summary>[coefficient]: the limit that its influences' <see cref="Tails"/> set on a joint test.</summary>
    public required double[] OfTails { get; init; }

    /// <summary>For tests of several coefficients at once: their positions in order, and the reference.</summary>
    public required (int[] Terms, TestReference Reference)[] Tests { get; init; }

    public static KeptFreedom From(DegreesOfFreedom freedom, IEnumerable<int[]> tests)
    {
        int columns = freedom.Whitening.Length;
        TestReference Reference(int[] terms) =>
            freedom.OfTest(Array.ConvertAll(terms, term => Vectors.Unit(columns, term + 1)));
        var (copies, parts, squares) = RowWeights(freedom);

        // The pooled units hold whatever information the kept ones lack.
        double[][] Form(double[] weights, double pooled)
        {
            Vectors.AddScaled(weights, -pooled, copies);
            double[] gram = Vectors.Gram(freedom.Rows, weights, new Workers(1));
            return Vectors.Generate(columns, j =>
                Vectors.Generate(columns, k => gram[j * columns + k] + (j == k ? pooled : 0))
            );
        }

        return new KeptFreedom
        {
            Whitening = freedom.Whitening,
            Parts = Form(parts, freedom.PooledSpread),
            Squares = Form(squares, PooledKurtosis * freedom.PooledSquare),
            Df = Vectors.Generate(columns, j => freedom.Of(Vectors.Unit(columns, j))),
            OfTails = Vectors.Generate(columns - 1, j =>
                freedom.Tails?.Wishart([Vectors.Unit(columns - 1, j)]) ?? double.PositiveInfinity
            ),
            Tests = [.. tests.Where(terms => terms.Length > 1).Select(terms => (terms, Reference(terms)))],
        };
    }

    public double OfMean(double[] row) => Of([1, .. row]);

    /// <summary>
    /// The coefficients' own degrees of freedom, by their shares of the variance, bring in any other limit.
    /// </summary>
    public double Of(double[] contrast)
    {
        int[] involved = [.. Enumerable.Range(0, contrast.Length).Where(j => contrast[j] != 0)];
        if (involved is [int only])
        {
            return Df[only];
        }
        double Share(int j) => contrast[j] * contrast[j] * Whitening.Sum(row => row[j] * row[j]);
        double blend = involved.Sum(Share) / involved.Sum(j => Share(j) / Df[j]);
        double[] whitened = Vectors.Totals(Whitening, contrast);
        double Form(double[][] matrix) =>
            Vectors.Dot(whitened, Vectors.Totals(matrix, whitened)) / Vectors.Dot(whitened, whitened);
        double bound = Form(Parts) * Form(Parts) / Form(Squares);
        return Math.Max(1, Math.Min(blend, bound));
    }

    /// <summary>
    /// A test that was not kept is Hotelling's, on the fewest degrees of freedom of its rows and their tails.
    /// </summary>
    public TestReference OfTest(double[][] contrasts)
    {
        int count = contrasts.Length;

        if (count == 1)
        {
            return new TestReference(Of(contrasts[0]));
        }

        // As many independent rows as coefficients make the test of those coefficients, however they are written.
        int[] terms = [.. Enumerable.Range(0, Df.Length - 1).Where(j => contrasts.Any(row => row[j + 1] != 0))];
        foreach (var (kept, reference) in Tests)
        {
            if (count == terms.Length && kept.SequenceEqual(terms))
            {
                return reference;
            }
        }
        double wishart = terms.Select(j => OfTails[j]).Concat(contrasts.Select(Of)).Min();
        double df = Math.Max(1, wishart - count + 1);
        return new TestReference(df, df / (df + count - 1));
    }

    /// <summary>
    /// [row]: its unit's copies, and what its outer product is multiplied by in each of the two forms.
    /// </summary>
    private static (double[] Copies, double[] Parts, double[] Squares) RowWeights(DegreesOfFreedom freedom)
    {
        int count = freedom.Start[^1];
        var copies = new double[count];
        var parts = new double[count];
        var squares = new double[count];
        for (int unit = 0; unit < freedom.Copies.Length; unit++)
        {
            int[] rows = [.. Enumerable.Range(freedom.Start[unit], freedom.Start[unit + 1] - freedom.Start[unit])];
            double Factor(int row) => freedom.RowFactors.Length > 0 ? freedom.RowFactors[row] : 1;
            double Room(int row) => Leverage.Room(freedom.Leverages[unit]) / Factor(row);
            double Most(int row) => freedom.Spreads[unit] * freedom.Rows.Sum(own => own[row] * own[row]) / Room(row);

            // A large cluster's rows are orthogonal, so no contrast lies along more than one.
            double most = rows.Any(row => Factor(row) != 1) ? rows.Max(Most) : rows.Sum(Most);
            foreach (int row in rows)
            {
                copies[row] = freedom.Copies[unit];
                parts[row] = copies[row] * freedom.Spreads[unit] / Room(row);
                squares[row] = parts[row] * most / Room(row);
            }
        }
        return (copies, parts, squares);
    }
}

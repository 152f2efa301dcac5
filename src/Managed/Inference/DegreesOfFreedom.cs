using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>The F distribution of a test: Wald's χ² over its constraints, times a scale, is referred to it.</summary>
/// <param name="Df">The denominator's degrees of freedom; infinite for a χ² test.</param>
/// <param name="Scale">The scale.</param>
internal readonly record struct TestReference(double Df, double Scale = 1);

/// <summary>
/// How much the adjusted sandwich of any contrast would vary if the regression behind <see cref="Leverage"/> had
/// independent normal errors. That gives Bell and McCaffrey's (2002) degrees of freedom for one contrast, and
/// Pustejovsky and Tipton's (2018) approximate Hotelling test for several. It needs no data, so a saved fit keeps it.
/// </summary>
/// <remarks>
/// A unit is what the sandwich takes as independent. With Q its <see cref="Rows"/> and A the whitened contrasts, it has
/// the shares G = QA, times any row factors, and Y = Q'G, D = G'G and N = Y'Y. The residual scores of units i and k
/// have the covariance δ D − Y_i'Y_k. A contrast is on the standard scale, with the intercept first.
/// </remarks>
internal sealed record DegreesOfFreedom : IFreedom
{
    /// <summary>
    /// Units under this are pooled. Together they add less than this to 1/df, and at most 1,000 for each column remain.
    /// </summary>
    public const double LeastLeverage = 1e-3;

    /// <summary>A sandwich that sees less than this share of a variance gives errors at least 30% too small.</summary>
    private const double LeastSeen = 0.5;

    /// <summary>Up to this many units × columns³, the sum over pairs of units costs little beside the fit.</summary>
    private const double MostExactWork = 2e6;

    /// <summary>The residual degrees of freedom, which no contrast exceeds.</summary>
    public required double Most { get; init; }

    /// <summary>[column][column]: the rows of L⁻¹, where LL' is the regression's information.</summary>
    public required double[][] Whitening { get; init; }

    /// <summary>[column][row]: the kept units' whitened rows, whose products make up the hat matrix.</summary>
    public required double[][] Rows { get; init; }

    /// <summary>[unit + 1]: where each unit's rows begin.</summary>
    public required int[] Start { get; init; }

    /// <summary>
    /// [row]: 1/(1 − h) in a large cluster, whose rows are orthogonal and have an h each, and 1 in any other unit. It
    /// is empty without large clusters.
    /// </summary>
    public required double[] RowFactors { get; init; }

    /// <summary>[unit]: how many alike it stands for.</summary>
    public required double[] Copies { get; init; }

    /// <summary>[unit]: h, or 0 for a large cluster. The sandwich divides the unit's influence by 1 − h.</summary>
    public required double[] Leverages { get; init; }

    /// <summary>[unit]: the variance of its score over its information, which sampling weights move from 1.</summary>
    public required double[] Spreads { get; init; }

    /// <summary>The pooled units' mean spread, weighted by leverage; 0 if none is pooled.</summary>
    public required double PooledSpread { get; init; }

    /// <summary>The pooled units' Σ (spread × h)² over (Σ h)².</summary>
    public required double PooledSquare { get; init; }

    /// <summary>For counts, a second limit that does not take the errors to be normal; otherwise null.</summary>
    public Tails? Tails { get; init; }

    private int Columns => Whitening.Length;

    private int Units => Copies.Length;

    private bool IsExact => Math.Max(Units, Columns) * Math.Pow(Columns, 3) <= MostExactWork;

    private UnitWeights Weights => field ??= new UnitWeights(this);

    /// <summary>For a coefficient.</summary>
    public double OfCoefficient(int term) => Of(Vectors.Unit(Columns, term + 1));

    /// <summary>The same for each coefficient. In a wide design one pass over the units serves them all.</summary>
    public double[] OfCoefficients(Workers workers)
    {
        if (Columns < Products.LeastWidth || IsExact || RowFactors.Length > 0 || !Weights.HasSingleRows)
        {
            return Vectors.Generate(Columns - 1, OfCoefficient);
        }
        double[][] contrasts = Vectors.Generate(Columns - 1, term => Vectors.Unit(Columns, term + 1));
        Moments[] moments = MomentsOfEach(Array.ConvertAll(contrasts, Whiten), workers);
        return Vectors.Generate(contrasts.Length, term => Of(contrasts[term], moments[term]));
    }

    /// <summary>For the mean at a row of covariates on the standard scale.</summary>
    public double OfMean(double[] row) => Of([1, .. row]);

    /// <summary>
    /// For one contrast. It is NaN where single clusters determine the contrast: their residuals then vanish, and the
    /// sandwich supports no test or interval.
    /// </summary>
    public double Of(double[] contrast) => Of(contrast, FindMoments([Whiten(contrast)]));

    /// <summary>For a joint test of independent contrasts.</summary>
    public TestReference OfTest(double[][] contrasts)
    {
        int count = contrasts.Length;
        if (count == 1)
        {
            return new TestReference(Of(contrasts[0]));
        }

        // In a basis where the sandwich has the mean I, match its total variance to a Wishart matrix's.
        double[][] whitened = Array.ConvertAll(contrasts, Whiten);
        var factor = new Cholesky(FindMoments(whitened).Mean, count);
        if (!factor.Succeeded)
        {
            return new TestReference(double.NaN);
        }
        double[][] basis = Vectors.Generate(count, s => Vectors.Combine(whitened, factor.WhiteningRow(s), Columns));
        Moments moments = FindMoments(basis);
        double wishart = Limit(Math.Min(count * (count + 1.0) / moments.Variance, OfTails(contrasts)));
        double df = Math.Max(1, wishart - count + 1);

        // Dividing by 1 − h overstates the variance, and Hotelling's scale would allow for the leverage a second time.
        // The overstatement is kept in one direction, as in a t test, and taken out of the others.
        double overstated = count / moments.Target;
        if (overstated < LeastSeen)
        {
            return new TestReference(double.NaN);
        }
        double allowance = Math.Pow(overstated, (count - 1.0) / count);
        return new TestReference(df, allowance * df / (df + count - 1));
    }

    private double Of(double[] contrast, Moments moments)
    {
        if (moments.Mean[0] < LeastSeen * moments.Target)
        {
            return double.NaN;
        }
        double ifNormal = 2 * moments.Mean[0] * moments.Mean[0] / moments.Variance;
        return Limit(Math.Min(ifNormal, OfTails([contrast])));
    }

    private double Limit(double df) => df > 1 ? Math.Min(df, Math.Max(1, Most)) : 1;

    /// <summary>A mean has an intercept, and its band finds its own limit from the curve's influences.</summary>
    private double OfTails(double[][] contrasts)
    {
        bool areCoefficients = Array.TrueForAll(contrasts, contrast => contrast[0] == 0);
        if (Tails is null || !areCoefficients || (contrasts.Length == 1 && !Tails.LimitOneContrast))
        {
            return double.PositiveInfinity;
        }
        return Tails.Wishart(Array.ConvertAll(contrasts, contrast => Rescale(contrast)[1..]));
    }

    /// <summary>Fourth powers follow, and a contrast's size does not matter.</summary>
    private static double[] Rescale(double[] contrast) =>
        Vectors.Scaled(contrast, 1 / Math.Abs(TensorPrimitives.MaxMagnitude<double>(contrast)));

    private double[] Whiten(double[] contrast) => Vectors.Totals(Whitening, Rescale(contrast));

    private Moments FindMoments(double[][] contrasts)
    {
        int count = contrasts.Length;
        double[][] plain = Array.ConvertAll(contrasts, contrast => Vectors.Combine(Rows, contrast, Start[^1]));
        bool hasFactors = RowFactors.Length > 0;
        double[][] shares = hasFactors ? Array.ConvertAll(plain, own => Vectors.Product(own, RowFactors)) : plain;

        // N is h D for a unit of one row. A joint test in a wide design takes it to be so for any unit.
        bool findsN = IsExact || hasFactors || (count == 1 && !Weights.HasSingleRows);
        double[][]? pulls = findsN ? [.. shares.SelectMany(own => Rows.Select(row => ByUnit(own, row)))] : null;

        var moments = new Moments(count);
        double[] traceD = new double[Units];
        double[] traceN = new double[Units];
        double pooledTrace = 0;
        for (int s = 0; s < count; s++)
        {
            for (int t = 0; t <= s; t++)
            {
                double[] d = ByUnit(shares[s], shares[t]);
                double[] n = pulls is null ? Vectors.Product(d, Weights.Capped) : Overlap(pulls, s, t);
                double[] target = hasFactors ? ByUnit(plain[s], plain[t]) : d;
                double pooled = Vectors.Dot(contrasts[s], contrasts[t]) - Vectors.Dot(target, Copies);
                double mean = Vectors.Dot(d, Weights.OfOwn) - Vectors.Dot(n, Weights.OfMean);
                moments.Mean[s * count + t] = mean + PooledSpread * pooled;
                moments.Variance += (s == t ? 1 : 2) * OwnVariance(d, n);
                if (s == t)
                {
                    Vectors.AddScaled(traceD, 1, d);
                    Vectors.AddScaled(traceN, 1, n);
                    moments.Target += Vectors.Dot(target, Weights.OfTarget) + PooledSpread * pooled;
                    pooledTrace += pooled;
                }
            }
        }
        moments.Variance += OwnVariance(traceD, traceN) + PooledVariance(pooledTrace, count);
        if (IsExact)
        {
            moments.Variance += PairVariance(pulls!, count);
        }
        return moments;
    }

    /// <summary>
    /// <see cref="FindMoments"/> of each contrast alone, for many units of one row. N is then h D, so the moments are
    /// weighted sums of D and of its square.
    /// </summary>
    private Moments[] MomentsOfEach(double[][] contrasts, Workers workers)
    {
        const int Sums = 4;
        double[] inMean = Vectors.Difference(Weights.OfOwn, Vectors.Product(Weights.Capped, Weights.OfMean));
        double[] inVariance = Vectors.Product(Weights.OfVariance, Vectors.Difference(Weights.Lift, Weights.Capped));
        double[] inTarget = Weights.OfTarget;
        void Add(int from, int count, double[] shares, double[] sums)
        {
            for (int s = 0; s < contrasts.Length; s++)
            {
                Span<double> d = shares.AsSpan(s * Combinations.Rows, count);
                TensorPrimitives.Multiply(d, d, d);
                sums[Sums * s] += Vectors.Dot(d, Copies.AsSpan(from, count));
                sums[Sums * s + 1] += Vectors.Dot(d, inMean.AsSpan(from, count));
                sums[Sums * s + 2] += Vectors.Dot(d, inTarget.AsSpan(from, count));
                TensorPrimitives.Multiply(d, d, d);
                sums[Sums * s + 3] += Vectors.Dot(d, inVariance.AsSpan(from, count));
            }
        }

        double[] totals = new DesignMatrix(Rows, Units).Multiply(contrasts, Sums * contrasts.Length, Add, workers);
        return Vectors.Generate(contrasts.Length, s =>
        {
            double pooled = Vectors.Dot(contrasts[s], contrasts[s]) - totals[Sums * s];
            var moments = new Moments(1);
            moments.Mean[0] = totals[Sums * s + 1] + PooledSpread * pooled;
            moments.Target = totals[Sums * s + 2] + PooledSpread * pooled;
            moments.Variance = 2 * totals[Sums * s + 3] + PooledVariance(pooled, 1);
            return moments;
        });
    }

    /// <summary>[unit]: the sum of the products over its rows.</summary>
    private double[] ByUnit(double[] left, double[] right)
    {
        if (Weights.HasSingleRows)
        {
            return Vectors.Product(left, right);
        }
        return Vectors.Generate(Units, i =>
            Vectors.Dot(left.AsSpan(Start[i]..Start[i + 1]), right.AsSpan(Start[i]..Start[i + 1]))
        );
    }

    /// <summary>[unit]: an entry of N, from Y as [contrast × column][unit].</summary>
    private double[] Overlap(double[][] pulls, int s, int t)
    {
        double[] sums = new double[Units];
        for (int j = 0; j < Columns; j++)
        {
            TensorPrimitives.MultiplyAdd<double>(pulls[s * Columns + j], pulls[t * Columns + j], sums, sums);
        }
        return sums;
    }

    /// <summary>
    /// What each unit adds with itself, less the N² that <see cref="PairVariance"/> counts for it. Without that sum,
    /// a unit's neighbours are taken to weigh as it does, which is exact for group means and otherwise errs towards
    /// fewer degrees of freedom, by a share of less than h.
    /// </summary>
    private double OwnVariance(double[] d, double[] n)
    {
        double[] weights = Weights.OfVariance;
        bool exact = IsExact;
        double sum = 0;
        for (int i = 0; i < d.Length; i++)
        {
            double residual = Weights.Lift[i] * d[i] - n[i];
            sum += weights[i] * (exact ? residual * residual - n[i] * n[i] : residual * d[i]);
        }
        return sum;
    }

    /// <summary>The sum over all pairs of units, through the Gram matrix of Y.</summary>
    private double PairVariance(double[][] pulls, int count)
    {
        double[] gram = Vectors.Gram(pulls, Weights.OfMean, new Workers(1));
        double straight = Vectors.Dot(gram, gram);
        double crossed = 0;
        for (int s = 0; s < count; s++)
        {
            for (int t = 0; t < count; t++)
            {
                for (int j = 0; j < Columns; j++)
                {
                    int first = (s * Columns + j) * pulls.Length + t * Columns;
                    int second = (t * Columns + j) * pulls.Length + s * Columns;
                    crossed += Vectors.Dot(gram.AsSpan(first, Columns), gram.AsSpan(second, Columns));
                }
            }
        }
        return straight + crossed;
    }

    /// <summary>The limit for many units of small leverage, whose rows point in all directions alike.</summary>
    private double PooledVariance(double trace, int count)
    {
        double kurtosis = (count + 2.0) / count * Columns / (Columns + 2.0);
        return 2 * kurtosis * PooledSquare * trace * trace;
    }

    /// <summary>Of the sandwich of some contrasts.</summary>
    private sealed class Moments(int count)
    {
        /// <summary>Its mean, as a flat lower triangle.</summary>
        public double[] Mean { get; } = new double[count * count];

        /// <summary>The sum of its entries' variances.</summary>
        public double Variance { get; set; }

        /// <summary>The trace of the covariance that it estimates.</summary>
        public double Target { get; set; }
    }

    /// <summary>What each unit's terms are multiplied by, whatever the contrast.</summary>
    private sealed class UnitWeights
    {
        public UnitWeights(DegreesOfFreedom source)
        {
            int units = source.Units;
            Capped = new double[units];
            Lift = new double[units];
            OfMean = new double[units];
            OfVariance = new double[units];
            OfTarget = Vectors.Product(source.Copies, source.Spreads);
            HasSingleRows = true;
            for (int i = 0; i < units; i++)
            {
                double room = Leverage.Room(source.Leverages[i]);
                double inflation = source.Spreads[i] / (room * room);
                Capped[i] = Math.Min(1, source.Leverages[i]);
                Lift[i] = Capped[i] + room;
                OfMean[i] = source.Copies[i] * inflation;
                OfVariance[i] = OfMean[i] * inflation;
                HasSingleRows &= source.Start[i + 1] == i + 1;
            }
            OfOwn = Vectors.Product(OfMean, Lift);
        }

        public bool HasSingleRows { get; }

        /// <summary>h, at most 1.</summary>
        public double[] Capped { get; }

        /// <summary>1, or a little more where h is near 1, so that D − N does not vanish.</summary>
        public double[] Lift { get; }

        public double[] OfTarget { get; }

        public double[] OfMean { get; }

        public double[] OfOwn { get; }

        public double[] OfVariance { get; }
    }
}

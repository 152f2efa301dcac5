using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using PanelBridge.Models.Splines;

namespace PanelBridge.Models.Subjectwise;

/// <summary>
/// One subject's log E[Z^m exp(−ZM) Π P(range | Zμ)] over a gamma frailty Z, for m known events with the mean M, and
/// some ranges. Its arguments are numbered as slots: each range's μ, then M, then the frailty's variance.
/// </summary>
/// <remarks>
/// Without ranges it has a closed form. Otherwise the integrand is smooth and log-concave in log Z, so the trapezoid
/// rule converges exponentially; its step and its reach adapt to the subject. Second derivatives are the posterior
/// mean of those given Z, which is diagonal, plus the posterior covariance of the first. One thread may use it.
/// </remarks>
/// <param name="variance">The frailty's variance; 0 for none.</param>
internal sealed class FrailtyIntegral(double variance)
{
    /// <summary>Minus the log of the relative error that is aimed at.</summary>
    private const double LeastDepth = 18;

    /// <summary>
    /// The first nodes on each side of the guess, and those added at a time. The left tail is the longer.
    /// </summary>
    private const int FirstBelow = 16;
    private const int FirstAbove = 8;
    private const int MoreNodes = 8;

    /// <summary>Nodes are handled this many at a time.</summary>
    private const int Lanes = 4;

    /// <summary>
    /// A node further under the peak than this has no weight, and its derivatives may have overflowed.
    /// </summary>
    private const double Underflow = 300;

    /// <summary>Only parameters that are far from any maximum need more.</summary>
    private const int MostNodes = 16_384;

    /// <summary>An upper limit past this multiple of a window's mean is out of the frailty's reach.</summary>
    private const double FarLimit = 30;

    private readonly GammaPrior? prior = variance > 0 ? new GammaPrior(variance) : null;

    /// <summary>The derivatives in a small variance are differences of large terms, and need more digits.</summary>
    private readonly double depth = LeastDepth + 2 * Math.Log(variance is > 0 and < 1 ? 1 / variance : 1);

    // By node, four to an element.
    private Vector256<double>[] frailties = new Vector256<double>[16];
    private Vector256<double>[] weights = new Vector256<double>[16];

    // By slot, then by node.
    private Vector256<double>[][] firsts = [];
    private Vector256<double>[][] seconds = [];

    // By slot.
    private double[] slopes = [];
    private double[] diagonal = [];

    /// <summary>In closed form, the second derivative in M and the variance.</summary>
    private double cross;

    public double Value { get; private set; }

    /// <summary>The number of nodes: 0 in closed form.</summary>
    public int Nodes { get; private set; }

    /// <summary>The posterior mean of Z.</summary>
    public double Frailty { get; private set; }

    public double First(int slot) => slopes[slot];

    /// <summary>The part of a slot's second derivative that is not a covariance.</summary>
    public double Diagonal(int slot) => diagonal[slot];

    /// <summary>[node]: the covariance of two slots is the dot product of these.</summary>
    public ReadOnlySpan<double> Deviations(int slot) =>
        MemoryMarshal.Cast<Vector256<double>, double>(Used(firsts[slot]));

    public double Second(int one, int other) => Covariance(one, other) + (one == other ? diagonal[one] : 0);

    /// <summary>The rest of the second derivative in two slots.</summary>
    public double Covariance(int one, int other) =>
        Nodes > 0 ? Dot(Used(firsts[one]), firsts[other])
        : one == other ? 0
        : cross;

    public void Find(double count, double known, ReadOnlySpan<PoissonRange> ranges, ReadOnlySpan<double> means)
    {
        Reserve(ranges.Length + 2, 0);
        Nodes = 0;
        if (prior is null)
        {
            WithoutFrailty(known, ranges, means);
        }
        else if (ranges.IsEmpty)
        {
            InClosedForm(prior, count, known);
        }
        else
        {
            ByQuadrature(prior, count, known, ranges, means);
        }
    }

    private static double Dot(ReadOnlySpan<Vector256<double>> x, ReadOnlySpan<Vector256<double>> y)
    {
        Vector256<double> sum = default;
        for (int q = 0; q < x.Length; q++)
        {
            sum += x[q] * y[q];
        }
        return Vector256.Sum(sum);
    }

    /// <summary>A first guess at Z, and a step that resolves the sharpest bend that the integrand can have.</summary>
    private static (double Frailty, double Step) Plan(
        double shape,
        double rate,
        double depth,
        ReadOnlySpan<PoissonRange> ranges,
        ReadOnlySpan<double> means
    )
    {
        double curvature = shape;
        for (int r = 0; r < ranges.Length; r++)
        {
            double nearest = Math.Clamp(means[r], ranges[r].Least, ranges[r].Most);
            if (nearest != means[r])
            {
                shape += nearest;
                rate += means[r];
            }
        }
        double guess = shape / rate;
        for (int r = 0; r < ranges.Length; r++)
        {
            var (least, most) = ranges[r];
            curvature += least;
            if (double.IsFinite(most))
            {
                curvature += Math.Min(most - least, FarLimit * Math.Max(1, guess) * means[r]);
            }
        }

        // The rule's error is exp(−2π²/(curvature · step²)) for a narrow peak, and exp(−π²/step) for a wide one.
        double scaled = depth / (Math.PI * Math.PI);
        return (guess, 1 / Math.Sqrt(scaled * (0.625 * curvature + scaled)));
    }

    private void WithoutFrailty(double known, ReadOnlySpan<PoissonRange> ranges, ReadOnlySpan<double> means)
    {
        Value = -known;
        Frailty = 1;
        for (int r = 0; r < ranges.Length; r++)
        {
            (double value, slopes[r], diagonal[r]) = CountTerm.Of(ranges[r].Least, ranges[r].Most, means[r]);
            Value += value;
        }
        slopes[ranges.Length] = -1;
        diagonal[ranges.Length] = 0;
    }

    private void InClosedForm(GammaPrior gamma, double count, double known)
    {
        var ofMean = GammaMixture.OfMean(count, known, gamma.Variance);
        var ofCount = gamma.OfCount(count);
        Value = ofMean.Value + ofCount.Value;
        Frailty = ofMean.Frailty;
        slopes[0] = -ofMean.Frailty;
        slopes[1] = ofMean.VarianceSlope + ofCount.Slope;
        diagonal[0] = ofMean.MeanBend;
        diagonal[1] = ofMean.VarianceBend + ofCount.Bend;
        cross = ofMean.Cross;
    }

    private void ByQuadrature(
        GammaPrior gamma,
        double count,
        double known,
        ReadOnlySpan<PoissonRange> ranges,
        ReadOnlySpan<double> means
    )
    {
        var (guess, step) = Plan(gamma.Shape + count, gamma.Shape + known, depth, ranges, means);
        double centre = Math.Log(guess);
        int lowest = -FirstBelow;
        int highest = FirstAbove - 1;
        double peak = AddNodes(centre + lowest * step, step, FirstBelow + FirstAbove, count, known, ranges, means);
        double Latest() => weights[Nodes / Lanes - 1][Lanes - 1];
        double atLowest = weights[0][0];
        double atHighest = Latest();
        while (Math.Max(atLowest, atHighest) > peak - depth && Nodes < MostNodes)
        {
            bool downwards = atLowest > atHighest;
            double start = centre + (downwards ? lowest - 1 : highest + 1) * step;
            peak = Math.Max(peak, AddNodes(start, downwards ? -step : step, MoreNodes, count, known, ranges, means));
            if (downwards)
            {
                lowest -= MoreNodes;
                atLowest = Latest();
            }
            else
            {
                highest += MoreNodes;
                atHighest = Latest();
            }
        }
        double total = ToShares(peak);
        Value = Nodes < MostNodes ? gamma.Constant + peak + Math.Log(total * step) : double.NaN;
        TakeMoments(gamma, ranges.Length);
    }

    /// <summary>
    /// Appends nodes: the log of the integrand to the weights, and the derivatives given Z. Returns the highest log.
    /// </summary>
    private double AddNodes(
        double start,
        double step,
        int number,
        double count,
        double known,
        ReadOnlySpan<PoissonRange> ranges,
        ReadOnlySpan<double> means
    )
    {
        Reserve(ranges.Length + 2, Nodes + number);
        int from = Nodes / Lanes;
        Span<Vector256<double>> z = frailties.AsSpan(from, number / Lanes);
        Span<Vector256<double>> logs = weights.AsSpan(from, z.Length);
        Span<Vector256<double>> distances = firsts[ranges.Length + 1].AsSpan(from, z.Length);
        Vector256<double> firstLogs = Vector256.Create(start) + Vector256<double>.Indices * step;
        Vector256<double> frailty = Vector256.Exp(firstLogs);
        double ratio = Math.Exp(Lanes * step);
        for (int q = 0; q < z.Length; q++, frailty *= ratio)
        {
            Vector256<double> log = firstLogs + Vector256.Create(q * Lanes * step);
            z[q] = frailty;
            distances[q] = GammaPrior.Distance(log, frailty);
            logs[q] = log * count - frailty * known - distances[q] * prior!.Shape;
        }
        for (int r = 0; r < ranges.Length; r++)
        {
            for (int q = 0; q < z.Length; q++)
            {
                logs[q] += ranges[r].At(z[q] * means[r], out firsts[r][from + q], out seconds[r][from + q]);
            }
        }
        Nodes += number;
        Vector256<double> highest = logs[0];
        foreach (Vector256<double> log in logs)
        {
            highest = Vector256.MaxNative(highest, log);
        }
        return Math.Max(Math.Max(highest[0], highest[1]), Math.Max(highest[2], highest[3]));
    }

    /// <summary>Turns the logs into shares of their total, and returns that total over the peak.</summary>
    private double ToShares(double peak)
    {
        Span<Vector256<double>> shares = Used(weights);
        Vector256<double> sum = default;
        foreach (ref Vector256<double> share in shares)
        {
            Vector256<double> log = share - Vector256.Create(peak);
            Vector256<double> isLost = Vector256.LessThan(log, Vector256.Create(-Underflow));
            sum += share = Vector256.AndNot(Vector256.Exp(Vector256.AndNot(log, isLost)), isLost);
        }
        double total = Vector256.Sum(sum);
        foreach (ref Vector256<double> share in shares)
        {
            share *= 1 / total;
        }
        return total;
    }

    /// <summary>Takes posterior means, and leaves each slot's deviations in place of its derivatives by node.</summary>
    private void TakeMoments(GammaPrior gamma, int ranges)
    {
        Span<Vector256<double>> shares = Used(weights);
        Span<Vector256<double>> z = Used(frailties);
        for (int r = 0; r < ranges; r++)
        {
            Vector256<double>[] first = firsts[r];
            Vector256<double>[] second = seconds[r];
            Vector256<double> bend = default;
            for (int q = 0; q < shares.Length; q++)
            {
                Vector256<double> counts = Vector256.GreaterThan(shares[q], Vector256<double>.Zero);
                first[q] = (first[q] * z[q]) & counts;
                bend += (shares[q] * z[q] * z[q] * second[q]) & counts;
            }
            diagonal[r] = Vector256.Sum(bend);
        }
        double k = gamma.Shape;
        Vector256<double>[] onKnown = firsts[ranges];
        Vector256<double>[] onVariance = firsts[ranges + 1];
        for (int q = 0; q < shares.Length; q++)
        {
            onKnown[q] = -z[q];
            onVariance[q] = (onVariance[q] - Vector256.Create(gamma.Slope)) * (k * k);
        }
        for (int slot = 0; slot < ranges + 2; slot++)
        {
            slopes[slot] = Dot(shares, firsts[slot]);
        }
        diagonal[ranges] = 0;
        diagonal[ranges + 1] = k * k * k * k * gamma.Bend - 2 * k * slopes[ranges + 1];
        Frailty = -slopes[ranges];

        foreach (ref Vector256<double> share in shares)
        {
            share = Vector256.Sqrt(share);
        }
        for (int slot = 0; slot < ranges + 2; slot++)
        {
            Vector256<double>[] own = firsts[slot];
            var mean = Vector256.Create(slopes[slot]);
            for (int q = 0; q < shares.Length; q++)
            {
                own[q] = (own[q] - mean) * shares[q];
            }
        }
    }

    private Span<Vector256<double>> Used(Vector256<double>[] byNode) => byNode.AsSpan(0, Nodes / Lanes);

    /// <summary>Makes room, and keeps the nodes so far.</summary>
    private void Reserve(int slots, int nodes)
    {
        int needed = nodes / Lanes;
        if (slots <= slopes.Length && needed <= weights.Length)
        {
            return;
        }
        int room = needed > weights.Length ? 2 * needed : weights.Length;
        slots = Math.Max(slots, slopes.Length);
        Array.Resize(ref frailties, room);
        Array.Resize(ref weights, room);
        Array.Resize(ref slopes, slots);
        Array.Resize(ref diagonal, slots);
        Array.Resize(ref firsts, slots);
        Array.Resize(ref seconds, slots);
        for (int slot = 0; slot < slots; slot++)
        {
            Array.Resize(ref firsts[slot], room);
            Array.Resize(ref seconds[slot], room);
        }
    }
}

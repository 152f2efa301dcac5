using System.Numerics.Tensors;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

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

    /// <summary>Only parameters that are far from any maximum need more.</summary>
    private const int MostNodes = 16_384;

    /// <summary>An upper limit past this multiple of a window's mean is out of the frailty's reach.</summary>
    private const double FarLimit = 30;

    private readonly GammaPrior? prior = variance > 0 ? new GammaPrior(variance) : null;

    // By node.
    private double[] frailties = new double[64];
    private double[] weights = new double[64];

    // By slot, then by node.
    private double[][] firsts = [];
    private double[][] seconds = [];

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
    public ReadOnlySpan<double> Deviations(int slot) => firsts[slot].AsSpan(0, Nodes);

    public double Second(int one, int other)
    {
        if (Nodes == 0)
        {
            return one == other ? diagonal[one] : cross;
        }
        return Vectors.Dot(Deviations(one), Deviations(other)) + (one == other ? diagonal[one] : 0);
    }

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
        // The derivatives in a small variance are differences of large terms, and need that many more digits.
        double depth = LeastDepth + 2 * Math.Log(Math.Max(1, gamma.Shape));
        var (guess, step) = Plan(gamma.Shape + count, gamma.Shape + known, depth, ranges, means);
        double centre = Math.Log(guess);
        int lowest = -FirstBelow;
        int highest = FirstAbove - 1;
        AddNodes(centre + lowest * step, step, FirstBelow + FirstAbove, count, known, ranges, means);
        double atLowest = weights[0];
        double atHighest = weights[Nodes - 1];
        double peak = TensorPrimitives.Max<double>(weights.AsSpan(0, Nodes));
        while (Math.Max(atLowest, atHighest) > peak - depth && Nodes < MostNodes)
        {
            if (atLowest > atHighest)
            {
                AddNodes(centre + (lowest - 1) * step, -step, MoreNodes, count, known, ranges, means);
                lowest -= MoreNodes;
                atLowest = weights[Nodes - 1];
            }
            else
            {
                AddNodes(centre + (highest + 1) * step, step, MoreNodes, count, known, ranges, means);
                highest += MoreNodes;
                atHighest = weights[Nodes - 1];
            }
            peak = Math.Max(peak, TensorPrimitives.Max<double>(weights.AsSpan(Nodes - MoreNodes, MoreNodes)));
        }
        Span<double> shares = weights.AsSpan(0, Nodes);
        TensorPrimitives.Subtract(shares, peak, shares);
        TensorPrimitives.Exp(shares, shares);
        double total = Vectors.Sum(shares);
        TensorPrimitives.Multiply(shares, 1 / total, shares);
        Value = Nodes < MostNodes ? gamma.Constant + peak + Math.Log(total * step) : double.NaN;
        TakeMoments(gamma, ranges.Length);
    }

    /// <summary>Appends nodes: the log of the integrand to the weights, and the derivatives given Z.</summary>
    private void AddNodes(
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
        Span<double> z = frailties.AsSpan(Nodes, number);
        Span<double> logs = weights.AsSpan(Nodes, number);
        Span<double> distances = firsts[ranges.Length + 1].AsSpan(Nodes, number);
        double ratio = Math.Exp(step);
        double frailty = Math.Exp(start);
        for (int q = 0; q < number; q++, frailty *= ratio)
        {
            double log = start + q * step;
            z[q] = frailty;
            distances[q] = GammaPrior.Distance(log, frailty);
            logs[q] = count * log - known * frailty - prior!.Shape * distances[q];
        }
        Span<double> scaled = stackalloc double[number];
        Span<double> values = stackalloc double[number];
        for (int r = 0; r < ranges.Length; r++)
        {
            TensorPrimitives.Multiply(z, means[r], scaled);
            ranges[r].Fill(scaled, values, firsts[r].AsSpan(Nodes, number), seconds[r].AsSpan(Nodes, number));
            TensorPrimitives.Add(logs, values, logs);
        }
        Nodes += number;
    }

    /// <summary>Takes posterior means, and leaves each slot's deviations in place of its derivatives by node.</summary>
    private void TakeMoments(GammaPrior gamma, int ranges)
    {
        Span<double> shares = weights.AsSpan(0, Nodes);
        Span<double> z = frailties.AsSpan(0, Nodes);
        for (int r = 0; r < ranges; r++)
        {
            double[] first = firsts[r];
            double[] second = seconds[r];
            double bend = 0;
            for (int q = 0; q < shares.Length; q++)
            {
                // Where the integrand has underflowed, its derivatives may have overflowed.
                bool counts = shares[q] > 0;
                first[q] = counts ? first[q] * z[q] : 0;
                bend += counts ? shares[q] * z[q] * z[q] * second[q] : 0;
            }
            diagonal[r] = bend;
        }
        TensorPrimitives.Negate(z, firsts[ranges]);
        diagonal[ranges] = 0;

        double k = gamma.Shape;
        Span<double> onVariance = firsts[ranges + 1].AsSpan(0, Nodes);
        TensorPrimitives.Subtract(onVariance, gamma.Slope, onVariance);
        TensorPrimitives.Multiply(onVariance, k * k, onVariance);
        for (int slot = 0; slot < ranges + 2; slot++)
        {
            slopes[slot] = Vectors.Dot(shares, Deviations(slot));
        }
        diagonal[ranges + 1] = k * k * k * k * gamma.Bend - 2 * k * slopes[ranges + 1];
        Frailty = -slopes[ranges];

        TensorPrimitives.Sqrt(shares, shares);
        for (int slot = 0; slot < ranges + 2; slot++)
        {
            Span<double> own = firsts[slot].AsSpan(0, Nodes);
            TensorPrimitives.AddMultiply(own, -slopes[slot], shares, own);
        }
    }

    /// <summary>Makes room, and keeps the nodes so far.</summary>
    private void Reserve(int slots, int nodes)
    {
        if (slots <= slopes.Length && nodes <= weights.Length)
        {
            return;
        }
        int room = nodes > weights.Length ? 2 * nodes : weights.Length;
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

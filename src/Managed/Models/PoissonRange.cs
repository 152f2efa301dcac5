using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MathNet.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// log P(Least ≤ N ≤ Most) for a Poisson count N, and its derivatives in the mean. Least is under Most, which may be
/// infinite. With p_k = P(N = k), the chance has the derivative p_(Least−1) − p_Most.
/// </summary>
internal readonly record struct PoissonRange(double Least, double Most)
{
    /// <summary>Within these limits every p_k that matters is far from underflow, so none needs a logarithm.</summary>
    private const int MostSmallCount = 16;
    private const double LeastPlainMean = 1e-10;
    private const double MostPlainMean = 100;

    /// <summary>Past this mean, the few counts under a range with no limit have no chance that matters.</summary>
    private const double CertainMean = 300;

    /// <summary>A smaller chance would lose more than two digits if it were found as 1 less the rest.</summary>
    private const double LeastComplement = 0.01;

    /// <summary>A term under this share of its sum ends a series.</summary>
    private const double Negligible = 1e-18;

    public bool IsOpen => double.IsPositiveInfinity(Most);

    private bool IsSmall => (IsOpen ? Least : Most) <= MostSmallCount;

    public CountTerm At(double mean)
    {
        if (mean <= 0)
        {
            return Least > 0 ? new CountTerm(double.NegativeInfinity, 0, 0) : new CountTerm(0, 0, Most == 1 ? -1 : 0);
        }
        if (mean <= Least)
        {
            return FromEdge(Least, Most, mean);
        }
        return mean >= Most ? FromEdge(Most, Least, mean) : AroundMean(mean);
    }

    /// <summary>
    /// As <see cref="At(double)"/> for many means, and several times as fast. All the spans have one length.
    /// </summary>
    public void Fill(ReadOnlySpan<double> means, Span<double> values, Span<double> firsts, Span<double> seconds)
    {
        const int Lanes = 4;
        int k = 0;
        for (; k + Lanes <= means.Length; k += Lanes)
        {
            At(Vector256.Create(means[k..]), out var first, out var second).CopyTo(values[k..]);
            first.CopyTo(firsts[k..]);
            second.CopyTo(seconds[k..]);
        }
        for (; k < means.Length; k++)
        {
            values[k] = At(Vector256.Create(means[k]), out var first, out var second)[0];
            firsts[k] = first[0];
            seconds[k] = second[0];
        }
    }

    /// <summary>The values and derivatives at four means. No lane's result depends on another's mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<double> At(Vector256<double> means, out Vector256<double> first, out Vector256<double> second)
    {
        Vector256<double> isPlain =
            Vector256.GreaterThan(means, Vector256.Create(LeastPlainMean))
            & Vector256.LessThan(means, Vector256.Create(IsOpen ? double.MaxValue : MostPlainMean));
        return IsSmall && Vector256.AllWhereAllBitsSet(isPlain)
            ? Plain(means, out first, out second)
            : Mixed(means, IsSmall ? isPlain : default, out first, out second);
    }

    private static double LogMass(double count, double mean) =>
        count * Math.Log(mean) - mean - SpecialFunctions.FactorialLn((int)count);

    /// <summary>
    /// Sums p_k / p_edge from an edge away from the mean as far as an end: alone, times k − edge, and times its square.
    /// </summary>
    private static (double Sum, double First, double Second) Series(double edge, double end, double mean)
    {
        double direction = end > edge ? 1 : -1;
        double term = 1;
        double sum = 1;
        double first = 0;
        double second = 0;
        for (double k = edge; k != end && term > Negligible * sum; )
        {
            term *= direction > 0 ? mean / (k + 1) : k / mean;
            k += direction;
            sum += term;
            first += term * (k - edge);
            second += term * (k - edge) * (k - edge);
        }
        return (sum, first, second);
    }

    /// <summary>
    /// For a mean outside the range. The derivatives follow from the count's mean and variance in it.
    /// </summary>
    private static CountTerm FromEdge(double edge, double end, double mean)
    {
        var (sum, first, second) = Series(edge, end, mean);
        double shift = first / sum;
        double expected = edge + shift;
        double variance = second / sum - shift * shift;
        return new CountTerm(
            LogMass(edge, mean) + Math.Log(sum),
            expected / mean - 1,
            (variance - expected) / mean / mean
        );
    }

    /// <summary>For a mean inside the range, whose chance is then 1 less two tails.</summary>
    private CountTerm AroundMean(double mean)
    {
        double below = Least > 0 ? Math.Exp(LogMass(Least - 1, mean)) : 0;
        double top = IsOpen ? 0 : Math.Exp(LogMass(Most, mean));
        double outside = below > 0 ? below * Series(Least - 1, 0, mean).Sum : 0;
        if (top > 0)
        {
            outside += top * mean / (Most + 1) * Series(Most + 1, double.PositiveInfinity, mean).Sum;
        }
        double chance = 1 - outside;
        double bend = below * (Least - 1 - mean) - (top > 0 ? top * (Most - mean) : 0);
        double first = (below - top) / chance;
        return new CountTerm(Numerics.Elementary.Log1P(-outside), first, bend / chance / mean - first * first);
    }

    /// <summary>For four means of which only some are plain.</summary>
    private Vector256<double> Mixed(
        Vector256<double> means,
        Vector256<double> isPlain,
        out Vector256<double> first,
        out Vector256<double> second
    )
    {
        Vector256<double> value = first = second = default;
        if (IsSmall)
        {
            value = Plain(Vector256.ConditionalSelect(isPlain, means, Vector256<double>.One), out first, out second);
        }
        for (int lane = 0; lane < Vector256<double>.Count; lane++)
        {
            if (isPlain.AsInt64()[lane] == 0)
            {
                CountTerm term = At(means[lane]);
                value = value.WithElement(lane, term.Value);
                first = first.WithElement(lane, term.First);
                second = second.WithElement(lane, term.Second);
            }
        }
        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<double> Plain(Vector256<double> mean, out Vector256<double> first, out Vector256<double> second)
    {
        var certain = Vector256.Create(CertainMean);
        Vector256<double> none = Vector256.Exp(-Vector256.MinNative(mean, certain)) & Vector256.LessThan(mean, certain);
        if (Least != 1 || !IsOpen)
        {
            return Vector256.Log(SumChances(mean, none, out first, out second));
        }

        // "Yes" is the commonest range, and has a short series for small means.
        Vector256<double> one = Vector256<double>.One;
        Vector256<double> series = one - mean * (1.0 / 5) * (one - mean * (1.0 / 6) * (one - mean * (1.0 / 7)));
        series = one - mean * 0.5 * (one - mean * (1.0 / 3) * (one - mean * 0.25 * series));
        Vector256<double> isRare = Vector256.LessThan(mean, Vector256.Create(LeastComplement));
        Vector256<double> any = Vector256.ConditionalSelect(isRare, mean * series, one - none);
        Vector256<double> odds = none / any;
        first = odds;
        second = -odds * (one + odds);
        return Vector256.Log(any);
    }

    /// <summary>The chance itself, summed count by count from that of no event.</summary>
    private Vector256<double> SumChances(
        Vector256<double> mean,
        Vector256<double> none,
        out Vector256<double> first,
        out Vector256<double> second
    )
    {
        Vector256<double> mass = none;
        Vector256<double> below = default;
        Vector256<double> fewer = default;
        double k = 0;
        while (k < Least)
        {
            below = mass;
            fewer += mass;
            mass *= mean * (1 / ++k);
        }
        Vector256<double> chance;
        Vector256<double> rise = below;
        Vector256<double> bend = below * (Vector256.Create(Least - 1) - mean);
        if (IsOpen)
        {
            Vector256<double> complement = Vector256<double>.One - fewer;
            Vector256<double> isRare = Vector256.LessThan(complement, Vector256.Create(LeastComplement));
            chance = mass &= isRare;
            while (Vector256.GreaterThanAny(mass, chance * Negligible))
            {
                chance += mass *= mean * (1 / ++k);
            }
            chance = Vector256.ConditionalSelect(isRare, chance, complement);
        }
        else
        {
            chance = mass;
            while (k < Most)
            {
                chance += mass *= mean * (1 / ++k);
            }
            rise -= mass;
            bend -= mass * (Vector256.Create(Most) - mean);
        }
        Vector256<double> inverse = Vector256<double>.One / (chance * mean);
        first = rise * mean * inverse;
        second = bend * inverse - first * first;
        return chance;
    }
}

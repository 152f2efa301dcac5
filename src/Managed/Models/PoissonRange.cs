using System.Numerics.Tensors;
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

    /// <summary>A smaller chance would lose more than two digits if it were found as 1 less the rest.</summary>
    private const double LeastComplement = 0.01;

    /// <summary>A term under this share of its sum ends a series.</summary>
    private const double Negligible = 1e-18;

    public bool IsOpen => double.IsPositiveInfinity(Most);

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

    /// <summary>As <see cref="At"/> for many means, and several times as fast. All the spans have one length.</summary>
    public void Fill(ReadOnlySpan<double> means, Span<double> values, Span<double> firsts, Span<double> seconds)
    {
        bool isSmall = (IsOpen ? Least : Most) <= MostSmallCount;
        bool allPlain = isSmall;
        TensorPrimitives.Negate(means, values);
        TensorPrimitives.Exp(values, values);
        for (int k = 0; k < means.Length && isSmall; k++)
        {
            if (means[k] is > LeastPlainMean and < MostPlainMean)
            {
                values[k] = PlainChance(means[k], values[k], out firsts[k], out seconds[k]);
            }
            else
            {
                allPlain = false;
            }
        }
        TensorPrimitives.Log(values, values);
        for (int k = 0; k < means.Length && !allPlain; k++)
        {
            if (!isSmall || means[k] is not (> LeastPlainMean and < MostPlainMean))
            {
                (values[k], firsts[k], seconds[k]) = At(means[k]);
            }
        }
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
        Differentiate(mean, 1 - outside, below, top, out double first, out double second);
        return new CountTerm(Numerics.Elementary.Log1P(-outside), first, second);
    }

    /// <summary>The chance itself, given that of no event.</summary>
    private double PlainChance(double mean, double none, out double first, out double second)
    {
        if (Least == 1 && IsOpen)
        {
            double any = mean < LeastComplement ? Numerics.Elementary.ChanceOfAny(mean) : 1 - none;
            first = none / any;
            second = -first * (1 + first);
            return any;
        }
        double mass = none;
        double below = 0;
        double fewer = 0;
        double k = 0;
        while (k < Least)
        {
            below = mass;
            fewer += mass;
            k++;
            mass *= mean / k;
        }
        double chance = 1 - fewer;
        if (!IsOpen || chance < LeastComplement)
        {
            chance = mass;
            while (k < Most && (!IsOpen || mass > Negligible * chance))
            {
                k++;
                mass *= mean / k;
                chance += mass;
            }
        }
        Differentiate(mean, chance, below, IsOpen ? 0 : mass, out first, out second);
        return chance;
    }

    /// <summary>From the chance of the range, of the count just below it, and of the count at its top.</summary>
    private void Differentiate(
        double mean,
        double chance,
        double below,
        double top,
        out double first,
        out double second
    )
    {
        double bend = below * (Least - 1 - mean) - (top > 0 ? top * (Most - mean) : 0);
        first = (below - top) / chance;
        second = bend / chance / mean - first * first;
    }
}

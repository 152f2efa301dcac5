using MathNet.Numerics.Distributions;

namespace PanelBridge.Numerics;

/// <summary>
/// Counts of any size, by splitting at an order statistic (Knuth, Seminumerical Algorithms, §3.4.1). MathNet's binomial
/// takes time in proportion to the trials, and its counts are 32-bit.
/// </summary>
internal static class Draws
{
    private const int Few = 24;

    public static double Binomial(Random random, double trials, double chance)
    {
        double successes = 0;
        while (trials > Few && chance is > 0 and < 1)
        {
            double rank = Math.Floor(trials / 2) + 1;
            double cut = Beta.Sample(random, rank, trials + 1 - rank);
            (successes, trials, chance) =
                cut < chance
                    ? (successes + rank, trials - rank, (chance - cut) / (1 - cut))
                    : (successes, rank - 1, chance / cut);
        }
        if (chance is not (> 0 and < 1))
        {
            return successes + (chance >= 1 ? trials : 0);
        }
        for (; trials > 0; trials--)
        {
            successes += random.NextDouble() < chance ? 1 : 0;
        }
        return successes;
    }

    public static double Poisson(Random random, double mean)
    {
        if (!(mean < 1e15))
        {
            throw new PanelDataException($"A count with mean {Wording.Show(mean)} is past the limit of 1e15.");
        }
        double count = 0;
        while (mean > Few)
        {
            double rank = Math.Floor(mean * 7 / 8);
            double arrival = Gamma.Sample(random, rank, 1);
            if (arrival >= mean)
            {
                return count + Binomial(random, rank - 1, mean / arrival);
            }
            count = count + rank;
            mean = mean - arrival;
        }
        return count + (mean > 0 ? MathNet.Numerics.Distributions.Poisson.Sample(random, mean) : 0);
    }
}

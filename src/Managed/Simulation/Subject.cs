using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;

namespace PanelBridge.Simulation;

/// <summary>One subject as a design draws it. The buffers are reused from one subject to the next.</summary>
internal sealed class Subject(int covariates, int digits)
{
    public const int MostVisits = 100_000;
    private readonly double unitsPerTime = Math.Pow(10, digits);

    /// <summary>The subject's position, from 0.</summary>
    public int Index { get; private set; }

    /// <summary>The study's seed, for what subjects share.</summary>
    public long Seed { get; private set; }

    /// <summary>From 0.</summary>
    public int Cluster { get; set; }

    public double SamplingWeight { get; set; }

    public Random Random { get; private set; } = Random.Shared;

    /// <summary>The covariates. With a <see cref="History"/>, the first is read from there.</summary>
    public double[] X { get; } = new double[covariates];

    public double Followup { get; private set; }

    public List<double> Times { get; } = [];

    public List<double> Responses { get; } = [];

    /// <summary>The most that each count can be, if counts are recorded roughly.</summary>
    public List<double> Uppers { get; } = [];

    /// <summary>Where each window starts, once <see cref="KeepWindows"/> has chosen them.</summary>
    public List<double> Starts { get; } = [];

    /// <summary>The first covariate's records, if it changes. Each holds from just after its time.</summary>
    public List<(double Time, double Value)> History { get; } = [];

    /// <summary>Each subject has its own stream, so a larger study starts with the subjects of a smaller one.</summary>
    public void Start(long seed, int index)
    {
        // Replicates use the streams from 0 up. Negative ones keep data and resampling apart when both get one seed.
        Index = index;
        Seed = seed;
        Random = new RandomStream(seed, long.MinValue + index);
        Times.Clear();
        Responses.Clear();
        Uppers.Clear();
        Starts.Clear();
        History.Clear();
    }

    public double Uniform(double from, double to) => from + (to - from) * Random.NextDouble();

    public double Bernoulli(double chance) => Random.NextDouble() < chance ? 1 : 0;

    public double StandardNormal() => Normal.Sample(Random, 0, 1);

    public double StandardExponential() => -Math.Log(Random.NextDouble());

    /// <summary>A gamma variable with mean 1.</summary>
    public double GammaFrailty(double variance) =>
        variance < 1e-12 ? 1 : Gamma.Sample(Random, 1 / variance, 1 / variance);

    /// <summary>
    /// exp(x'β), summed in a plain loop: a vector kernel would round differently on different processors.
    /// </summary>
    public double Ratio(double[] beta)
    {
        double sum = 0;
        for (int j = 0; j < beta.Length; j++)
        {
            sum += X[j] * beta[j];
        }
        return Math.Exp(sum);
    }

    public void EndFollowup(double time) => Followup = Round(time);

    /// <summary>
    /// Adds a visit in time order, and returns its time. Visits that round to one time are one visit.
    /// </summary>
    public double Visit(double time)
    {
        time = Round(time);
        int at =
            Times.Count == 0 || time > Times[^1] ? ~Times.Count : CollectionsMarshal.AsSpan(Times).BinarySearch(time);
        if (at < 0)
        {
            Times.Insert(~at, time);
        }
        return time;
    }

    /// <summary>Keeps the windows whose start passes a test, with their responses.</summary>
    public void KeepWindows(Predicate<double> keeps)
    {
        double start = 0;
        for (int visit = 0; visit < Times.Count; visit++)
        {
            double end = Times[visit];
            if (keeps(start))
            {
                Times[Starts.Count] = end;
                Responses[Starts.Count] = Responses[visit];
                Starts.Add(start);
            }
            start = end;
        }
        CollectionsMarshal.SetCount(Times, Starts.Count);
        CollectionsMarshal.SetCount(Responses, Starts.Count);
    }

    /// <summary>
    /// A Poisson process of visits, <paramref name="mean"/> on average, whose times have the given quantile function.
    /// </summary>
    public void PoissonVisits(double mean, Func<double, double> quantile)
    {
        if (!(mean <= MostVisits))
        {
            throw new PanelDataException(
                $"Subject {Index + 1} would have {Wording.Show(mean)} visits on average, "
                    + "past the limit of 100,000. Choose smaller parameters."
            );
        }
        for (double arrival = StandardExponential(); arrival < mean; arrival += StandardExponential())
        {
            Visit(quantile(arrival / mean));
        }
    }

    /// <summary>
    /// Each window's count, from a Poisson process with mean function <paramref name="scale"/> ×
    /// <paramref name="mean"/>.
    /// </summary>
    public void Count(double scale, Func<double, double> mean) => Respond(scale, mean, Draws.Poisson);

    /// <summary>As <see cref="Count"/>, recording only whether a window had an event.</summary>
    public void Status(double scale, Func<double, double> mean) =>
        Respond(scale, mean, static (random, expected) =>
            random.NextDouble() < Elementary.ChanceOfAny(expected) ? 1 : 0
        );

    /// <summary>The first covariate at a time.</summary>
    public double FirstCovariate(double time)
    {
        int record = 0;
        while (record + 1 < History.Count && History[record + 1].Time < time)
        {
            record++;
        }
        return History.Count == 0 ? X[0] : History[record].Value;
    }

    private void Respond(double scale, Func<double, double> mean, Func<Random, double, double> draw)
    {
        double before = 0;
        foreach (double time in Times)
        {
            double now = mean(time);
            double expected = scale * Math.Max(0, now - before);
            Responses.Add(double.IsNaN(expected) ? expected : draw(Random, expected));
            before = now;
        }
    }

    /// <summary>Never gives 0, which is entry and not a visit.</summary>
    private double Round(double time) =>
        digits < 0 ? Math.Max(time, double.Epsilon) : Math.Max(1, Math.Round(time * unitsPerTime)) / unitsPerTime;
}

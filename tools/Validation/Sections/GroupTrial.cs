using MathNet.Numerics.Distributions;

namespace PanelBridge.Validation.Sections;

/// <summary>When a group's subjects are seen.</summary>
internal enum Visiting
{
    Random,
    Seldom,
    Often,
    Quarterly,
    FourMonthly,

    /// <summary>At each event, and at the end of follow-up.</summary>
    Exact,
}

/// <summary>A trial of 12 months whose groups may differ in their curves, their visits and their dropout.</summary>
internal sealed record GroupTrial(string Name)
{
    public const int Subjects = 200;

    private const double Months = 12;
    private const double ClusterFrailty = 0.2;

    /// <summary>The groups that subjects are given in turn.</summary>
    public int[] Groups { get; init; } = [0, 1];

    /// <summary>By group, repeated as needed.</summary>
    public Visiting[] Visits { get; init; } = [Visiting.Random];

    /// <summary>By group, likewise: the chance of leaving, at a uniform time.</summary>
    public double[] Dropout { get; init; } = [0.3];

    /// <summary>What multiplies the curves.</summary>
    public double Total { get; init; } = 4;

    /// <summary>The first group's curve, at a share of the trial's length.</summary>
    public Func<double, double> First { get; init; } = share => share;

    /// <summary>That of the other groups.</summary>
    public Func<double, double> Second { get; init; } = share => share;

    /// <summary>The variance of a subject's gamma frailty.</summary>
    public double Frailty { get; init; } = 0.5;

    public int Strata { get; init; } = 1;

    /// <summary>Their number is a multiple of the groups', so each lies in one group. 0 for none.</summary>
    public int Clusters { get; init; }

    /// <summary>Whether the groups sample a high-risk half of the population at different rates.</summary>
    public bool IsSampled { get; init; }

    public bool IsExact => Visits is [Visiting.Exact];

    public PanelData Draw(Random random)
    {
        double[] shared = [.. Enumerable.Range(0, Clusters).Select(_ => DrawFrailty(random, ClusterFrailty))];
        List<Row> rows = [];
        for (int id = 0; id < Subjects; id++)
        {
            var (subject, rate) = DrawSubject(id, random);
            rate *= Total * DrawFrailty(random, Frailty) * (Clusters > 0 ? shared[id % Clusters] : 1);
            bool leaves = random.NextDouble() < Dropout[subject.Group % Dropout.Length];
            double end = leaves ? Months * random.NextDouble() : Months;
            rows.AddRange(IsExact ? DrawEvents(subject, rate, end, random) : DrawCounts(subject, rate, end, random));
        }

        Column Of(string name, Func<Row, double> value) => new(name, rows.Select(value).ToArray());
        return new PanelData(Of("id", row => row.Id), Of("time", row => row.Time), Of("count", row => row.Count))
        {
            Group = new Column("group", rows.ConvertAll(row => $"{row.Group}")),
            Strata = Strata > 1 ? Of("stratum", row => row.Stratum) : null,
            Cluster = Clusters > 0 ? Of("cluster", row => row.Id % Clusters) : null,
            SamplingWeights = IsSampled ? Of("weight", row => row.Weight) : null,
            Exact = IsExact ? Of("exact", _ => 1) : null,
        };
    }

    private static double DrawFrailty(Random random, double variance) =>
        Gamma.Sample(random, 1 / variance, 1 / variance);

    /// <summary>For a constant rate.</summary>
    private static IEnumerable<Row> DrawEvents(Row subject, double rate, double end, Random random)
    {
        double time = 0;
        while ((time += Exponential.Sample(random, rate / Months)) < end)
        {
            yield return subject with
            {
                Time = time,
                Count = 1,
            };
        }
        yield return subject with
        {
            Time = end,
        };
    }

    /// <summary>
    /// A subject, and the factor by which its stratum or its half of the population multiplies its rate.
    /// </summary>
    private (Row Subject, double Rate) DrawSubject(int id, Random random)
    {
        var subject = new Row(id, Groups[id % Groups.Length], id % Strata);
        if (Strata > 1)
        {
            double rank = subject.Stratum / (Strata - 1.0);
            return (subject with { Group = random.NextDouble() < 0.25 + rank / 2 ? 1 : 0 }, Math.Pow(4, rank - 0.5));
        }
        if (!IsSampled)
        {
            return (subject, 1);
        }
        double chanceOfHigh = subject.Group == 0 ? 0.2 : 0.8;
        bool isHigh = random.NextDouble() < chanceOfHigh;
        return (subject with { Weight = 1 / (isHigh ? chanceOfHigh : 1 - chanceOfHigh) }, isHigh ? 1.3 : 0.7);
    }

    /// <summary>Everybody comes to a first visit, so that the trial has all its subjects.</summary>
    private IEnumerable<Row> DrawCounts(Row subject, double rate, double end, Random random)
    {
        double[] AtRandom(int fewest, int most) =>
            [.. Enumerable.Range(0, random.Next(fewest, most + 1)).Select(_ => Months * random.NextDouble()).Order()];
        double[] times = Visits[subject.Group % Visits.Length] switch
        {
            Visiting.Quarterly => [3, 6, 9, 12],
            Visiting.FourMonthly => [4, 8, 12],
            Visiting.Seldom => AtRandom(1, 3),
            Visiting.Often => AtRandom(5, 10),
            _ => AtRandom(2, 6),
        };
        Func<double, double> curve = subject.Group == 0 ? First : Second;
        double before = 0;
        foreach (double time in times.Where((time, visit) => visit == 0 || time <= end))
        {
            double mean = rate * (curve(time / Months) - curve(before / Months));
            yield return subject with
            {
                Time = time,
                Count = Poisson.Sample(random, mean),
            };
            before = time;
        }
    }

    private sealed record Row(int Id, int Group, int Stratum, double Weight = 1, double Time = 0, double Count = 0);
}

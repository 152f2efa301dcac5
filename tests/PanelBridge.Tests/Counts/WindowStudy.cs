using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Counts;

/// <summary>One window of one subject.</summary>
internal sealed record WindowRow(int Id, int Stratum, double From, double To, double Count, bool Exact, double Offset);

/// <summary>What a <see cref="WindowStudy"/> holds.</summary>
[Flags]
public enum Holds
{
    None = 0,
    Gaps = 1,
    Strata = 2,

    /// <summary>Strata that differ within a subject.</summary>
    Types = 4,
    Offsets = 8,
    SomeExact = 16,
    AllExact = 32,

    /// <summary>The second covariate changes at times that are no visit's.</summary>
    Changes = 64,
    Tied = 128,
}

/// <summary>A small random study of windows, and a literal EM fit of its likelihood over subjects × grid.</summary>
internal sealed record WindowStudy(
    Holds Holds,
    WindowRow[] Rows,
    double[] Weights,
    double[] Level,
    double[][] ChangeTimes
)
{
    public static WindowStudy Draw(int seed, Holds holds, int subjects = 30)
    {
        var random = new RandomStream(seed, 0);
        double Time() => holds.HasFlag(Holds.Tied) ? random.Next(1, 9) : 8 * random.NextDouble();
        var study = new WindowStudy(
            holds,
            [],
            Vectors.Filled(subjects, 1),
            Vectors.Generate(subjects, _ => Normal.Sample(random, 0, 0.7)),
            Vectors.Generate(subjects, _ =>
            {
                double first = 6 * random.NextDouble();
                return holds.HasFlag(Holds.Changes) ? new[] { first, first + 2 * random.NextDouble() } : [];
            })
        );
        var rows = new List<WindowRow>();
        for (int id = 0; id < subjects; id++)
        {
            double frailty = Gamma.Sample(random, 3, 3);
            int[] strata = holds.HasFlag(Holds.Types) ? [0, 1] : [holds.HasFlag(Holds.Strata) ? id / 2 % 3 : 0];
            foreach (int stratum in strata.Take(id % 5 == 4 ? 1 : 2))
            {
                double[] times = [0, .. Vectors.Generate(random.Next(2, 6), _ => Time()).Distinct().Order()];
                for (int v = 1; v < times.Length; v++)
                {
                    if (holds.HasFlag(Holds.Gaps) && v + 1 < times.Length && random.Next(4) == 0)
                    {
                        continue;
                    }
                    double offset = holds.HasFlag(Holds.Offsets) ? random.NextDouble() - 0.5 : 0;
                    bool exact =
                        holds.HasFlag(Holds.AllExact) || (holds.HasFlag(Holds.SomeExact) && random.Next(3) == 0);
                    double rate = 0.5 * frailty * (1 + stratum) * Check.Risk(study.X(id, times[v]), [-0.4, 0.3]);
                    double count = Poisson.Sample(
                        random,
                        rate * Math.Exp(offset) * (exact ? 1 : times[v] - times[v - 1])
                    );
                    rows.Add(new WindowRow(id, stratum, times[v - 1], times[v], count, exact, offset));
                }
            }
        }
        return study with { Rows = [.. rows] };
    }

    public bool HasStrata => (Holds & (Holds.Strata | Holds.Types)) != 0;

    public double[] X(int id, double time) => [id % 2, Level[id] + ChangeTimes[id].Count(change => change < time) % 2];

    public WindowStudy WithWeight(int subject, double weight) =>
        this with
        {
            Weights = [.. Weights.Select((own, i) => i == subject ? weight : own)],
        };

    public Request Request(string se = "NULL")
    {
        double[] Column(Func<WindowRow, double> value) => [.. Rows.Select(value)];
        var request = new Request()
            .Set("method", Holds.HasFlag(Holds.Changes) ? "Rate" : "AEE")
            .Set("se", se)
            .Set("seed", 7)
            .Set("id", Column(row => row.Id))
            .Set("start", Column(row => row.From))
            .Set("time", Column(row => row.To))
            .Set("response", Column(row => row.Count))
            .Set("exact", Column(row => row.Exact ? 1 : 0))
            .Set("weights", Column(row => Weights[row.Id]))
            .Set("terms", ["x1", "x2"])
            .Set("x.0", Column(row => row.Id % 2))
            .Set("x.1", Column(row => Level[row.Id]));
        if (HasStrata)
        {
            request.Set("strata", Column(row => row.Stratum));
        }
        if (Holds.HasFlag(Holds.Offsets))
        {
            request.Set("offset", Column(row => row.Offset));
        }
        if (Holds.HasFlag(Holds.Changes))
        {
            var records = ChangeTimes.SelectMany((times, id) => times.Prepend(0).Select(time => (id, time))).ToArray();
            request
                .Set("history.columns", 1)
                .Set("history.id", Array.ConvertAll(records, record => (double)record.id))
                .Set("history.time", Array.ConvertAll(records, record => record.time))
                .Set("history.x", Array.ConvertAll(records, record => X(record.id, record.time + 1e-9)[1]));
        }
        return request;
    }

    /// <summary>The EM iteration's coefficients and log-likelihood, and each row's mean.</summary>
    public (double[] Beta, double LogLikelihood, double[] Means) FitByEm(int rounds)
    {
        var (cells, terms) = Expand();
        double[] jumps = Vectors.Filled(cells, 0.1);
        double[] beta = [0, 0];
        double value = 0;
        var means = new double[Rows.Length];
        for (int round = 0; round < rounds; round++)
        {
            var expected = new double[cells];
            var atRisk = new double[cells];
            var score = new double[2];
            value = 0;
            Array.Clear(means);
            foreach (var (row, count, parts) in terms)
            {
                double weight = Weights[Rows[row].Id];
                double[] rates = Array.ConvertAll(parts, part =>
                    part.Share * Math.Exp(Rows[row].Offset + part.X[0] * beta[0] + part.X[1] * beta[1])
                );
                double mean = 0;
                for (int k = 0; k < parts.Length; k++)
                {
                    mean += rates[k] * jumps[parts[k].Cell];
                }
                means[row] += mean;
                value += weight * (count > 0 ? count * Math.Log(mean) - mean : -mean);
                for (int k = 0; k < parts.Length; k++)
                {
                    double own = weight * rates[k] * jumps[parts[k].Cell];
                    double events = count > 0 ? count * own / mean : 0;
                    expected[parts[k].Cell] += events;
                    atRisk[parts[k].Cell] += weight * rates[k];
                    score[0] += (events - own) * parts[k].X[0];
                    score[1] += (events - own) * parts[k].X[1];
                }
            }

            // Jumps on their way to 0 are cut off before they turn subnormal, and slow.
            jumps = [.. expected.Zip(atRisk, (events, risk) => events > 1e-200 ? events / risk : 0)];
            Vectors.AddScaled(beta, 0.5 / expected.Sum(), score);
        }
        return (beta, value, means);
    }

    /// <summary>
    /// Each row as one term, or if exact as two, with a part for each cell and value of the covariates.
    /// </summary>
    private (int Cells, List<(int Row, double Count, Part[] Parts)> Terms) Expand()
    {
        var grid = Rows.SelectMany(row => new[] { (row.Stratum, Time: row.From), (row.Stratum, Time: row.To) })
            .Distinct()
            .Order()
            .ToList();
        var terms = new List<(int, double, Part[])>();
        foreach (var (r, row) in Rows.Index())
        {
            var parts = new List<Part>();
            for (int g = grid.IndexOf((row.Stratum, row.From)) + 1; g <= grid.IndexOf((row.Stratum, row.To)); g++)
            {
                double opens = grid[g - 1].Time;
                double closes = grid[g].Time;
                double[] cuts =
                [
                    opens,
                    .. ChangeTimes[row.Id].Where(t => !row.Exact && t > opens && t < closes),
                    closes,
                ];
                parts.AddRange(
                    cuts.Zip(cuts[1..], (from, to) => new Part(g, (to - from) / (closes - opens), X(row.Id, to)))
                );
            }
            if (row.Exact)
            {
                terms.Add((r, 0, [.. parts[..^1]]));
            }
            terms.Add((r, row.Count, row.Exact ? [parts[^1]] : [.. parts]));
        }
        return (grid.Count, terms);
    }

    private sealed record Part(int Cell, double Share, double[] X);
}

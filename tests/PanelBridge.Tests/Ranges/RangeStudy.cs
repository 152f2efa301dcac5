using MathNet.Numerics.Distributions;
using PanelBridge.Api;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Ranges;

/// <summary>What a random study holds besides a mixture of known counts and ranges.</summary>
[Flags]
public enum Extras
{
    None = 0,
    Types = 1,
    GapsAndOffsets = 2,
    Exact = 4,
    Changes = 8,
    Frailty = 16,
    YesOrNo = 32,
    ManyVisits = 64,
}

internal sealed record RangeRow(int Id, int Type, double From, double To, double[] X, double Offset)
{
    public double Least { get; init; }

    public double Most { get; init; }

    public bool Exact { get; init; }

    public double Ratio(double[] beta) => Math.Exp(X[0] * beta[0] + X[1] * beta[1] + Offset);
}

/// <summary>A small random study, with its likelihood written out literally.</summary>
internal sealed record RangeStudy(RangeRow[] Rows, Extras Holds)
{
    public PanelData Data =>
        new(Column("id", row => row.Id), Column("time", row => row.To), Column("count", row => row.Least))
        {
            Covariates = [Column("x1", row => row.X[0]), Column("x2", row => row.X[1])],
            Upper = Holds.HasFlag(Extras.YesOrNo) ? null : Column("upper", row => row.Most),
            Strata = Holds.HasFlag(Extras.Types) ? Column("type", row => row.Type) : null,
            Start = Holds.HasFlag(Extras.GapsAndOffsets) ? Column("start", row => row.From) : null,
            Offset = Holds.HasFlag(Extras.GapsAndOffsets) ? Column("offset", row => row.Offset) : null,
            Exact = Holds.HasFlag(Extras.Exact) ? Column("exact", row => row.Exact ? 1 : 0) : null,
        };

    public static RangeStudy Draw(int seed, Extras holds, int subjects)
    {
        var random = new Random(seed);
        var rows = new List<RangeRow>();
        int end = holds.HasFlag(Extras.ManyVisits) ? 400 : 9;
        for (int id = 0; id < subjects; id++)
        {
            double frailty = holds.HasFlag(Extras.Frailty) ? Gamma.Sample(random, 1, 1) : 1;
            double[] x = [id % 2, random.NextDouble()];
            for (int type = 0; type < (holds.HasFlag(Extras.Types) ? 2 : 1); type++)
            {
                for (int from = 0, to; (to = from + random.Next(1, 4)) <= end; from = to)
                {
                    x = holds.HasFlag(Extras.Changes) ? [x[0], random.NextDouble()] : x;
                    bool hasGaps = holds.HasFlag(Extras.GapsAndOffsets);
                    var row = new RangeRow(id, type, from, to, x, hasGaps ? random.NextDouble() - 0.5 : 0);
                    double count = Poisson.Sample(random, 1e-9 + frailty * 0.5 * (to - from) * row.Ratio([-0.5, 0.8]));
                    if (!hasGaps || from == 0 || random.Next(5) > 0)
                    {
                        rows.Add(Record(row, count, holds, random));
                    }
                }
            }
        }
        return new RangeStudy([.. rows], holds);
    }

    /// <summary>The chance of a range, and the count expected within it.</summary>
    public static (double Chance, double Expected) Sum(double least, double most, double mean)
    {
        double chance = 0;
        double total = 0;
        double mass = Math.Exp(-mean);
        for (int k = 0; k <= Math.Min(most, least + 40 + 3 * mean); mass *= mean / ++k)
        {
            chance += k >= least ? mass : 0;
            total += k >= least ? k * mass : 0;
        }
        return (chance, total / chance);
    }

    public static FittedModel Model(PanelData data, Method method, MethodOptions options = null) =>
        new Analysis(new FitInputs(data, method, new FitOptions { MethodOptions = options }), new Workers(1)).Fit();

    /// <summary>EM over the unit cells, with a gradient step for β.</summary>
    public (double[] Beta, double Value) FitByEm(int rounds)
    {
        double[] beta = [0, 0];
        double[][] jumps = [Vectors.Filled(10, 0.5), Vectors.Filled(10, 0.5)];
        double value = 0;
        for (int round = 0; round < rounds; round++)
        {
            double[][] events = [new double[10], new double[10]];
            double[][] risks = [new double[10], new double[10]];
            double[] score = [0, 0];
            double total = 0;
            value = 0;
            foreach (RangeRow row in Rows)
            {
                double ratio = row.Ratio(beta);
                int opens = (int)(row.Exact ? row.To - 1 : row.From);
                double whole = ratio * jumps[row.Type][(int)row.From..(int)row.To].Sum();
                double mean = ratio * jumps[row.Type][opens..(int)row.To].Sum();
                var (chance, count) = row.Least == row.Most ? (0, row.Least) : Sum(row.Least, row.Most, mean);
                value += row.Least < row.Most ? Math.Log(chance) : (count > 0 ? count * Math.Log(mean) : 0) - whole;
                for (int cell = (int)row.From; cell < row.To; cell++)
                {
                    risks[row.Type][cell] += ratio;
                    events[row.Type][cell] +=
                        cell >= opens && count > 0 ? count * ratio * jumps[row.Type][cell] / mean : 0;
                }
                Vectors.AddScaled(score, count - whole, [row.X[0] - 0.5, row.X[1] - 0.5]);
                total += count;
            }
            jumps = [.. events.Zip(risks, (d, r) => d.Zip(r, (a, b) => a > 0 ? a / b : 0).ToArray())];
            Vectors.AddScaled(beta, 0.5 / total, score);
        }
        return (beta, value);
    }

    /// <summary>
    /// A spline fit's log-likelihood, from its predictions and a brute-force integral over the frailty.
    /// </summary>
    public double Likelihood(RegressionFit fit)
    {
        double variance = fit.OtherParameters.Count > 0 ? fit.OtherParameters[0].Value : 0;
        double Predict(RangeRow row, PredictionType type)
        {
            var options = new PredictionOptions
            {
                Covariates = [row.X],
                Type = type,
                From = row.From,
                Strata = Holds.HasFlag(Extras.Types) ? [$"{row.Type}"] : null,
            };
            return Math.Exp(row.Offset) * fit.Predict([row.To], options).Values.Estimate[0];
        }

        double OfSubject(RangeRow[] own)
        {
            double[] means = Array.ConvertAll(own, row => Predict(row, PredictionType.Mean));
            double[] rates = [.. own.Select((row, j) => row.Exact ? Predict(row, PredictionType.Intensity) : means[j])];
            double Term(int j, double z) =>
                own[j].Least == own[j].Most
                    ? Math.Pow(z * rates[j], own[j].Least) * Math.Exp(-z * means[j])
                    : Sum(own[j].Least, own[j].Most, z * means[j]).Chance;
            double Given(double z) => Enumerable.Range(0, own.Length).Aggregate(1.0, (all, j) => all * Term(j, z));
            double Integrand(double u) =>
                Given(Math.Exp(u)) * Gamma.PDF(1 / variance, 1 / variance, Math.Exp(u)) * Math.Exp(u);
            return Math.Log(variance == 0 ? Given(1) : SimpsonRule(Integrand));
        }

        return Rows.GroupBy(row => row.Id).Sum(own => OfSubject([.. own]));
    }

    private static double SimpsonRule(Func<double, double> integrand) =>
        MathNet.Numerics.Integration.SimpsonRule.IntegrateComposite(integrand, -45, 4, 1200);

    private static RangeRow Record(RangeRow row, double count, Extras holds, Random random)
    {
        bool isStatus = holds.HasFlag(Extras.YesOrNo);
        if (holds.HasFlag(Extras.Exact) && random.Next(4) == 0)
        {
            count = isStatus ? Math.Min(1, count) : count;
            return row with { Least = count, Most = count, Exact = true };
        }
        (double least, double most) = (isStatus ? 1 : random.Next(4)) switch
        {
            1 when count > 0 => (1, double.PositiveInfinity),
            2 when count >= 2 => (2, double.PositiveInfinity),
            3 => (count - count % 3, count - count % 3 + 2),
            _ => (count, count),
        };
        return row with { Least = least, Most = most };
    }

    private Column Column(string name, Func<RangeRow, double> value) => new(name, Rows.Select(value).ToArray());
}

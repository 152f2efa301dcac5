using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;

namespace PanelBridge.Tests;

internal sealed record Visit(double Time, double Response, double[] X);

/// <summary>X at a time is that of the first visit at or after it, or of the last visit.</summary>
internal sealed record Subject(Visit[] Visits, double Followup, double Weight = 1)
{
    public double[] X => Visits[0].X;

    public double Last => Visits[^1].Time;

    public double Total => Visits.Sum(visit => visit.Response);

    public double Before(int visit) => visit == 0 ? 0 : Visits[visit - 1].Time;

    public double Running(int visit) => Visits.Take(visit + 1).Sum(own => own.Response);

    public double[] XAt(double time) => (Array.Find(Visits, visit => visit.Time >= time) ?? Visits[^1]).X;
}

/// <summary>A small random study in plain records, for literal implementations to read.</summary>
internal sealed record Study(Subject[] Subjects)
{
    public static readonly string[] FixedMethods =
    [
        "AEE",
        "AEEX",
        "HWZ",
        "MPL",
        "MPLs",
        "MLs",
        "GammaFrailty",
        "EE.SWa",
        "EE.SWb",
        "EE.SWc",
        "EE.HSWc",
        "EE.HSWm",
        "FZSW",
        "Rate",
        "status",
        "long",
    ];

    public double[] Grid =>
        [.. Subjects.SelectMany(subject => subject.Visits).Select(visit => visit.Time).Distinct().Order()];

    /// <summary>
    /// Two covariates, a frailty, and among the subjects some seen once and some who leave very early.
    /// </summary>
    public static Study Draw(int seed, int subjects = 40, bool tied = true, bool changing = false)
    {
        var random = new RandomStream(seed, 0);
        return new Study(Vectors.Generate(subjects, i =>
            {
                double[] x = [i % 2, Normal.Sample(random, 1, 0.7)];
                double frailty = Gamma.Sample(random, 3, 3),
                    reach = i % 10 == 9 ? 1 : 12;
                double[] times =
                [
                    .. Enumerable
                        .Range(0, i % 7 == 6 ? 1 : random.Next(2, 7))
                        .Select(_ => reach * random.NextDouble())
                        .Select(time => tied ? Math.Ceiling(time) : time)
                        .Distinct()
                        .Order(),
                ];
                Visit[] visits = Vectors.Generate(times.Length, v =>
                {
                    double[] own = changing ? [x[0], x[1] + Math.Round(2 * random.NextDouble())] : x;
                    double mean =
                        0.3
                        * frailty
                        * Math.Exp(0.3 * own[1] - 0.4 * own[0])
                        * (times[v] - (v == 0 ? 0 : times[v - 1]));
                    return new Visit(times[v], Poisson.Sample(random, mean), own);
                });
                return new Subject(visits, times[^1] + random.Next(3));
            }));
    }

    public Request Request(string method, string se = "NULL", bool followup = false)
    {
        double[] Column(Func<Subject, int, Visit, double> value) =>
            [.. Subjects.SelectMany((subject, i) => subject.Visits.Select(visit => value(subject, i, visit)))];
        int width = Subjects[0].X.Length;
        var request = new Request()
            .Set("method", method)
            .Set("se", se)
            .Set("seed", 7)
            .Set("id", Column((_, i, _) => i))
            .Set("time", Column((_, _, visit) => visit.Time))
            .Set("response", Column((_, _, visit) => visit.Response))
            .Set("terms", Vectors.Generate(width, j => $"x{j + 1}"))
            .Set("x", Enumerable.Range(0, width).SelectMany(j => Column((_, _, visit) => visit.X[j])).ToArray());
        if (Subjects.Any(subject => subject.Weight != 1))
        {
            request.Set("weights", Column((subject, _, _) => subject.Weight));
        }
        return followup ? request.Set("followup", Column((subject, _, _) => subject.Followup)) : request;
    }

    public Study WithWeight(int subject, double weight) =>
        new([.. Subjects.Select((own, i) => i == subject ? own with { Weight = weight } : own)]);

    public Study Map(Func<Visit, Visit> change) =>
        new([.. Subjects.Select(subject => subject with { Visits = [.. subject.Visits.Select(change)] })]);
}

internal static class Check
{
    public static Result Fit(this Request request)
    {
        Result fit = Engine.Run(request);
        Assert.True(fit.Number("converged") == 1, string.Join(' ', fit.Texts("warnings")));
        return fit;
    }

    /// <summary>The fit as inference sees it.</summary>
    public static PanelBridge.Inference.FittedModel Model(this Request request) =>
        new PanelBridge.Api.Analysis(PanelBridge.Requests.Tasks.ReadInputs(request), new Workers(1)).Fit();

    public static double[] Predict(this Request request, Result fit, params double[] times) =>
        Engine.Run(request.On(fit, "predict").Set("times", times)).Numbers("estimate");

    public static double[] Block(this Result fit, string block) =>
        [.. fit.Numbers("extra.coef").Where((_, k) => fit.Texts("extra.block")[k] == block)];

    /// <summary>Equal within a tolerance that is absolute for small values and relative for large ones.</summary>
    public static void Close(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance)
    {
        (double[] wanted, double[] found) = ([.. expected], [.. actual]);
        Assert.Equal(wanted.Length, found.Length);
        Assert.All(wanted.Zip(found), pair =>
            Assert.True(
                Math.Abs(pair.First - pair.Second) <= tolerance * Math.Max(1, Math.Abs(pair.First)),
                $"{pair.Second} is not {pair.First}"
            )
        );
    }

    /// <summary>The same limits are withheld, not all of them, and the rest are close.</summary>
    public static void CloseOrWithheld(double[] expected, double[] actual, double tolerance)
    {
        Assert.Equal(expected.Select(double.IsNaN), actual.Select(double.IsNaN));
        Assert.Contains(expected, double.IsFinite);
        Close(expected.Where(double.IsFinite), actual.Where(double.IsFinite), tolerance);
    }

    public static void Refused(this Request request, params string[] words)
    {
        string message = Assert.Throws<PanelDataException>(() => Engine.Run(request)).Message;
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    public static void Says(this Result result, string kind, string words) =>
        Assert.Contains(result.Texts(kind), message => message.Contains(words, StringComparison.Ordinal));

    /// <summary>The derivative at 0, by central differences.</summary>
    public static double[] Derivative(Func<double, double[]> function, double step = 1e-4) =>
        [.. function(step).Zip(function(-step), (up, down) => (up - down) / (2 * step))];

    public static double Dot(double[] x, double[] y) => x.Zip(y, (a, b) => a * b).Sum();

    public static double Risk(double[] x, double[] beta) => Math.Exp(Dot(x, beta));
}

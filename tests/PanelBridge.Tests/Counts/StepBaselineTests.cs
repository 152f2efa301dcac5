using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>
/// AEE, AEEX and HWZ against the papers' own iterations and equations, written out over subjects × grid.
/// </summary>
public class StepBaselineTests
{
    public static TheoryData<int, bool> Panels =>
        new()
        {
            { 1, true },
            { 2, true },
            { 3, true },
            { 4, false },
            { 5, false },
            { 6, false },
        };

    [Theory]
    [MemberData(nameof(Panels))]
    public void AeeIsTheLimitOfTheExpectationSolvingIteration(int seed, bool tied)
    {
        var study = Study.Draw(seed, tied ? 25 : 12, tied);
        double[] grid = study.Grid,
            jumps = Vectors.Filled(grid.Length, 1),
            beta = [0, 0];
        for (int round = 0; round < 20_000; round++)
        {
            double[] expected = new double[grid.Length],
                atRisk = new double[grid.Length],
                score = new double[2];
            foreach (var subject in study.Subjects)
            {
                double risk = Risk(subject.X, beta),
                    residual = subject.Total;
                for (int v = 0, from = 0, to = 0; v < subject.Visits.Length; v++, from = to)
                {
                    to = Array.IndexOf(grid, subject.Visits[v].Time) + 1;
                    double mean = Vectors.Sum(jumps.AsSpan(from..to));
                    for (int g = from; g < to; g++)
                    {
                        expected[g] += mean > 0 ? subject.Visits[v].Response * jumps[g] / mean : 0;
                        atRisk[g] += risk;
                    }
                    residual -= risk * mean;
                }
                Vectors.AddScaled(score, residual, subject.X);
            }
            jumps = [.. expected.Zip(atRisk, (events, risk) => events / risk)];
            Vectors.AddScaled(beta, 0.2 / expected.Sum(), score);
        }
        Request request = study.Request("AEE");
        Result fit = request.Fit();
        Close(beta, fit.Numbers("coef"), 1e-5);
        Close(Vectors.Accumulate(jumps), request.Predict(fit, grid), 1e-3);
    }

    [Theory]
    [MemberData(nameof(Panels))]
    public void AeexSolvesItsEquations(int seed, bool tied)
    {
        const double A = 0.1;
        var study = Study.Draw(seed, 60, tied).Map(visit => visit with { X = [visit.X[0] - 1, visit.X[1]] });
        Request request = study.Request("AEEX");
        Result fit = request.Fit();
        double[] grid = study.Grid,
            levels = request.Predict(fit, grid),
            gain = WindowRatios(study, levels),
            score = new double[2];
        foreach (var subject in study.Subjects)
        {
            double own = levels[Array.IndexOf(grid, subject.Last)],
                frailty = (subject.Total + A) / (own + A),
                risk = Risk(subject.X, fit.Numbers("coef"));
            Vectors.AddScaled(gain, 1, Array.ConvertAll(grid, time => (time > subject.Last ? frailty : 0) - risk));
            Vectors.AddScaled(score, subject.Total + frailty * (levels[^1] - own) - risk * levels[^1], subject.X);
        }
        AssertOptimal(Jumps(levels), gain, score);
    }

    [Theory]
    [MemberData(nameof(Panels))]
    public void HwzSolvesItsEquations(int seed, bool tied)
    {
        var study = Study.Draw(seed, 60, tied);
        Request request = study.Request("HWZ");
        Result fit = request.Fit();
        double[] grid = study.Grid,
            levels = request.Predict(fit, grid),
            score = new double[3];
        double Level(Subject subject) => levels[Array.IndexOf(grid, subject.Last)];
        var informative = new Study([
            .. study.Subjects.Where(subject => subject.Visits.Length > 1 && subject.Total > 0),
        ]);
        double[] own = request.Predict(fit, informative.Grid),
            gain = WindowRatios(informative, own);
        foreach (var subject in informative.Subjects)
        {
            Vectors.AddScaled(
                gain,
                -subject.Total / Level(subject),
                Array.ConvertAll(informative.Grid, time => time <= subject.Last ? 1.0 : 0)
            );
        }
        foreach (var subject in study.Subjects.Where(subject => Level(subject) >= 0.005 * levels[^1]))
        {
            Vectors.AddScaled(
                score,
                subject.Total * levels[^1] / Level(subject) - levels[^1] * Risk(subject.X, fit.Numbers("coef")),
                [1, .. subject.X]
            );
        }
        AssertOptimal(Jumps(own), gain, score);
    }

    [Theory]
    [InlineData(700)]
    [InlineData(1500)]
    public void ConjugateGradientsReachTheSameConditions(int subjects)
    {
        var study = Study.Draw(subjects, subjects, tied: false);
        Request request = study.Request("AEE");
        Result fit = request.Fit();
        double[] grid = study.Grid,
            levels = request.Predict(fit, grid),
            gain = WindowRatios(study, levels),
            score = new double[2];
        foreach (var subject in study.Subjects)
        {
            double risk = Risk(subject.X, fit.Numbers("coef"));
            Vectors.AddScaled(gain, -risk, Array.ConvertAll(grid, time => time <= subject.Last ? 1.0 : 0));
            Vectors.AddScaled(score, subject.Total - risk * levels[Array.BinarySearch(grid, subject.Last)], subject.X);
        }
        Assert.True(fit.Number("parameters") > 50);
        AssertOptimal(Jumps(levels), gain, score);
    }

    private static double[] Jumps(double[] levels) =>
        [.. levels.Zip(levels.Prepend(0), (level, before) => level - before)];

    /// <summary>D_g: the sum of count over mean for the windows that hold each grid point.</summary>
    private static double[] WindowRatios(Study study, double[] levels)
    {
        double[] grid = study.Grid,
            sums = new double[grid.Length];
        foreach (var subject in study.Subjects)
        {
            for (int v = 0, from = -1, to; v < subject.Visits.Length; v++, from = to)
            {
                to = Array.BinarySearch(grid, subject.Visits[v].Time);
                for (int g = from + 1; g <= to && subject.Visits[v].Response > 0; g++)
                {
                    sums[g] += subject.Visits[v].Response / (levels[to] - (from < 0 ? 0 : levels[from]));
                }
            }
        }
        return sums;
    }

    private static void AssertOptimal(double[] jumps, double[] gain, double[] score)
    {
        Assert.All(jumps.Zip(gain), cell =>
            Assert.InRange(cell.Second, cell.First > 1e-12 ? -1e-6 : double.MinValue, 1e-6)
        );
        Close(new double[score.Length], score, 1e-6);
    }
}

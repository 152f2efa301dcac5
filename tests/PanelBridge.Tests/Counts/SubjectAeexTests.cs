using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>AEEX with shrink = "subject", and its imputation with dropout = "expected".</summary>
public class SubjectAeexTests
{
    private const double A = 0.1;

    [Theory]
    [InlineData(1, true)]
    [InlineData(2, true)]
    [InlineData(4, false)]
    public void ItIsTheLimitOfTheExpectationSolvingIteration(int seed, bool tied)
    {
        var study = Study.Draw(seed, tied ? 30 : 14, tied);
        var (beta, levels) = Iterate(study);
        Request request = Shrunk(study);
        Result fit = request.Fit();
        Close(beta, fit.Numbers("coef"), 1e-4);
        double[] exits = [.. study.Subjects.Select(subject => subject.Last)];
        Close(exits.Select(exit => levels[Array.IndexOf(study.Grid, exit)]), request.Predict(fit, exits), 1e-3);
    }

    [Fact]
    public void ItIsFreeOfTheOrigin()
    {
        var study = Study.Draw(3, 60, tied: false);
        Result near = Shrunk(study, "Adjusted").Fit();
        Result far = Shrunk(study.Map(visit => visit with { X = [visit.X[0] - 7, visit.X[1] + 2000] }), "Adjusted")
            .Fit();
        Close(near.Numbers("coef"), far.Numbers("coef"), 1e-7);
        Close(near.Numbers("se"), far.Numbers("se"), 1e-7);
    }

    [Fact]
    public void WithoutCovariatesItDiffersOnlyInHowItIsSolved()
    {
        var study = Study.Draw(5, 60, tied: false).Map(visit => visit with { X = [] });
        Request published = study.Request("AEEX");
        Request shrunk = Shrunk(study);
        Close(published.Predict(published.Fit(), 2, 6, 12), shrunk.Predict(shrunk.Fit(), 2, 6, 12), 1e-6);
    }

    [Fact]
    public void AnEndlessBaselineLeavesCoefficientsWithTheirInfluence()
    {
        // Busy subjects at the centre raise the early projections past what one quiet late subject can balance.
        static Subject Seen(double x, params (double Time, double Count)[] visits) =>
            new([.. visits.Select(visit => new Visit(visit.Time, visit.Count, [x]))], visits[^1].Time);
        Subject Early(int i)
        {
            double count = (i % 3) switch
            {
                0 => 0,
                1 => 16,
                _ => 12,
            };
            return Seen(i % 3 - 1, (1, count + i % 2), (2 + i % 2, count));
        }

        var study = new Study([.. Enumerable.Range(0, 72).Select(Early), Seen(0, (3, 0), (9, 1))]);
        Request request = Shrunk(study, "Sandwich");
        Result fit = request.Fit();
        fit.Says("notes", "no finite baseline after time 3");
        Assert.Equal(request.Predict(fit, 3), request.Predict(fit, 9));
        double[] derivatives = Vectors.Generate(study.Subjects.Length, i =>
            Derivative(step => Shrunk(study.WithWeight(i, 1 + step)).Fit().Numbers("coef"))[0]
        );
        Close(derivatives, Engine.Run(request.On(fit, "influence")).Numbers("influence"), 1e-5);
    }

    [Theory]
    [InlineData("origin")]
    [InlineData("subject")]
    public void ExpectedDropoutGivesTheSandwichOfTheProjectedTotals(string shrink)
    {
        var study = Study.Draw(6, 60).Map(visit => visit with { X = [visit.X[0] - 1] });
        Request request = study.Request("AEEX", "Impute").Set("shrink", shrink).Set("dropout", "expected").Set("R", 3);
        Result fit = request.Fit();
        double Projected(Subject subject)
        {
            double[] levels = request.Predict(fit, subject.Last, study.Grid[^1]);
            double offset = shrink == "subject" ? A / Risk(subject.X, fit.Numbers("coef")) : A;
            return subject.Total + (subject.Total + A) / (levels[0] + offset) * (levels[1] - levels[0]);
        }

        // With two groups, the coefficient is the log ratio of their means.
        double variance = 0;
        foreach (var group in study.Subjects.GroupBy(subject => subject.X[0], Projected))
        {
            double mean = group.Average();
            variance += group.Sum(total => Math.Pow((total - mean) / group.Sum(), 2));
        }
        Close([Math.Sqrt(variance)], fit.Numbers("se"), 1e-6);
    }

    [Fact]
    public void ResamplingAgreesWithTheSandwich()
    {
        var study = Study.Draw(7, 150);
        double[] analytic = Shrunk(study, "Adjusted").Fit().Numbers("se");
        Assert.All(["Jackknife", "Bootstrap"], se =>
        {
            Result fit = Shrunk(study, se).Set("R", se == "Bootstrap" ? 200 : 0).Fit();
            Assert.All(fit.Numbers("se").Zip(analytic), pair => Assert.InRange(pair.First / pair.Second, 0.8, 1.25));
        });
    }

    [Fact]
    public void DropoutAppliesOnlyToImputation() =>
        Study.Draw(8).Request("AEEX", "Adjusted").Set("dropout", "expected").Fit().Says("warnings", "'dropout'");

    private static Request Shrunk(Study study, string se = "NULL") =>
        study.Request("AEEX", se).Set("shrink", "subject");

    /// <summary>Fills in a table of subjects × grid, and solves the complete data's equations, over and over.</summary>
    private static (double[] Beta, double[] Levels) Iterate(Study study)
    {
        double[] grid = study.Grid;
        double[] jumps = Vectors.Filled(grid.Length, 0.2);
        double[] beta = [0, 0];
        for (int round = 0; round < 20_000; round++)
        {
            double[] byTime = new double[grid.Length];
            double[] score = new double[2];
            double riskSum = study.Subjects.Sum(subject => Risk(subject.X, beta));
            foreach (Subject subject in study.Subjects)
            {
                double risk = Risk(subject.X, beta);
                double[] filled = Fill(subject, grid, jumps, risk);
                Vectors.AddScaled(byTime, 1, filled);
                Vectors.AddScaled(score, filled.Sum() - risk * jumps.Sum(), subject.X);
            }
            jumps = Vectors.Scaled(byTime, 1 / riskSum);
            Vectors.AddScaled(beta, 0.3 / byTime.Sum(), score);
        }
        return (beta, Vectors.Accumulate(jumps));
    }

    private static double[] Fill(Subject subject, double[] grid, double[] jumps, double risk)
    {
        double[] filled = new double[grid.Length];
        int from = 0;
        foreach (Visit visit in subject.Visits)
        {
            int to = Array.IndexOf(grid, visit.Time) + 1;
            double mean = Vectors.Sum(jumps.AsSpan(from..to));
            for (int g = from; g < to && visit.Response > 0; g++)
            {
                filled[g] = visit.Response * jumps[g] / mean;
            }
            from = to;
        }
        double rate = risk * (subject.Total + A) / (risk * Vectors.Sum(jumps.AsSpan(..from)) + A);
        for (int g = from; g < grid.Length; g++)
        {
            filled[g] = rate * jumps[g];
        }
        return filled;
    }
}

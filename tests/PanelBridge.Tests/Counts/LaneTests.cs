using System.Numerics;
using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>AEE's replicates in vector lanes or, on a large grid, by the refit solver, beside the step solver under the same weights.</summary>
public class LaneTests
{
    [Theory]
    [InlineData(15, true, 2)]
    [InlineData(60, true, 2)]
    [InlineData(400, true, 1)]
    [InlineData(40, true, 0)]
    [InlineData(30, false, 2)]
    [InlineData(30, false, 0)]
    [InlineData(300, false, 2)]
    [InlineData(300, false, 0)]
    public void ALaneReachesTheStepSolversFit(int subjects, bool tied, int covariates)
    {
        int tried = 0,
            found = 0;
        for (int seed = 0; seed < (subjects > 100 && !tied ? 7 : 12); seed++)
        {
            var study = Study.Draw(seed, subjects, tied).Map(visit => visit with { X = visit.X[..covariates] });
            FittedModel fit = Fitted(study);
            foreach (double[][] sets in Resamples(seed, subjects, 16).Chunk(Vector<double>.Count))
            {
                foreach (var (weights, lane) in sets.Zip(fit.Solution.PrepareLanes()!(sets, fit.Solver)))
                {
                    Solution plain = fit.Estimator(weights, null, fit.Solver);
                    if (
                        !plain.Convergence.Converged
                        || FittedModel.Diverged(plain, fit.Panel, weights, fit.Workers) is not null
                    )
                    {
                        Assert.True(
                            lane is null || FittedModel.Diverged(lane, fit.Panel, weights, fit.Workers) is not null
                        );
                        continue;
                    }
                    tried++;
                    if (lane is not null)
                    {
                        found++;
                        Close(plain.Beta, lane.Beta, 1e-7);
                        Close(study.Grid.Select(plain.Baseline.Value), study.Grid.Select(lane.Baseline.Value), 1e-6);
                    }
                }
            }
        }

        // Lanes that left most sets to the step solver would be right, and useless.
        Assert.True(tried > 100 && found > 0.9 * tried, $"{found} of {tried}");
    }

    /// <summary>Times are rounded so that many windows end together, on a grid too large for lanes.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(1e12)]
    public void ARefitHandlesTiesManyTermsAndAnyScale(double scale)
    {
        Visit Change(Visit visit) =>
            new(Math.Ceiling(40 * visit.Time), scale * visit.Response, [.. visit.X, .. Noise(visit.X[1])]);
        static double[] Noise(double source) => Vectors.Generate(4, j => Math.Sin(1000 * (j + 1) * source));
        Subject[] subjects = Study.Draw(4, 600, tied: false).Map(Change).Subjects;
        var study = new Study([
            .. subjects.Select(own => own with { Visits = [.. own.Visits.DistinctBy(v => v.Time)] }),
        ]);
        FittedModel fit = Fitted(study);
        static double[] Without(int subject) => Vectors.Generate(600, i => i == subject ? 0.0 : 1);
        double[][] sets = [.. Resamples(4, 600, 2), Without(17), Without(18), Without(599)];
        foreach (var (weights, refit) in sets.Zip(fit.Solution.PrepareLanes()!(sets, fit.Solver)))
        {
            Solution plain = fit.Estimator(weights, null, fit.Solver);
            Close(plain.Beta, refit!.Beta, 1e-7);
            Close(study.Grid.Select(plain.Baseline.Value), study.Grid.Select(refit.Baseline.Value), 1e-6);
        }
    }

    /// <summary>A deleted subject's windows stay in the refit with no weight, and may have held a jump.</summary>
    [Theory]
    [InlineData(40)]
    [InlineData(1e9)]
    public void EveryDeletionIsRefittedExactlyWhateverCameBefore(double ticks)
    {
        const int Subjects = 300;
        Study drawn = Study
            .Draw(5, Subjects, tied: false)
            .Map(visit => visit with { Time = Math.Ceiling(ticks * visit.Time) });
        var study = new Study([
            .. drawn.Subjects.Select(own => own with { Visits = [.. own.Visits.DistinctBy(v => v.Time)] }),
        ]);
        FittedModel fit = Fitted(study);
        LaneEstimator refit = fit.Solution.PrepareLanes()!;
        double[] resample = Resamples(5, Subjects, 1)[0];
        for (int subject = 0; subject < Subjects; subject++)
        {
            double[] weights = Vectors.Generate(Subjects, i => i == subject ? 0.0 : 1);
            Solution?[] found = refit([weights, resample, weights], fit.Solver);
            Solution plain = fit.Estimator(weights, fit.Solution, fit.Solver);
            Assert.True(found[0]!.IsKnownFinite);
            Assert.Equal(found[0]!.Beta, found[2]!.Beta);
            Close(plain.Beta, found[0]!.Beta, 1e-7);
            Close(
                plain.Baseline.At(fit.Solution.Baseline.Times),
                found[0]!.Baseline.At(fit.Solution.Baseline.Times),
                1e-6
            );
        }
    }

    [Fact]
    public void ARefitThatLosesAGroupsOnlyEventsIsNotTakenAsFinite()
    {
        Subject[] drawn = Study.Draw(6, 300, tied: false).Subjects;
        int only = Array.FindIndex(drawn, subject => subject.Total > 0);
        Subject InGroup(Subject subject, int i)
        {
            bool isMember = i == only || i >= 290;
            Visit Change(Visit visit) => new(visit.Time, i >= 290 ? 0 : visit.Response, [isMember ? 1 : 0, visit.X[1]]);
            return subject with { Visits = Array.ConvertAll(subject.Visits, Change) };
        }

        FittedModel fit = Fitted(new Study([.. drawn.Select(InGroup)]));
        double[] table = new Replicates(fit, Variance.Jackknife, 0).Run(0, 300, 1, solution => [solution.Beta[0]]);
        Assert.Equal([only], Enumerable.Range(0, 300).Where(i => double.IsNaN(table[i])));
    }

    [Theory]
    [InlineData(40, true)]
    [InlineData(300, false)]
    public void NoLaneAffectsAnother(int subjects, bool tied)
    {
        var study = Study.Draw(1, subjects, tied);
        FittedModel fit = Fitted(study);
        LaneEstimator inLanes = fit.Solution.PrepareLanes()!;
        double[][] sets = Resamples(1, subjects, 2);
        double[] alone = inLanes([sets[0]], fit.Solver)[0]!.Beta,
            oneGroupWithoutEvents =
            [.. study.Subjects.Select((subject, i) => i % 2 == 0 || subject.Total == 0 ? 1.0 : 0)];
        foreach (
            double[] neighbour in new[]
            {
                sets[1],
                new double[subjects],
                oneGroupWithoutEvents,
                Vectors.Filled(subjects, 1e300),
            }
        )
        {
            Assert.Equal(alone, inLanes([neighbour, sets[0]], fit.Solver)[1]!.Beta);
        }
    }

    [Fact]
    public void ALaneThatRunsOutOfRoundsGivesNoSolution()
    {
        FittedModel fit = Fitted(Study.Draw(2));
        Assert.Null(
            Assert.Single(fit.Solution.PrepareLanes()!(Resamples(2, 40, 1), fit.Solver with { MaxRounds = 1 }))
        );
    }

    [Fact]
    public void ChangingCovariatesAreLeftToTheStepSolver() =>
        Assert.Null(Fitted(Study.Draw(3, changing: true), "Rate").Solution.PrepareLanes());

    private static FittedModel Fitted(Study study, string method = "AEE") => study.Request(method).Model();

    private static double[][] Resamples(int seed, int subjects, int count) => Vectors.Generate(count, index =>
        {
            (var random, var weights) = (new RandomStream(seed, index + 1), new double[subjects]);
            for (int draw = 0; draw < subjects; draw++)
            {
                weights[random.Next(subjects)]++;
            }
            return weights;
        });
}

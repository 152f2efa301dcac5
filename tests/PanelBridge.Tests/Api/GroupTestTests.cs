using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Api;

/// <summary>The tests between groups.</summary>
public class GroupTestTests
{
    private static readonly FitOptions Plain = new() { Variance = Variance.Sandwich };

    public static TheoryData<GroupTestMethod> Methods => [.. Enum.GetValues<GroupTestMethod>()];

    /// <summary>With common visits the pooled curve is the mean at each, and the tests can be written out.</summary>
    [Theory]
    [InlineData(GroupTestMethod.Score)]
    [InlineData(GroupTestMethod.SunFang)]
    public void WithCommonVisitsItComparesTheSubjectsTotals(GroupTestMethod method)
    {
        Study study = Scheduled(30, _ => [2, 4, 6]);
        double[] totals = Array.ConvertAll(study.Subjects, own =>
            method == GroupTestMethod.Score ? own.Total : Enumerable.Range(0, 3).Sum(own.Running)
        );
        double[] scores = Vectors.Generate(30, i => (totals[i] - totals.Average()) * (i % 2 - 0.5));
        GroupTest test = GroupTest.Run(Data(study, i => i % 2), method, Plain);
        Close([Math.Pow(scores.Sum(), 2) / Dot(scores, scores)], [test.Statistic], 1e-9);
        Close([-scores.Sum(), scores.Sum()], test.Groups.Select(group => group.Excess.Single()), 1e-9);
    }

    /// <summary>Student's t² for equal groups, but for (1 − h)² and the n + 1 in the centring.</summary>
    [Fact]
    public void AdjustedItIsCloseToATTestOfTheTotals()
    {
        const int Subjects = 30;
        PanelData data = Data(Scheduled(Subjects, _ => [2, 4, 6]), i => i % 2);
        double plain = GroupTest.Run(data, options: Plain).Statistic;
        GroupTest test = GroupTest.Run(data);
        Close([plain * Math.Pow(1 - 2.0 / Subjects, 2) / (1 - plain / (Subjects + 1))], [test.F], 1e-9);
        Close([Subjects - 2], [test.ResidualDf], 1e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void NeitherLabelsNorTheUnitOfTimeNorTheWeightsScaleMatter(GroupTestMethod method)
    {
        var study = Study.Draw(1, 90, tied: false);
        GroupTest Run(Study own, Func<int, int> group, double scale) =>
            GroupTest.Run(
                Data(own, group) with
                {
                    Strata = BySubject(own, i => i % 2),
                    SamplingWeights = BySubject(own, i => scale * (1 + i % 4)),
                },
                method
            );
        GroupTest test = Run(study, i => i % 3, 1);
        GroupTest other = Run(study.Map(visit => visit with { Time = 7 * visit.Time }), i => (i + 1) % 3, 50);
        Assert.Equal(method == GroupTestMethod.Omnibus ? 6 : 2, test.Df);
        Close([test.Statistic, test.ResidualDf, test.P], [other.Statistic, other.ResidualDf, other.P], 1e-7);
        Close(test.Groups[0].Excess, other.Groups[1].Excess, 1e-7);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ACaseWeightCountsASubjectTwice(GroupTestMethod method)
    {
        var study = Study.Draw(2, 40);
        var twice = new Study([.. study.Subjects, .. study.Subjects[..10]]);
        PanelData weighted = Data(study, i => i % 2) with { Weights = BySubject(study, i => i < 10 ? 2 : 1) };
        Close([GroupTest.Run(Data(twice, i => i % 2), method).P], [GroupTest.Run(weighted, method).P], 1e-7);
    }

    [Fact]
    public void SchedulesThatMeetOnlyAtTheEndLeaveOneDifference()
    {
        PanelData data = Data(Scheduled(60, i => i % 2 == 0 ? [3, 9, 15] : [6, 12, 15]), i => i % 2);
        GroupTest omnibus = GroupTest.Run(data, GroupTestMethod.Omnibus, Plain);
        Assert.Contains(omnibus.Warnings, warning => warning.StartsWith("Only 1 of the 3", StringComparison.Ordinal));

        // The one difference is Score's, and the two variances differ only in a product of errors.
        Assert.InRange(omnibus.Statistic / GroupTest.Run(data, options: Plain).Statistic, 0.95, 1.05);
        data = Data(Scheduled(60, i => i % 2 == 0 ? [3, 9, 15] : [6, 9, 12, 15]), i => i % 2);
        Assert.Equal(2, GroupTest.Run(data, GroupTestMethod.Omnibus).Df);
    }

    [Fact]
    public void AGroupWithoutEventsIsTested()
    {
        Subject Emptied(Subject own) =>
            own with
            {
                Visits = [.. own.Visits.Select(visit => visit with { Response = 0 })],
            };
        var study = new Study([.. Study.Draw(3).Subjects.Select((own, i) => i % 2 == 0 ? Emptied(own) : own)]);
        GroupTest test = GroupTest.Run(Data(study, i => i % 2));
        Assert.InRange(test.P, 1e-12, 0.001);
        Assert.Empty(test.Warnings);
    }

    [Fact]
    public void WhatCannotBeComparedIsRefused()
    {
        var study = Study.Draw(4);
        PanelData data = Data(study, i => i % 2);
        static void Refused(string words, PanelData own, GroupTestMethod method = default, FitOptions options = null)
        {
            string message = Assert.Throws<PanelDataException>(() => GroupTest.Run(own, method, options)).Message;
            Assert.Contains(words, message, StringComparison.Ordinal);
        }

        Refused("no groups", data with { Group = null });
        Refused("for every subject", Data(study, _ => 0));
        Refused("only 1 subject", Data(study, i => Math.Min(i, 1)));
        Refused("only 1 cluster", data with { Cluster = BySubject(study, i => i % 2 * (1 + i)) });
        Refused("Too few clusters", data with { Cluster = BySubject(study, i => i % 4) }, GroupTestMethod.Omnibus);
        Refused("no covariates", data with { Covariates = [BySubject(study, i => i)] });
        Refused("in a stratum", data with { Strata = BySubject(study, i => i % 2) });
        Refused("like times", Data(Scheduled(40, i => i % 2 == 0 ? [2] : [20]), i => i % 2));
        Refused("no periods", Data(Scheduled(40, _ => [2]), i => i % 2), GroupTestMethod.Omnibus);
        Refused("Use method Score or Omnibus", data with { Exact = new("exact", (int[])[1]) }, GroupTestMethod.SunFang);
        Refused("'Bootstrap'", data, options: new() { Variance = Variance.Bootstrap });
        Refused("did not converge", data, options: new() { MaxIterations = 1 });
        Refused("'cuts'", data, GroupTestMethod.Omnibus, new() { Cuts = [5, 2] });
    }

    [Fact]
    public void ASmallGroupAndUnreadOptionsGetWarnings()
    {
        var options = new FitOptions { Cuts = [3], Level = 0.9 };
        string warnings = string.Concat(
            GroupTest.Run(Data(Study.Draw(5), i => i < 6 ? 0 : 1), options: options).Warnings
        );
        Assert.All(["only 6 subjects", "'cuts'", "'level'"], words =>
            Assert.Contains(words, warnings, StringComparison.Ordinal)
        );
    }

    /// <summary>Counts that rise by one to three a unit of time.</summary>
    private static Study Scheduled(int subjects, Func<int, double[]> times)
    {
        var random = new RandomStream(1, 0);
        Visit[] Visits(double[] own) => Vectors.Generate(own.Length, v =>
            {
                int length = (int)(own[v] - (v > 0 ? own[v - 1] : 0));
                return new Visit(own[v], random.Next(length, 3 * length + 1), []);
            });
        return new Study(Vectors.Generate(subjects, i => new Subject(Visits(times(i)), 0)));
    }

    private static Column BySubject(Study study, Func<int, double> value) =>
        new("column", study.Subjects.SelectMany((own, i) => own.Visits.Select(_ => value(i))).ToArray());

    private static PanelData Data(Study study, Func<int, int> group)
    {
        Visit[] visits = [.. study.Subjects.SelectMany(own => own.Visits)];
        var times = new Column("time", Array.ConvertAll(visits, visit => visit.Time));
        var counts = new Column("count", Array.ConvertAll(visits, visit => visit.Response));
        int[] codes = [.. study.Subjects.SelectMany((own, i) => own.Visits.Select(_ => group(i)))];
        return new PanelData(BySubject(study, i => i), times, counts)
        {
            Group = new Column("arm", codes) { Levels = ["a", "b", "c"] },
        };
    }
}

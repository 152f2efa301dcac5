using PanelBridge.Numerics;

namespace PanelBridge.Tests.Diagnostics;

/// <summary>Covariates that were computed on visit rows from the visit's time.</summary>
public class TimeTermTests
{
    private static readonly Dictionary<string, Func<double[], double, double>> Terms = new()
    {
        ["late"] = (x, time) => time > 5 ? x[0] : 0,
        ["middle"] = (x, time) => time is > 3 and <= 7 ? x[0] : 0,
        ["late, by a covariate not in the model"] = (x, time) => time > 5 ? Math.Exp(x[1]) : 0,
        ["trend"] = (x, time) => x[0] * time,
        ["log trend"] = (x, time) => x[1] * Math.Log(time),
        ["hump"] = (x, time) => x[0] * time * (12 - time),
        ["current age"] = (x, time) => 50 + x[1] * x[1] + time / 12,
    };

    public static TheoryData<string> Names => [.. Terms.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ATermInTheVisitTimeWarns(string name) =>
        Assert.All([true, false], tied => Assert.True(Warns(With(Study.Draw(1, 120, tied), Terms[name]))));

    [Theory]
    [InlineData("late")]
    [InlineData("trend")]
    public void OnACommonScheduleItIsAValueForEachPeriod(string name)
    {
        static Subject Scheduled(Subject subject) =>
            new(Vectors.Generate(4, v => new Visit(2.5 * (v + 1), (subject.Total + v) % 3, subject.X)), 10);
        Assert.False(Warns(With(new Study([.. Study.Draw(2, 80).Subjects.Select(Scheduled)]), Terms[name])));
    }

    [Fact]
    public void MeasuredValuesAndOwnStartingTimesAreQuiet()
    {
        for (int seed = 0; seed < 20; seed++)
        {
            var study = Study.Draw(seed, 30 + 5 * seed, tied: seed % 2 == 0);
            Assert.False(Warns(With(study, (x, time) => time > 12 * (Math.Abs(100 * x[1]) % 1) ? 1 : 0)));
            Assert.False(Warns(Study.Draw(seed, 60, changing: true)));
        }
    }

    private static Study With(Study study, Func<double[], double, double> term) =>
        study.Map(visit => visit with { X = [.. visit.X, term(visit.X, visit.Time)] });

    private static bool Warns(Study study) =>
        Engine
            .Run(study.Request("Rate"))
            .Texts("warnings")
            .Any(warning => warning.Contains("function of the visit's time", StringComparison.Ordinal));
}

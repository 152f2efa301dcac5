namespace PanelBridge.Tests.Simulation;

public class SimulatorTests
{
    public static TheoryData<string> Designs =>
        [
            "wang2013-1",
            "wang2013-2",
            "wang2013-3",
            "wang2013-4",
            "wang2013-5",
            "huang2006-1",
            "huang2006-2",
            "huang2006-3",
            "huang2006-4",
            "fang",
            "liang2017-1",
            "liang2017-2",
            "zhao2012",
            "zhao2012-censoring",
            "zhao2012-changing",
            "accelerated",
            "general",
        ];

    [Theory]
    [MemberData(nameof(Designs))]
    public void RowsDependOnTheSeedAndNotOnThreadsOrSize(string design)
    {
        Simulated serial = new(design, 4500, ("threads", 1)),
            threaded = new(design, 4500, ("threads", 2)),
            small = new(design, 40),
            other = new(design, 40, ("seed", 2));
        string[] columns = serial.Result.Texts("columns");
        foreach (string column in columns)
        {
            Assert.True(serial[column].AsSpan().SequenceEqual(threaded[column]));
            Assert.Equal(small[column], serial[column][..small[column].Length]);
        }
        Assert.NotEqual(small[columns[2]], other[columns[2]]);
    }

    [Theory]
    [MemberData(nameof(Designs))]
    public void CoarseRoundingLeavesEverySubjectWithValidRows(string design)
    {
        var data = new Simulated(design, 500, ("digits", 0));
        Assert.Equal(Enumerable.Range(1, 500), data.Subjects.Select(subject => (int)subject["id"]));
        Assert.All(data.Subjects, subject =>
        {
            Assert.All(subject.Times.Zip(subject.Times.Prepend(0)), pair =>
                Assert.True(double.IsInteger(pair.First) && pair.First > pair.Second)
            );
            Assert.True(data.Result.Has("column.followup") ? subject.Last <= subject["followup"] : subject.Last > 0);
            Assert.All(subject.All(data.Result.Texts("columns")[2]), response =>
                Assert.True(double.IsFinite(response))
            );
        });
    }

    [Fact]
    public void TruthNamesWhatWasSet()
    {
        var result = new Simulated("zhao2012-censoring", 1, ("beta", 2), ("gamma", 0.3), ("phi", -1)).Result;
        Assert.Equal(["x1", "visit.x1", "censoring.x1"], result.Texts("truth.names"));
        Assert.Equal([2, 0.3, -1], result.Numbers("truth.values"));
    }

    [Theory]
    [InlineData("wang", "n", 10, "wang2013-1")]
    [InlineData("fang", "betta", 1, "'betta' is not a parameter")]
    [InlineData("huang2006-1", "beta", 1, "'beta' is not a parameter")]
    [InlineData("general", "visit_frailty", 1, "'visit_frailty' is not a parameter")]
    [InlineData("wang2013-1", "beta", 1, "3 numbers")]
    [InlineData("wang2013-1", "n", 0, "'n'")]
    [InlineData("wang2013-1", "n", 9e7, "100 million rows")]
    [InlineData("wang2013-4", "beta", double.NaN, "'beta'")]
    [InlineData("wang2013-4", "beta", 800, "limit")]
    [InlineData("wang2013-4", "frailty", -1, "'frailty'")]
    [InlineData("liang2017-1", "case", 3, "'case'")]
    [InlineData("zhao2012", "gamma", 50, "limit of 100,000")]
    [InlineData("zhao2012", "rho", 1e308, "overflows")]
    [InlineData("zhao2012", "covariate", "uniform", "bernoulli, normal")]
    [InlineData("fang", "beta", -2, "at least -1")]
    [InlineData("general", "dropout", 1, "'dropout'")]
    [InlineData("general", "jitter", 3, "'jitter'")]
    [InlineData("general", "visit_times", new[] { 2.0, 1 }, "increasing")]
    [InlineData("general", "baseline", new[] { 1.0, 2 }, "'baseline_times'")]
    [InlineData("general", "baseline_times", 3, "reach the end")]
    public void BadInputNamesItsCause(string design, string name, object value, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<PanelDataException>(() => new Simulated(design, 100, (name, value))).Message,
            StringComparison.Ordinal
        );
}

using PanelBridge.Numerics;

namespace PanelBridge.Tests;

/// <summary>Changes to the data that must leave a fit as it is, for every method.</summary>
public class InvarianceTests
{
    private static readonly Study Data = Study.Draw(21, 60);

    public static TheoryData<string> Methods => [.. Study.FixedMethods, "AMM"];

    [Theory]
    [MemberData(nameof(Methods))]
    public void RowOrderAndLabelsDoNotMatterEvenToABootstrap(string method)
    {
        Request request = Data.Request(method, "Bootstrap").Set("R", 8),
            shuffled = request.Copy();
        int rows = request.Length("id");
        int[] order = [.. Enumerable.Range(0, rows)];
        new RandomStream(1, 0).Shuffle(order);
        double[] Shuffle(string name) =>
            [.. request.Numbers(name).ToArray().Chunk(rows).SelectMany(column => Vectors.Gather(column, order))];
        shuffled
            .Set("id", Shuffle("id"))
            .Set("id.levels", Vectors.Generate(60, i => $"P{i * 7 % 60}"))
            .Set("time", Shuffle("time"))
            .Set("response", Shuffle("response"))
            .Set("x", Shuffle("x"));
        AssertSame(request.Fit(), shuffled.Fit(), [1, 1]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void UnitsDoNotMatter(string method)
    {
        foreach (double unit in (double[])[1e-8, 1e8])
        {
            var rescaled = Data.Map(visit =>
                visit with
                {
                    Time = visit.Time * unit,
                    X = [visit.X[0] * unit, visit.X[1] / unit],
                }
            );
            AssertSame(Fit(Data, method), Fit(rescaled, method), [unit, 1 / unit]);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ACalendarYearIsAnOrdinaryCovariate(string method)
    {
        Result shifted = Fit(Data.Map(visit => visit with { X = [visit.X[0], visit.X[1] + 2000] }), method);
        if (method == "AEEX")
        {
            // Its constant acts at zero covariates, so a shift changes it, up to a limit in either direction.
            shifted.Says("warnings", "Centre the covariates");
            Result Shifted(double by) =>
                Fit(Data.Map(visit => visit with { X = [visit.X[0], visit.X[1] + by] }), method);
            AssertSame(Shifted(100), shifted, [1, 1]);
            Check.Close(Shifted(-40).Numbers("coef"), Shifted(-2000).Numbers("coef"), 1e-4);
            return;
        }
        AssertSame(Fit(Data, method), shifted, [1, 1]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AWeightOfTwoIsACopy(string method)
    {
        if (method is "EE.SWb" or "EE.SWc" or "status")
        {
            // Copies are tied events to Efron's method, and move the centre at which the status fit's bound applies.
            Check.Close(
                Fit(Data, method).Numbers("coef"),
                Fit(new Study([.. Data.Subjects.Select(subject => subject with { Weight = 2 })]), method)
                    .Numbers("coef"),
                method == "status" ? 0.02 : 1e-8
            );
            return;
        }
        var weighted = new Study([.. Data.Subjects.Select((subject, i) => subject with { Weight = i < 20 ? 2 : 1 })]);
        Result copied = Fit(new Study([.. Data.Subjects, .. Data.Subjects[..20]]), method);
        if (method == "AMM")
        {
            Check.Close(copied.Numbers("coef"), Fit(weighted, method).Numbers("coef"), 0.02);
            return;
        }
        AssertSame(copied, Fit(weighted, method), [1, 1]);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AModelNeedsNoCovariates(string method)
    {
        Request request = Data.Map(visit => visit with { X = [] }).Request(method, "Bootstrap").Set("R", 5);
        Result fit = request.Fit();
        Assert.Empty(fit.Numbers("coef"));
        Assert.All(fit.Numbers("band.se"), error => Assert.InRange(error, 0, 10));
        if (method != "AMM")
        {
            Assert.InRange(
                Engine
                    .Run(request.Set("se", "Adjusted").On(request.Fit(), "predict").Set("times", 8).Set("bands", 1))
                    .Number("se"),
                1e-3,
                2
            );
        }
    }

    [Fact]
    public void FixedCovariatesMakeRateAeeAndFzswHswm()
    {
        AssertSame(Fit(Data, "AEE"), Fit(Data, "Rate"), [1, 1]);
        AssertSame(Fit(Data, "EE.HSWm"), Fit(Data, "FZSW"), [1, 1]);
    }

    [Theory]
    [InlineData("Rate")]
    [InlineData("FZSW")]
    [InlineData("long")]
    public void AHistoryIsTheSameAsValuesOnVisitRows(string method)
    {
        var study = Study.Draw(22, changing: true);
        var records = study
            .Subjects.SelectMany(
                (subject, i) =>
                    subject.Visits.Select((visit, v) => (Id: (double)i, Time: subject.Before(v), X: visit.X[1]))
            )
            .ToArray();
        Request withHistory = study
            .Map(visit => visit with { X = [visit.X[0], 0] })
            .Request(method, "Jackknife")
            .Set("history.columns", 1)
            .Set("history.id", Array.ConvertAll(records, record => record.Id))
            .Set("history.time", Array.ConvertAll(records, record => record.Time))
            .Set("history.x", Array.ConvertAll(records, record => record.X));
        AssertSame(study.Request(method, "Jackknife").Fit(), withHistory.Fit(), [1, 1]);
    }

    private static Result Fit(Study study, string method) =>
        study.Request(method, method == "AMM" ? "NULL" : "Adjusted").Fit();

    private static void AssertSame(Result expected, Result actual, double[] units)
    {
        Check.Close(expected.Numbers("coef"), Vectors.Product(actual.Numbers("coef"), units), 1e-8);
        if (expected.Has("se"))
        {
            Check.Close(expected.Numbers("se"), Vectors.Product(actual.Numbers("se"), units), 1e-7);
        }
    }
}

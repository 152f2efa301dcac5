using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Inputs;

/// <summary>The rules at the level of arrays. The packages' shared cases cover them again through data frames.</summary>
public class InputRuleTests
{
    private static readonly Study Data = Study.Draw(71);

    [Theory]
    [InlineData("time", -1, "a negative time")]
    [InlineData("time", double.NaN, "a missing time")]
    [InlineData("time", double.PositiveInfinity, "an infinite time")]
    [InlineData("response", -2, "a negative count")]
    [InlineData("response", 1e16, "limit")]
    [InlineData("x", 5, "FZSW or Rate")]
    [InlineData("x", double.NegativeInfinity, "an infinite value")]
    public void ABadValueIsNamedByColumnSubjectAndRow(string name, double value, string words) =>
        With(name, 1, value)
            .Set("time.name", "day")
            .Set("response.name", "tumours")
            .Refused(
                words,
                "subject 0 at row 2",
                name == "time" ? "'day'"
                    : name == "x" ? "'x1'"
                    : "'tumours'"
            );

    [Fact]
    public void OtherBrokenRulesAreErrors()
    {
        With("id", 1, double.NaN).Refused("missing id", "row 2");
        With("id", 1, 1L << 53).Refused("2^53");
        With("time", 1, Data.Subjects[0].Visits[0].Time * (1 + 1e-13)).Refused("twice");
        Data.Request("AEE").Set("followup", 2).Refused("after the end of follow-up");
        Data.Request("AEE").Set("cumulative", 1).Refused("falls");
        Data.Request("AEE").Set("maxit", 1).Refused("Unknown option 'maxit'");
        Data.Request("AEE").Set("R", 1_000_001).Refused("limit of 1,000,000");
        Data.Map(visit => visit with { X = [visit.X[0], 3] }).Request("AEE").Refused("'x2' is constant");
        Data.Map(visit => visit with { X = [.. visit.X, visit.X[0] - 2 * visit.X[1]] })
            .Request("AEE")
            .Refused("collinear");
        Data.Map(visit => visit with { Response = visit.Response / 2 })
            .Request("AEE", "Impute")
            .Refused("whole counts");
        foreach (string method in (string[])["FZSW", "Rate"])
        {
            Data.Request(method)
                .Set("history.columns", 1)
                .Set("history.id", Vectors.Generate(80, k => Math.Floor(k / 2.0)))
                .Set("history.time", Vectors.Generate(80, k => k % 2 * 5.0))
                .Set("history.x", Vectors.Generate(80, k => k % 2.0))
                .Refused("'x2' is constant across the subjects at risk");
        }
        new Study(Data.Subjects[..3]).Request("AEE").Refused("Too few subjects");
    }

    [Fact]
    public void AMissingCountEndsFollowUpOrMergesWindows()
    {
        Subject first = Data.Subjects[0];
        Study Replacing(Visit[] visits) => new([first with { Visits = visits }, .. Data.Subjects[1..]]);
        Result ended = With("response", 1, double.NaN).Fit();
        ended.Says("warnings", "Follow-up ends");
        Close(Replacing(first.Visits[..1]).Request("AEE").Fit().Numbers("coef"), ended.Numbers("coef"), 1e-12);

        double[] totals = [.. Data.Subjects.SelectMany(subject => subject.Visits.Select((_, v) => subject.Running(v)))];
        totals[0] = double.NaN;
        Result merged = Data.Request("AEE").Set("response", totals).Set("cumulative", 1).Fit();
        Close(
            Replacing([first.Visits[1] with { Response = first.Running(1) }, .. first.Visits[2..]])
                .Request("AEE")
                .Fit()
                .Numbers("coef"),
            merged.Numbers("coef"),
            1e-12
        );
        With("response", 1, double.NaN).Set("missing", "raise").Refused("a missing value");
    }

    [Theory]
    [MemberData(nameof(InvarianceTests.Methods), MemberType = typeof(InvarianceTests))]
    public void ATinyWindowWithAnEventBesideWideOnesIsFitted(string method)
    {
        Subject first = Data.Subjects[0];
        Visit tiny = first.Visits[^1] with { Time = first.Last + 1e-10, Response = 1 };
        Result fit = new Study([first with { Visits = [.. first.Visits, tiny] }, .. Data.Subjects[1..]])
            .Request(method, method == "AMM" ? "NULL" : "Adjusted")
            .Fit();
        Assert.All([.. fit.Numbers("coef"), .. fit.Has("se") ? fit.Numbers("se") : []], value =>
            Assert.InRange(value, -3, 3)
        );
    }

    [Theory]
    [MemberData(nameof(InvarianceTests.Methods), MemberType = typeof(InvarianceTests))]
    public void DegenerateDataGiveAFiniteFitAFlaggedFitOrATypedError(string method)
    {
        double[] extremes = [0, 1, 1, 2, 1e-9, 1e9, 0.5];
        for (int seed = 0; seed < 60; seed++)
        {
            var random = new RandomStream(seed, 1);
            double Extreme() => extremes[random.Next(extremes.Length)];
            double unit = Math.Pow(10, random.Next(-30, 30)),
                share = random.NextDouble() * random.NextDouble();
            Study study = new([
                .. Study
                    .Draw(seed, random.Next(4, 16), seed % 2 == 0)
                    .Subjects.Select(subject =>
                    {
                        double[] x = [subject.X[0], random.NextDouble() < share ? Extreme() : subject.X[1]];
                        return subject with
                        {
                            Visits =
                            [
                                .. subject.Visits.Select(visit => new Visit(
                                    visit.Time * unit,
                                    random.NextDouble() < share ? Extreme() : visit.Response,
                                    x
                                )),
                            ],
                        };
                    }),
            ]);
            try
            {
                Result fit = Engine.Run(
                    study
                        .Request(
                            method,
                            method == "AMM" ? "NULL"
                                : seed % 3 == 0 ? "Bootstrap"
                                : "Adjusted"
                        )
                        .Set("R", 3)
                        .Set("max_iter", 100)
                );
                bool finite =
                    fit.Numbers("coef").Concat(fit.Has("se") ? fit.Numbers("se") : []).All(double.IsFinite)
                    && !fit.Numbers("baseline.value").Any(double.IsNaN);
                Assert.True(
                    (finite && fit.Number("converged") == 1)
                        || fit.Texts("warnings")
                            .Any(warning => !warning.Contains("fractional", StringComparison.Ordinal)),
                    $"seed {seed}"
                );
            }
            catch (PanelDataException error)
            {
                Assert.NotEmpty(error.Message);
            }
        }
    }

    private static Request With(string name, int row, double value)
    {
        Request request = Data.Request("AEE");
        double[] column = request.Numbers(name).ToArray();
        column[row] = value;
        return request.Set(name, column);
    }
}

using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Tasks;

/// <summary>Predictions, residuals and mean curves.</summary>
public class TaskTests
{
    private static readonly Study Data = Study.Draw(61, 50);

    [Theory]
    [MemberData(nameof(InvarianceTests.Methods), MemberType = typeof(InvarianceTests))]
    public void FittedValuesArePredictionsOverEachWindow(string method)
    {
        var study = Study.Draw(62, 60, changing: method is "Rate" or "FZSW");
        Request request = study.Request(method);
        Result fit = request.Fit();
        double[] predicted =
        [
            .. study.Subjects.SelectMany(subject =>
                subject.Visits.Select(
                    (visit, v) =>
                    {
                        Request one = new Request()
                            .On(fit, "predict")
                            .Set("times", visit.Time)
                            .Set("from", subject.Before(v))
                            .Set("new_x", visit.X)
                            .Set("type", method == "status" ? "probability" : "mean");
                        return Engine
                            .Run(
                                method is not ("Rate" or "FZSW")
                                    ? one
                                    : one.Set("path", Vectors.Generate(subject.Visits.Length, subject.Before))
                                        .Set(
                                            "new_x",
                                            Enumerable
                                                .Range(0, 2)
                                                .SelectMany(j => subject.Visits.Select(own => own.X[j]))
                                                .ToArray()
                                        )
                            )
                            .Number("estimate");
                    }
                )
            ),
        ];
        double[] fitted = Engine.Run(request.On(fit, "residuals")).Numbers("fitted");
        Close(predicted, method == "FZSW" ? fitted.Select(mean => Math.Max(0, mean)) : fitted, 1e-10);
    }

    [Theory]
    [InlineData("MLs")]
    [InlineData("status")]
    public void TheIntensityIsTheSlopeOfTheMean(string method)
    {
        Request request = Data.Request(method);
        Result fit = request.Fit();
        Close(
            Derivative(step => request.Predict(fit, 2.3 + step, 7.7 + step)),
            request.Copy().Set("type", "intensity").Predict(fit, 2.3, 7.7),
            1e-7
        );
    }

    [Fact]
    public void BootstrapBandsFromPredictAreThoseOfTheFit()
    {
        Request request = Data.Request("HWZ", "Bootstrap").Set("R", 30);
        Result fit = request.Fit(),
            band = Engine.Run(request.On(fit, "predict").Set("times", fit.Numbers("band.time")).Set("bands", 1));
        CloseOrWithheld(fit.Numbers("band.lower"), band.Numbers("lower"), 1e-12);
    }

    [Fact]
    public void AFitIsNotUsedWithOtherData() =>
        Study
            .Draw(1, 50)
            .Request("AEE")
            .On(Data.Request("AEE").Fit(), "residuals")
            .Refused("do not give the saved fit");

    [Theory]
    [InlineData("NPMLE", "AEE")]
    [InlineData("NPMPLE", "MPL")]
    [InlineData("HWZ", "HWZ")]
    public void AGroupsCurveIsTheBaselineOfThatGroupAlone(string method, string regression)
    {
        Request request = Data.Map(visit => visit with { X = [] })
            .Request(method, "Adjusted")
            .Set("task", "mean")
            .Set("group.levels", (string[])["a", "b"])
            .Set("group", Data.Subjects.SelectMany(subject => subject.Visits.Select(visit => visit.X[0])).ToArray());
        Result curves = request.Fit();
        Study second = new Study([.. Data.Subjects.Where(subject => subject.X[0] == 1)]).Map(visit =>
            visit with
            {
                X = [],
            }
        );
        Request alone = second.Request(regression, "Adjusted");
        Result band = Engine.Run(alone.On(alone.Fit(), "predict").Set("times", second.Grid).Set("bands", 1));
        Close(band.Numbers("estimate"), curves.Numbers("curve.mean")[^second.Grid.Length..], 1e-10);
        CloseOrWithheld(band.Numbers("upper"), curves.Numbers("curve.upper")[^second.Grid.Length..], 1e-10);
    }

    [Fact]
    public void ThreeSubjectsWorkedByHand()
    {
        // Running totals average 3 at time 1 and 2.5 at time 2, so the two pool to 11/4. At time 3 there is one total,
        // 6.
        var request = new Request()
            .Set("task", "mean")
            .Set("method", "NPMPLE")
            .Set("se", "NULL")
            .Set("id", (double[])[3, 1, 2, 1, 3])
            .Set("time", (double[])[3, 2, 1, 1, 2])
            .Set("response", (double[])[4, 1, 4, 2, 2]);
        Close([2.75, 2.75, 6], request.Fit().Numbers("curve.mean"), 1e-14);
    }

    [Theory]
    [MemberData(nameof(InvarianceTests.Methods), MemberType = typeof(InvarianceTests))]
    public void AFitThatDoesNotConvergeSaysWhy(string method)
    {
        Result early = Engine.Run(Data.Request(method).Set("max_iter", 1));
        Assert.Equal(1, early.Number("convergence"));
        early.Says("warnings", "limit of 1 iteration");
        if (method != "long")
        {
            Result empty = Engine.Run(
                Data.Map(visit => visit.X[0] == 1 ? visit with { Response = 0 } : visit).Request(method)
            );
            Assert.Equal(3, empty.Number("convergence"));
            empty.Says("warnings", "set apart by 'x1' has no events");
        }
    }

    [Theory]
    [InlineData("AEE", "Sandwich")]
    [InlineData("AEEX", "Adjusted")]
    [InlineData("HWZ", "Adjusted")]
    [InlineData("MPL", "Sandwich")]
    [InlineData("GammaFrailty", "Sandwich")]
    [InlineData("FZSW", "Sandwich")]
    [InlineData("status", "Sandwich")]
    public void ALargeFitIsTheSameOnAnyNumberOfThreads(string method, string se)
    {
        Request request = Large.Value.Copy().Set("method", method).Set("se", se);
        Result one = request.Set("threads", 1).Fit(),
            three = request.Set("threads", 3).Fit();
        Assert.Equal(
            [.. one.Numbers("coef"), .. one.Numbers("vcov")],
            (double[])[.. three.Numbers("coef"), .. three.Numbers("vcov")]
        );
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(2)]
    public void ALargeFitMeetsTheOptimalityConditions(int digits)
    {
        Request request = Simulate("wang2013-1", 70_000, 2, digits).Set("grid", 1).Set("se", "NULL");
        Result fit = request.Fit();
        double[] id = request.Numbers("id").ToArray(),
            time = request.Numbers("time").ToArray(),
            count = request.Numbers("response").ToArray(),
            grid = fit.Numbers("grid");
        double[] levels = [0, .. request.Predict(fit, grid)],
            risk = Vectors.Risk([.. request.Numbers("x").ToArray().Chunk(id.Length)], fit.Numbers("coef"), id.Length);
        double[] ratios = new double[levels.Length],
            risks = new double[levels.Length];
        for (int v = 0, left = 0; v < id.Length; v++)
        {
            int right = Vectors.CountUpTo<double>(grid, time[v]);
            double ratio = count[v] > 0 ? count[v] / (levels[right] - levels[left]) : 0;
            (ratios[right], ratios[left]) = (ratios[right] + ratio, ratios[left] - ratio);
            bool last = v + 1 == id.Length || id[v + 1] != id[v];
            (risks[right], left) = last ? (risks[right] + risk[v], 0) : (risks[right], right);
        }
        (ratios, risks) = (Vectors.AccumulateBack(ratios), Vectors.AccumulateBack(risks));
        Assert.InRange(
            Enumerable
                .Range(1, grid.Length)
                .Max(g => levels[g] > levels[g - 1] ? Math.Abs(ratios[g] / risks[g] - 1) : ratios[g] / risks[g] - 1),
            0,
            1e-9
        );
    }

    [Theory]
    [InlineData("AEE", 37137191900585)]
    [InlineData("HWZ", 37137191900216)]
    public void RoundingDoesNotPartTiedLevels(string method, long seed) =>
        Assert.InRange(Simulate("wang2013-4", 200, seed).Set("method", method).Fit().Number("gap"), 0, 1e-10);

    [Fact]
    public void AnEarlyLevelThatNoWindowLinksLeavesHwzsErrorFinite() =>
        Assert.InRange(Simulate("wang2013-4", 200, 37137191900575).Set("method", "HWZ").Fit().Number("se"), 0.05, 0.5);

    [Fact]
    public void AeexFindsARootThatLiesOnALeapOfItsBaseline() =>
        Simulate("wang2013-5", 200, 140537110700022)
            .Set("method", "AEEX")
            .Set("a", "auto")
            .Fit()
            .Says("notes", "constant a");

    private static Lazy<Request> Large { get; } = new(() => Simulate("wang2013-1", 70_000, 1));

    private static Request Simulate(string design, int subjects, long seed, int digits = -1)
    {
        Result rows = Engine.Run(
            new Request()
                .Set("task", "simulate")
                .Set("design", design)
                .Set("n", subjects)
                .Set("seed", seed)
                .Set("digits", digits)
        );
        string[] terms = [.. rows.Texts("columns").Where(name => name[0] == 'x')];
        return new Request()
            .Set("id", rows.Numbers("column.id"))
            .Set("time", rows.Numbers("column.time"))
            .Set("response", rows.Numbers("column.count"))
            .Set("terms", terms)
            .Set("x", terms.SelectMany(term => rows.Numbers("column." + term)).ToArray());
    }
}

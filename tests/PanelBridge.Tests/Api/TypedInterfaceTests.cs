using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Typed;

/// <summary>The typed interface gives what requests give, and has rules of its own for its records.</summary>
public class TypedInterfaceTests
{
    private static readonly SimulatedStudy Trial = Simulations.Draw(
        SimulationDesign.General,
        new SimulationOptions
        {
            Subjects = 80,
            Seed = 3,
            Beta = [-0.5, 0.3],
            Visits = 8,
        }
    );

    [Fact]
    public void AFitAndItsTasksEqualThoseOfARequest()
    {
        Request request = AsRequest(Trial.Data).Set("method", "AEEX").Set("a", "auto").Set("level", 0.9);
        Result named = request.Fit();
        var options = new FitOptions
        {
            Level = 0.9,
            MethodOptions = new AeexOptions { Rule = AeexRule.Auto },
        };
        RegressionFit fit = Regression.Fit(Trial.Data, Method.Aeex, options);
        Result On(string task) => Engine.Run(request.On(named, task));

        Assert.Equal(named.Numbers("coef"), fit.Coefficients.Select(own => own.Value));
        Assert.Equal(named.Numbers("upper"), fit.Coefficients.Select(own => own.Upper));
        Assert.Equal(named.Numbers("baseline.value"), fit.Baseline.Values);
        Assert.Equal(On("intervals").Numbers("lower"), fit.Intervals(0.9).Select(own => own.Lower));
        Assert.Equal(On("residuals").Numbers("pearson"), fit.Residuals().Pearson);
        Assert.Equal(On("influence").Numbers("influence"), fit.Influence().Values.SelectMany(column => column));
        Result bands = Engine.Run(request.On(named, "predict").Set("times", 5).Set("bands", 1));
        Band band = fit.Predict([5], new PredictionOptions { Bands = true, Level = 0.9 }).Values;
        Assert.Equal(bands.Numbers("lower"), band.Lower);
        Close(
            [fit.Coefficients[1].P],
            [
                fit.Test([
                    [0, 1],
                ]).P,
            ],
            1e-9
        );
    }

    [Fact]
    public void EveryMethodForVisitsFits() =>
        Assert.All(Enum.GetValues<Method>().Except([Method.Interval, Method.IntervalSpline]), method =>
            Assert.True(Regression.Fit(Trial.Data, method).Convergence.Converged)
        );

    [Fact]
    public void ReplicatesRunInPartsGiveTheSameFit()
    {
        var options = new FitOptions
        {
            Variance = Variance.Bootstrap,
            Replicates = 9,
            Seed = 4,
        };
        double[] Part(int first, int? count) => Regression.RunReplicates(Trial.Data, Method.Hwz, options, first, count);
        var joined = Regression.Fit(
            Trial.Data,
            Method.Hwz,
            options with
            {
                FinishedReplicates = [.. Part(0, 4), .. Part(4, null)],
            }
        );
        Assert.Equal(Regression.Fit(Trial.Data, Method.Hwz, options).Covariance, joined.Covariance);
    }

    [Fact]
    public void TextColumnsServeAsIdsAndGroups()
    {
        string[] Texts(int column, string prefix) =>
            [.. Trial.Columns[column].Values.Select(value => $"{prefix}{value}")];
        PanelData data = Trial.Data with
        {
            Id = new Column("id", Texts(0, "P")),
            Group = new Column("arm", Texts(3, "arm ")),
            Covariates = [],
        };
        var curves = MeanCurves.Estimate(data);
        Assert.Equal([("arm 0", 40), ("arm 1", 40)], curves.Groups.Select(group => (group.Name, group.Subjects)));
        double untreated = Trial.Columns[2].Values.Where((_, row) => Trial.Columns[3].Values[row] == 0).Sum();
        Close([untreated / 40], [curves.Groups[0].Means.Estimate[^1]], 1e-8);
    }

    [Fact]
    public void AHistoryTakesThePlaceOfTheCovariateOfItsName()
    {
        PanelData data = Simulations.Draw(SimulationDesign.FangZhangSunWang, new SimulationOptions { Seed = 2 }).Data;
        double Effect(PanelData own) => Regression.Fit(own, Method.Fzsw).Coefficients.Single().Value;
        Assert.Equal(Effect(data), Effect(data with { Covariates = [] }));
        Assert.NotEqual(Effect(data), Effect(data with { History = null }));
    }

    [Fact]
    public void RecordsThatBreakTheirDeclarationsAreRefused()
    {
        string Refusal(Method method, FitOptions options) =>
            Assert.Throws<PanelDataException>(() => Regression.Fit(Trial.Data, method, options)).Message;
        Assert.Contains("'level' must be", Refusal(Method.Aee, new() { Level = 1 }));
        Assert.Contains(
            "'a' must be a positive",
            Refusal(Method.Aeex, new() { MethodOptions = new AeexOptions { A = 0 } })
        );
        Assert.Contains(
            "takes HwzOptions, not AeexOptions",
            Refusal(Method.Hwz, new() { MethodOptions = new AeexOptions() })
        );
        Assert.Contains("'se' must be one of", Refusal(Method.Aee, new() { Variance = (Variance)99 }));
        Assert.Contains("no method 99", Refusal((Method)99, new()));
    }

    [Theory]
    [InlineData("AEE", "a", 0.5, true)]
    [InlineData("AEE", "a", 0.1, false)]
    [InlineData("AEE", "a", -1, true)]
    [InlineData("MPL", "unit_weight", 0, true)]
    [InlineData("HWZ", "knots", 3, true)]
    [InlineData("AEE", "R", 100, true)]
    [InlineData("AEE", "c", 2, true)]
    [InlineData("AEE", "seed", 2, false)]
    [InlineData("long", "max_pairs", 100, true)]
    [InlineData("long", "beta_init", 1, true)]
    [InlineData("long", "cumulative", 1, true)]
    public void AnOptionThatIsNotReadGetsAWarning(string method, string option, double value, bool warns)
    {
        string[] warnings = AsRequest(Trial.Data).Set("method", method).Set(option, value).Fit().Texts("warnings");
        Assert.Equal(warns, warnings.Any(warning => warning.Contains($"'{option}' does not apply")));
    }

    private static Request AsRequest(PanelData data) =>
        new Request()
            .Set("id", data.Id.Numbers())
            .Set("time", data.Time.Numbers())
            .Set("response", data.Response.Numbers())
            .Set("followup", data.Followup.Numbers())
            .Set("terms", ["x1", "x2"])
            .Set("x.0", data.Covariates[0].Numbers())
            .Set("x.1", data.Covariates[1].Numbers());
}

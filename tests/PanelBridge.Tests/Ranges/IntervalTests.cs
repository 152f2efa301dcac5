using System.Globalization;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Ranges;

public class IntervalTests
{
    private const double Never = double.PositiveInfinity;
    private static readonly PredictionOptions Survival = new() { Type = PredictionType.Survival };

    [ReferenceFact]
    public void TheReferenceValuesHold()
    {
        static double Number(string text) => text == "Inf" ? Never : double.Parse(text, CultureInfo.InvariantCulture);
        var references = ReferenceData.Read("reference-extensions").Where(row => row["model"] == "interval");
        foreach (var set in references.GroupBy(row => row["data"]))
        {
            var rows = ReferenceData.Read(set.Key);
            Column Read(string name) => new(name, rows.Select(row => Number(row[name])).ToArray());
            var terms = set.Where(row => row["term"] != "loglik").ToArray();
            PanelData data = PanelData.OfIntervals(Read("left"), Read("right")) with
            {
                Covariates = [.. terms.Select(row => Read(row["term"]))],
            };
            RegressionFit fit = Regression.Fit(data, Method.Interval, new() { Variance = Variance.Sandwich });
            Close([.. terms.Select(row => Number(row["coef"]))], [.. fit.Coefficients.Select(own => own.Value)], 1e-6);
            Close(
                [.. terms.Select(row => Number(row["se_sandwich"]))],
                [.. fit.Coefficients.Select(own => own.StandardError)],
                1e-6
            );
            Close([Number(set.Last()["coef"])], [fit.Likelihood!.Value.Value], 1e-7);
        }
    }

    [Fact]
    public void ExactAndRightCensoredTimesGiveKaplanAndMeiersCurve()
    {
        RegressionFit fit = Regression.Fit(Data([1, 2, 2, 3, 4, 6], [1, 2, Never, 3, Never, 6]), Method.Interval);
        Close([5 / 6.0, 4 / 6.0, 4 / 9.0, 4 / 9.0, 0], fit.Predict([1, 2, 3, 5, 6], Survival).Values.Estimate, 1e-9);
        Assert.All(fit.Residuals().Raw, residual => Assert.True(double.IsFinite(residual)));
    }

    [Fact]
    public void CurrentStatusGivesTheIsotonicRegressionOfTheAnswers()
    {
        PanelData data = Data([1, 0, 3, 4, 0, 0, 7], [Never, 2, Never, Never, 5, 6, Never]);
        double[] survival = Regression.Fit(data, Method.Interval).Predict([1, 2, 4, 5, 7], Survival).Values.Estimate;
        Close([1, 2 / 3.0, 2 / 3.0, 1 / 3.0, 1 / 3.0], survival, 1e-9);
    }

    [Theory]
    [InlineData(Method.Interval)]
    [InlineData(Method.IntervalSpline)]
    public void InfluencesAreDerivativesInTheWeights(Method method)
    {
        var random = new Random(1);
        double[] x = Vectors.Generate(120, _ => random.NextDouble());
        double[] times = Array.ConvertAll(x, own => -4 * Math.Log(random.NextDouble()) / Math.Exp(own));
        double[] left = Vectors.Generate(120, i => i % 5 == 0 ? times[i] : Math.Floor(Math.Min(7, times[i])));
        double[] right = Vectors.Generate(120, i => i % 5 == 0 ? times[i]
            : left[i] == 7 ? Never
            : left[i] + 1 + i % 2);
        PanelData data = Data(left, right) with
        {
            Covariates = [new Column("x", x)],
            Strata = new Column("site", Vectors.Generate(120, i => i / 60)),
            Offset = new Column("offset", Vectors.Generate(120, i => i % 3 / 10.0)),
        };
        MethodOptions options = method == Method.Interval ? null : new StatusOptions { Knots = 0 };
        RangeFitTests.CheckInfluences(RangeStudy.Model(data, method, options), 3);
    }

    [Fact]
    public void ACertainEventOfAnOutlierChangesNothing()
    {
        var options = new SimulationOptions
        {
            Subjects = 100,
            Seed = 1,
            Response = SimulatedResponse.Interval,
            Beta = [-0.5, 0.5],
            Jitter = 0.9,
        };
        var columns = Simulations.Draw(SimulationDesign.General, options).Data;
        double[] Fit(params double[] outlier)
        {
            double[] With(Column column, int at) => [.. column.Numbers().Span, .. outlier.Skip(at).Take(1)];
            PanelData data = Data(With(columns.Time, 0), With(columns.Response, 1)) with
            {
                Covariates = [new Column("x", With(columns.Covariates[1], 2))],
            };
            RegressionFit fit = Regression.Fit(data, Method.Interval, new() { Variance = Variance.Sandwich });
            Assert.True(fit.Convergence.Converged);
            return [fit.Coefficients[0].Value, fit.Coefficients[0].StandardError, fit.Likelihood!.Value.Value];
        }

        // Its mean is about exp(50).
        Close(Fit(), Fit(0, 5, 100), 1e-7);
    }

    [Fact]
    public void TimesThatAllOverlapGiveOneStep() =>
        Assert.Equal(
            [1, 0],
            Regression.Fit(Data([0, 0, 0], [5, 6, 7]), Method.Interval).Predict([4, 5], Survival).Values.Estimate
        );

    [Theory]
    [InlineData(new[] { 0.0, 0, 0, 2, 1, 3, 0, 2 }, new[] { 2.0, 3, 1, Never, 3, Never, 2, 3 })]
    [InlineData(new[] { 1.0, 2, 3, 4, 5, 6, 7, 8 }, new[] { 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5, Never })]
    public void ASeparatedGroupIsNoConvergedFit(double[] left, double[] right)
    {
        PanelData data = Data(left, right) with { Covariates = [new Column("x", (double[])[1, 1, 1, 0, 0, 0, 0, 0])] };
        Assert.False(Regression.Fit(data, Method.Interval).Convergence.Converged);
    }

    [Theory]
    [InlineData(new[] { 1.0, 5, 2 }, new[] { 2.0, 4, Never }, "below 'left'")]
    [InlineData(new[] { -1.0, 1, 2 }, new[] { 2.0, 4, Never }, "negative")]
    [InlineData(new[] { 0.0, 1, 2 }, new[] { 0.0, 4, Never }, "time 0")]
    [InlineData(new[] { 0, double.NaN, 0 }, new[] { Never, double.NaN, Never }, "No row says anything")]
    [InlineData(new[] { 1.0, 2, 3 }, new[] { Never, Never, Never }, "no events")]
    [InlineData(new[] { 0.0, 1, 0 }, new[] { 2.0, 4, 3 }, "no row says anything of the coefficients")]
    public void BadTimesAreRefused(double[] left, double[] right, string message)
    {
        PanelData data = Data(left, right) with { Covariates = [new Column("x", (double[])[0, 1, 3])] };
        var error = Assert.Throws<PanelDataException>(() => Regression.Fit(data, Method.Interval));
        Assert.Contains(message, error.Message, StringComparison.Ordinal);
    }

    private static PanelData Data(double[] left, double[] right) =>
        PanelData.OfIntervals(new Column("left", left), new Column("right", right));
}

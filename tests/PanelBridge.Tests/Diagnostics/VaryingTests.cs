using PanelBridge.Numerics;
using PanelBridge.Tests.Ranges;

namespace PanelBridge.Tests.Diagnostics;

public class VaryingTests
{
    private const Extras Windows = Extras.Types | Extras.GapsAndOffsets | Extras.Exact;

    // One cut is a visit time, and one lies between two.
    private static readonly double[] Cuts = [3, 5.5];

    public static TheoryData<Method, Extras> Fits =>
        new()
        {
            { Method.Aee, Windows },
            { Method.Rate, Extras.Changes | Extras.Types },
            { Method.MlSpline, Windows },
            { Method.GammaFrailty, Extras.Frailty | Extras.Types },
            { Method.Status, Extras.YesOrNo | Extras.Changes },
        };

    internal static MethodOptions Knots(Method method, Extras holds) =>
        method switch
        {
            Method.MlSpline or Method.GammaFrailty => new SplineOptions { Knots = 1 },
            Method.Status => new StatusOptions { Knots = 1, Frailty = holds.HasFlag(Extras.Frailty) },
            _ => null,
        };

    [Theory]
    [InlineData(Method.Aee, Method.Rate, Windows)]
    [InlineData(Method.Status, Method.Status, Extras.YesOrNo | Extras.Frailty | Extras.GapsAndOffsets)]
    public void ItIsTheFitWithAHistoryWrittenByHand(Method method, Method withHistory, Extras holds)
    {
        const int Subjects = 60;
        var study = RangeStudy.Draw(1, holds, Subjects);
        double[] x2 = [.. study.Rows.DistinctBy(row => row.Id).Select(row => row.X[1])];
        Column Records(string name, Func<int, int, double> value) =>
            new(name, Vectors.Generate(3 * Subjects, k => value(k / 3, k % 3)));
        Column InPeriod(int period) => Records($"p{period}", (i, k) => k == period ? x2[i] - x2.Average() : 0);
        Column times = Records("time", (_, k) => k == 0 ? 0 : Cuts[k - 1]);
        PanelData byHand = study.Data with
        {
            Covariates = [study.Data.Covariates[0]],
            History = new CovariateHistory(Records("id", (i, _) => i), times, Vectors.Generate(3, InPeriod)),
        };

        RegressionFit expected = Regression.Fit(byHand, withHistory, Options(method, holds) with { Cuts = null });
        RegressionFit found = Fit(study.Data, method, holds);

        Assert.Equal(["x1", "x2:(0,3]", "x2:(3,5.5]", "x2:(5.5,Inf)"], found.Coefficients.Select(own => own.Term));
        Assert.Equal(expected.Values, found.Values, Near(1e-7));
        Assert.Equal(Vectors.Join(expected.Covariance), Vectors.Join(found.Covariance), Near(1e-7));
    }

    [Theory]
    [MemberData(nameof(Fits))]
    public void ACovariatesOriginChangesNothing(Method method, Extras holds)
    {
        var study = RangeStudy.Draw(2, holds, 60);
        var shifted = study with { Rows = [.. study.Rows.Select(row => row with { X = [row.X[0], row.X[1] + 50] })] };
        Assert.Equal(Fit(study.Data, method, holds).Values, Fit(shifted.Data, method, holds).Values, Near(1e-6));
    }

    [Theory]
    [MemberData(nameof(Fits))]
    public void PredictionsAreTheFittedMeansAndAtZeroTheBaseline(Method method, Extras holds)
    {
        var study = RangeStudy.Draw(3, holds & ~Extras.Exact, 60);
        RegressionFit fit = Fit(study.Data, method, holds);
        bool hasTypes = holds.HasFlag(Extras.Types);
        var options = new PredictionOptions
        {
            Covariates = [.. study.Rows.Select(row => row.X)],
            Strata = hasTypes ? [.. study.Rows.Select(row => $"{row.Type}")] : null,
            Offsets = [.. study.Rows.Select(row => row.Offset)],
            Type = method == Method.Status ? PredictionType.Probability : PredictionType.Mean,
            Paired = true,
            PairedFrom = [.. study.Rows.Select(row => row.From)],
        };
        double[] predicted = fit.Predict([.. study.Rows.Select(row => row.To)], options).Values.Estimate;
        Assert.Equal(fit.Residuals().Fitted, predicted, Near(1e-9));

        Baseline first = hasTypes ? fit.Baseline.Strata[0] : fit.Baseline;
        Prediction atZero = fit.Predict(first.Times, new() { Strata = hasTypes ? ["0"] : null });
        Assert.Equal(first.Values, atZero.Values.Estimate, Near(1e-9));
    }

    [Fact]
    public void APredictionsErrorIsTheSandwichOfItsDerivativesInTheWeights()
    {
        const int Subjects = 30;
        const double Step = 1e-4;
        var study = RangeStudy.Draw(4, Extras.None, Subjects);
        var options = new FitOptions { Cuts = [3, 6], Variance = Variance.Sandwich };
        Band Predict(int subject, double change, bool bands = false)
        {
            double[] weights = [.. study.Rows.Select(row => row.Id == subject ? 1 + change : 1)];
            PanelData data = study.Data with { Varying = ["x2"], Weights = new Column("w", weights) };
            var rows = new PredictionOptions
            {
                Covariates =
                [
                    [0, 0.2],
                    [1, 0.9],
                ],
                Bands = bands,
            };
            return Regression.Fit(data, Method.Aee, options).Predict([4, 8], rows).Values;
        }

        double[][] slopes = Vectors.Generate(Subjects, i =>
            Vectors.Scaled(Vectors.Difference(Predict(i, Step).Estimate, Predict(i, -Step).Estimate), 0.5 / Step)
        );
        double[] expected = Vectors.Generate(4, k => Math.Sqrt(slopes.Sum(slope => slope[k] * slope[k])));
        Assert.Equal(expected, Predict(0, 0, bands: true).StandardError, Near(1e-5));
    }

    [Fact]
    public void ResampledBaselinesAreAtZeroCovariates()
    {
        PanelData data = RangeStudy.Draw(5, Extras.None, 40).Data with { Varying = ["x1", "x2"] };
        RegressionFit fit = Regression.Fit(data, Method.Aee, new() { Cuts = Cuts, Variance = Variance.Jackknife });
        Band atZero = fit.Predict(fit.Resamples.Times, new() { Bands = true }).Values;
        Assert.Equal(atZero.Estimate, fit.Resamples.Band.Estimate, Near(1e-9));
        Assert.Equal(atZero.StandardError, fit.Resamples.Band.StandardError, Near(1e-7));
    }

    [Theory]
    [InlineData(Method.Hwz, "x1", new[] { 3.0 }, "by period. Use method AEE, MLs, GammaFrailty or Rate")]
    [InlineData(Method.Aee, "x3", new[] { 3.0 }, "'x3', which is not a term")]
    [InlineData(Method.Aee, "x1", new[] { 5.0, 3 }, "in rising order")]
    [InlineData(Method.Aee, "x1", new[] { 0.0 }, "after 0")]
    [InlineData(Method.Aee, "x1", new[] { 9.0 }, "before the last time in the data, 9")]
    [InlineData(Method.MlSpline, "x1", new[] { 3.2, 3.7 }, "from 3.2 up to 3.7 has no visit")]
    public void WhatCannotBeFittedIsRefused(Method method, string term, double[] cuts, string message)
    {
        PanelData data = RangeStudy.Draw(6, Extras.None, 30).Data with { Varying = [term] };
        var refusal = Assert.Throws<PanelDataException>(() => Regression.Fit(data, method, new() { Cuts = cuts }));
        Assert.Contains(message, refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Method.Aee)]
    [InlineData(Method.MlSpline)]
    public void AnArmWithoutEventsInAPeriodIsRefusedButStillChecked(Method method)
    {
        var study = RangeStudy.Draw(7, Extras.None, 60);
        RangeRow Cure(RangeRow row) => row.X[0] == 1 && row.To > 6 ? row with { Least = 0, Most = 0 } : row;
        PanelData data = (study with { Rows = Array.ConvertAll(study.Rows, Cure) }).Data;
        var refusal = Assert.Throws<PanelDataException>(() =>
            Regression.Fit(data with { Varying = ["x1"] }, method, new() { Cuts = [6] })
        );
        Assert.Contains("period (6,Inf) do not differ in 'x1'", refusal.Message, StringComparison.Ordinal);

        ModelCheck check = Regression.Fit(data, method).Check(new() { Cuts = [6], Draws = 10 });
        Assert.InRange(check.Proportionality[0].P, 0, 0.05);
        Assert.All(check.Proportionality[0].Effects, effect => Assert.True(double.IsNaN(effect.Value)));
        Assert.Contains(check.Notes, note => note.EndsWith(refusal.Message, StringComparison.Ordinal));
    }

    [Fact]
    public void TheDefaultPeriodsShareTheEventsOfSurvivalTimes()
    {
        const int Subjects = 90;
        var times = new Column("time", Vectors.Generate(Subjects, i => -Math.Log(1 - (i + 0.5) / Subjects)));
        PanelData data = PanelData.OfIntervals(times, times) with
        {
            Covariates = [new Column("arm", Vectors.Generate(Subjects, i => i % 2))],
            Varying = ["arm"],
        };
        double[] shares = Array.ConvertAll(Regression.Fit(data, Method.Interval).Cuts, cut => 1 - Math.Exp(-cut));
        Assert.Equal([1 / 3.0, 2 / 3.0], shares, Near(0.05));
    }

    internal static Func<double, double, bool> Near(double tolerance) =>
        (expected, found) => Math.Abs(expected - found) <= tolerance * (1 + Math.Abs(expected));

    private static FitOptions Options(Method method, Extras holds) =>
        new()
        {
            Cuts = Cuts,
            Variance = Variance.Sandwich,
            MethodOptions = Knots(method, holds),
        };

    private static RegressionFit Fit(PanelData data, Method method, Extras holds)
    {
        RegressionFit fit = Regression.Fit(data with { Varying = ["x2"] }, method, Options(method, holds));
        Assert.True(fit.Convergence.Converged);
        return fit;
    }
}

using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Ranges;

/// <summary>Fits of counts known only as a range, and of repeated current status with a frailty or changes.</summary>
public class RangeFitTests
{
    private const Extras Windows = Extras.Types | Extras.GapsAndOffsets | Extras.Exact;

    public static TheoryData<Method, Extras> Steps =>
        new()
        {
            { Method.Aee, Extras.None },
            { Method.Aee, Extras.Exact },
            { Method.Aee, Windows },
            { Method.Rate, Extras.Changes },
            { Method.Rate, Windows | Extras.Changes },
        };

    public static TheoryData<Method, Extras> Splines =>
        new()
        {
            { Method.MlSpline, Windows },
            { Method.GammaFrailty, Extras.Frailty },
            { Method.GammaFrailty, Extras.Frailty | Windows },
            { Method.Status, Extras.YesOrNo | Extras.Frailty },
            { Method.Status, Extras.YesOrNo | Extras.Changes | Windows },
            { Method.Status, Extras.YesOrNo | Extras.Changes | Extras.Frailty | Windows },
        };

    [Theory]
    [MemberData(nameof(Steps))]
    public void TheStepFitIsTheLimitOfALiteralEmIteration(Method method, Extras holds)
    {
        var study = RangeStudy.Draw(1, holds, 30);
        var (beta, value) = study.FitByEm(2000);
        RegressionFit fit = Regression.Fit(study.Data, method);
        Assert.True(fit.Convergence.Gap <= 1e-10);
        Close(beta, [.. fit.Coefficients.Select(own => own.Value)], 1e-6);
        Close([value], [fit.Likelihood!.Value.Value], 1e-8);
    }

    [Theory]
    [MemberData(nameof(Splines))]
    public void TheSplineLikelihoodIsTheLiteralOne(Method method, Extras holds)
    {
        var study = RangeStudy.Draw(2, holds, 40);
        RegressionFit fit = Regression.Fit(study.Data, method, new() { MethodOptions = Options(method, holds) });
        Assert.True(fit.Convergence.Converged);
        Assert.All(fit.OtherParameters, variance => Assert.InRange(variance.Value, 0.2, 3));
        Close([study.Likelihood(fit)], [fit.Likelihood!.Value.Value], 1e-7);
    }

    [Theory]
    [MemberData(nameof(Splines))]
    [InlineData(Method.Status, Extras.YesOrNo | Extras.Frailty | Extras.ManyVisits)]
    public void GradientsAndHessiansAreNumericalOnes(Method method, Extras holds)
    {
        PanelData data = RangeStudy.Draw(3, holds, holds.HasFlag(Extras.ManyVisits) ? 8 : 30).Data;
        var fit = (SplineSolution)RangeStudy.Model(data, method, Options(method, holds)).Solution;
        IBlockLikelihood likelihood = fit.Blocks[0].Likelihood;
        double[] x = Array.ConvertAll(fit.Optimum.Parts[0].X, own => 0.9 * own + 0.05);
        int free = method == Method.MlSpline ? x.Length - 1 : x.Length;
        (double Value, double[] Gradient, double[] Information) At(int j, double step)
        {
            double[] moved = [.. x];
            moved[j] += step;
            var gradient = new double[x.Length];
            var information = new double[x.Length * x.Length];
            return (likelihood.Evaluate(moved, gradient, information), gradient, information);
        }

        const double Step = 1e-5;
        var centre = At(0, 0);
        for (int j = 0; j < free; j++)
        {
            var (up, down) = (At(j, Step), At(j, -Step));
            Close([(up.Value - down.Value) / (2 * Step)], [centre.Gradient[j]], 1e-5);
            double[] bend = Vectors.Scaled(Vectors.Difference(down.Gradient, up.Gradient), 0.5 / Step);
            Close(bend[..free], centre.Information.AsSpan(j * x.Length, free).ToArray(), 1e-4);
        }
    }

    [Theory]
    [MemberData(nameof(Steps))]
    [MemberData(nameof(Splines))]
    public void InfluencesAreDerivativesInTheWeights(Method method, Extras holds) =>
        CheckInfluences(RangeStudy.Model(RangeStudy.Draw(4, holds, 40).Data, method, Options(method, holds)), 5);

    [Fact]
    public void InfluencesHoldWhenCovariatesChangeInsideRanges()
    {
        var random = new Random(5);
        double[] ids = Vectors.Generate(160, k => (double)(k / 4));
        double[] times = Vectors.Generate(160, k => k % 4 == 0 ? 0 : 2 * (k % 4) + random.NextDouble());
        Column recorded = new("x2", Vectors.Generate(160, _ => random.NextDouble()));
        var history = new CovariateHistory(new Column("id", ids), new Column("time", times), [recorded]);
        PanelData counts = RangeStudy.Draw(5, Extras.None, 40).Data with { History = history };
        CheckInfluences(RangeStudy.Model(counts, Method.Rate), 5);
        CheckInfluences(
            RangeStudy.Model(counts with { Upper = null }, Method.Status, new StatusOptions { Knots = 0 }),
            5
        );
    }

    [Theory]
    [InlineData(Method.Aee)]
    [InlineData(Method.MlSpline)]
    [InlineData(Method.GammaFrailty)]
    public void AnUpperLimitEqualToTheCountChangesNothing(Method method)
    {
        PanelData data = RangeStudy.Draw(6, Extras.Frailty, 40).Data;
        Assert.Equal(
            Regression.Fit(data with { Upper = null }, method).Coefficients,
            Regression.Fit(data with { Upper = data.Response }, method).Coefficients
        );
    }

    [Theory]
    [InlineData(Method.Aee, Extras.None)]
    [InlineData(Method.Status, Extras.YesOrNo)]
    public void WindowsThatAgreeGetAWarning(Method method, Extras holds)
    {
        bool Warns(Extras own) =>
            Regression
                .Fit(RangeStudy.Draw(7, own, 200).Data, method)
                .Warnings.Any(text => text.Contains("agree", StringComparison.Ordinal));
        Assert.True(Warns(holds | Extras.Frailty));
        Assert.False(Warns(holds));
    }

    [Fact]
    public void AChanceUnderAFrailtyHasTheErrorOfItsInfluence()
    {
        PanelData data = RangeStudy.Draw(8, Extras.YesOrNo | Extras.Frailty, 40).Data;
        var own = new StatusOptions { Frailty = true, Knots = 0 };
        RegressionFit fit = Regression.Fit(
            data,
            Method.Status,
            new() { MethodOptions = own, Variance = Variance.Sandwich }
        );
        var options = new PredictionOptions
        {
            Covariates =
            [
                [1, 0.3],
            ],
            Type = PredictionType.Survival,
            Bands = true,
        };
        Band band = fit.Predict([5], options).Values;
        FittedModel model = RangeStudy.Model(data, Method.Status, own);
        double[] row = fit.Standardize([1, 0.3]);
        double[] Chance(Solution solution)
        {
            double variance = solution.Extras[0].Value;
            double mean = solution.Baseline.Value(5) * Math.Exp(Vectors.Dot(row, solution.Beta));
            return [Math.Pow(1 + variance * mean, -1 / variance)];
        }

        double[] influence = Vectors.Generate(40, i => Derivative(model, i, Chance)[0]);
        Close(Chance(model.Solution), band.Estimate, 1e-9);
        Close([Math.Sqrt(Vectors.Dot(influence, influence))], band.StandardError, 1e-5);
    }

    [Fact]
    public void AnInfiniteJumpLeavesTheCoefficientsAndMakesLaterMeansInfinite()
    {
        var study = RangeStudy.Draw(9, Extras.None, 30);
        RangeRow last = study.Rows[^1];
        RangeRow open = last with { From = last.To, To = 12, Least = 2, Most = double.PositiveInfinity };
        RegressionFit plain = Regression.Fit(study.Data);
        RegressionFit fit = Regression.Fit((study with { Rows = [.. study.Rows, open] }).Data);
        Close(
            [plain.Coefficients[0].Value, plain.Coefficients[0].StandardError],
            [fit.Coefficients[0].Value, fit.Coefficients[0].StandardError],
            1e-8
        );
        Assert.Equal([new InfiniteJump(0, 12)], fit.Used.InfiniteJumps);
        Assert.Equal(double.PositiveInfinity, fit.Predict([12]).Values.Estimate[0]);
        Assert.Equal(0, fit.Residuals().Raw[^1]);
    }

    [Theory]
    [InlineData(3, 2, "below its count")]
    [InlineData(0, double.PositiveInfinity, "says nothing")]
    [InlineData(1, 2.5, "whole numbers")]
    [InlineData(double.NaN, 2, "missing count")]
    public void ABadRangeIsRefused(double least, double most, string message)
    {
        var study = RangeStudy.Draw(9, Extras.None, 10);
        study.Rows[4] = study.Rows[4] with { Least = least, Most = most };
        Assert.Contains(
            message,
            Assert.Throws<PanelDataException>(() => Regression.Fit(study.Data)).Message,
            StringComparison.Ordinal
        );
    }

    internal static void CheckInfluences(FittedModel model, double time)
    {
        Assert.True(model.Converged);
        CurvePoint[] points = [new(time)];
        double[][] influence = [.. model.Solution.Influence(), model.Solution.CurveInfluence(points)];
        double[] Estimates(Solution own) => [.. FittedModel.Parameters(own), own.Baseline.Sum(points)];
        for (int i = 0; i < model.Panel.Count; i += 7)
        {
            Close(Derivative(model, i, Estimates), Array.ConvertAll(influence, column => column[i]), 1e-5);
        }
    }

    [Theory]
    [InlineData(Method.GammaFrailty, Extras.Frailty)]
    [InlineData(Method.Status, Extras.YesOrNo | Extras.Frailty)]
    public void AStartFromAFewSubjectsEndsWhereOneFromAnotherStudyDoes(Method method, Extras holds)
    {
        FittedModel model = RangeStudy.Model(RangeStudy.Draw(3, holds, 20_000).Data, method, Options(method, holds));
        double[] few = Vectors.Generate(model.Weights.Length, i => i < 200 ? 1.0 : 0);
        Solution again = model.Estimator(
            model.Weights,
            model.Estimator(few, model.Solution, model.Solver),
            model.Solver
        );
        Assert.True(model.Converged && again.Convergence.Converged);
        Assert.InRange(model.Solution.Convergence.Rounds, 1, 5);
        Close(FittedModel.Parameters(again), FittedModel.Parameters(model.Solution), 1e-8);
    }

    private static double[] Derivative(FittedModel model, int subject, Func<Solution, double[]> read)
    {
        const double Step = 1e-3;
        double[] At(double change)
        {
            double[] weights = [.. model.Weights];
            weights[subject] += change;
            return read(model.Estimator(weights, model.Solution, model.Solver));
        }

        return Vectors.Scaled(Vectors.Difference(At(Step), At(-Step)), 0.5 / Step);
    }

    private static SplineOptions Options(Method method, Extras holds) =>
        method switch
        {
            Method.Status => new StatusOptions
            {
                Knots = 1,
                Order = 3,
                Frailty = holds.HasFlag(Extras.Frailty),
            },
            Method.MlSpline or Method.GammaFrailty => new SplineOptions { Knots = 1 },
            _ => null,
        };
}

using MathNet.Numerics;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

public class SplineTests
{
    public static TheoryData<int, bool> Panels => StepBaselineTests.Panels;

    [Theory]
    [MemberData(nameof(Panels))]
    public void EachFitMaximisesItsLiteralObjective(int seed, bool tied)
    {
        var study = Study.Draw(seed, 40, tied);
        foreach (string method in (string[])["MPLs", "MLs", "GammaFrailty"])
        {
            Result fit = study.Request(method).Fit();
            var splines = study.Grid.ToDictionary(time => time, time => Literal.Splines(fit, time));
            double[] theta = fit.Numbers("curve.coefficients");
            int rises = theta.Length - 1;
            double variance = method == "GammaFrailty" ? fit.Number("extra.coef") : 0;
            double Objective(double[] x) =>
                study.Subjects.Sum(subject =>
                {
                    double[] coefficients = Vectors.Accumulate([0, .. x[..rises]]);
                    double Mean(double time) =>
                        time == 0
                            ? 0
                            : Dot(splines[time], coefficients)
                                * Risk(Vectors.Difference(subject.X, fit.Numbers("center")), x[rises..]);
                    double Log(double count, double mean) => count == 0 ? 0 : count * Math.Log(mean);
                    double total = subject.Total,
                        shape = 1 / x[^1];
                    return method == "MPLs"
                        ? subject
                            .Visits.Select((visit, v) => Log(subject.Running(v), Mean(visit.Time)) - Mean(visit.Time))
                            .Sum()
                        : subject
                            .Visits.Select(
                                (visit, v) => Log(visit.Response, Mean(visit.Time) - Mean(subject.Before(v)))
                            )
                            .Sum()
                            + (
                                variance == 0
                                    ? -Mean(subject.Last)
                                    : SpecialFunctions.GammaLn(total + shape)
                                        - SpecialFunctions.GammaLn(shape)
                                        + shape * Math.Log(shape)
                                        - (total + shape) * Math.Log(shape + Mean(subject.Last))
                            );
                });
            double[] at =
            [
                .. theta.Skip(1).Zip(theta, (level, before) => level - before),
                .. fit.Numbers("coef"),
                variance,
            ];
            Assert.All(Literal.Gradient(Objective, at).Select((slope, j) => (slope, j)), own =>
                Assert.InRange(own.slope, own.j < rises && at[own.j] == 0 ? double.MinValue : -1e-5, 1e-5)
            );
            if (method != "MPLs")
            {
                Close([Objective(at)], fit.Numbers("loglik"), 1e-11);
            }
        }
    }

    [Theory]
    [InlineData("MPLs")]
    [InlineData("MLs")]
    [InlineData("GammaFrailty")]
    [InlineData("status")]
    public void AnalyticDerivativesEqualNumericalOnesAwayFromTheMaximum(string method)
    {
        var study = Study.Draw(8, tied: false).WithWeight(3, 2.5);
        var solution = (SplineSolution)study.Request(method).Model().Solution;
        CheckDerivatives(solution.Blocks[0].Likelihood, solution.Optimum.Parts[0].X);
    }

    internal static void CheckDerivatives(IBlockLikelihood likelihood, double[] maximum)
    {
        double[] x = [.. maximum.Select((value, j) => Math.Max(value, -2) + 0.1 + 0.02 * j)],
            information = new double[x.Length * x.Length];
        double[] Gradient(double[] at, out double value)
        {
            var gradient = new double[at.Length];
            Array.Clear(information);
            value = likelihood.Evaluate(at, gradient, information);
            return gradient;
        }

        double Value(double[] at)
        {
            Gradient(at, out double value);
            return value;
        }

        double[] slopes = Literal.Gradient(Value, x),
            bends =
            [.. x.SelectMany((_, j) => Derivative(step => Gradient(Literal.Shifted(x, j, -step), out double _), 1e-5))];
        Close(slopes, Gradient(x, out _), 1e-6);
        Close(bends, information, 1e-6);
    }

    [Theory]
    [InlineData(0, 0.7)]
    [InlineData(7, 0)]
    [InlineData(7, 1e-9)]
    [InlineData(40, 0.03)]
    [InlineData(300, 25)]
    public void TheGammaTermIsASumOfLogarithms(int count, double variance)
    {
        double[] ratios = [.. Enumerable.Range(0, count).Select(k => k / (1 + k * variance))];
        var (value, slope, bend) = GammaMixture.OfCount(count, variance);
        Close(
            [Enumerable.Range(0, count).Sum(k => Math.Log(1 + k * variance)), ratios.Sum(), -Dot(ratios, ratios)],
            [value, slope, bend],
            1e-9
        );
    }

    [Fact]
    public void CountsWithNoExtraSpreadGiveAVarianceOfZeroAndTheFitOfMls()
    {
        Study even = new([
            .. Study
                .Draw(3)
                .Subjects.Select(subject =>
                    subject with
                    {
                        Visits =
                        [
                            .. subject.Visits.Select(
                                (visit, v) =>
                                    visit with
                                    {
                                        Response = (visit.Time - subject.Before(v)) * (1 + visit.X[0]),
                                    }
                            ),
                        ],
                    }
                ),
        ]);
        Result fit = even.Request("GammaFrailty", "Information").Fit();
        Assert.Equal([0, 0, 1], (double[])[fit.Number("extra.coef"), fit.Number("extra.se"), fit.Number("extra.p")]);
        Assert.All(fit.Numbers("frailty"), frailty => Assert.Equal(1, frailty));
        Close(even.Request("MLs", "Information").Fit().Numbers("se"), fit.Numbers("se"), 1e-8);
        fit.Says("notes", "bound of 0");
    }

    [Theory]
    [InlineData("MLs", "AIC")]
    [InlineData("GammaFrailty", "BIC")]
    [InlineData("status", "BIC")]
    public void ASearchKeepsTheBestOfItsCandidates(string method, string criterion)
    {
        var study = Study.Draw(9, 80, tied: false);
        Result fit = study.Request(method).Set("knots", criterion).Fit();
        double[] alone =
        [
            .. fit.Numbers("search.knots")
                .Zip(fit.Numbers("search.order"), (knots, order) =>
                    study
                        .Request(method)
                        .Set("knots", knots)
                        .Set("order", order)
                        .Fit()
                        .Number(criterion.ToLowerInvariant())
                ),
        ];
        Close(alone, fit.Numbers("search.criterion"), 1e-10);
        Close([alone.Min()], fit.Numbers(criterion.ToLowerInvariant()), 1e-10);
    }

    [Theory]
    [InlineData("MLs")]
    [InlineData("GammaFrailty")]
    [InlineData("status")]
    public void MoreKnotsThanTimesGiveAWarningAndFiniteErrors(string method)
    {
        Result fit = Study.Draw(10, 80).Request(method, "Adjusted").Set("knots", 30).Fit();
        fit.Says("warnings", "Use fewer knots");
        Assert.All(fit.Numbers("se"), error => Assert.InRange(error, 0.01, 1));
    }
}

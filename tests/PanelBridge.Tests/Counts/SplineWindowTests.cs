using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>MLs, GammaFrailty and the status model on gaps, strata, offsets and exact times.</summary>
public class SplineWindowTests
{
    private const Holds Everything = Holds.Gaps | Holds.Types | Holds.Offsets | Holds.SomeExact;

    public static TheoryData<string> Methods => ["MLs", "GammaFrailty", "status"];

    public static TheoryData<string, Holds> Kinds
    {
        get
        {
            Holds[] kinds =
            [
                Holds.Gaps,
                Holds.Gaps | Holds.Offsets | Holds.SomeExact,
                Holds.Strata | Holds.AllExact,
                Everything,
            ];
            var data = new TheoryData<string, Holds>();
            foreach (string method in (string[])["MLs", "GammaFrailty", "status"])
            {
                Array.ForEach(kinds, holds => data.Add(method, holds));
            }
            return data;
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void TheFitMaximisesTheLiteralLikelihood(string method, Holds holds)
    {
        WindowStudy study = Draw(method, 1, holds, 90).WithWeight(3, 2);
        if (holds.HasFlag(Holds.Gaps))
        {
            study = WithUnwatchedTime(study);
        }
        Request request = Ask(study, method).Set("knots", 1);
        Result fit = request.Fit();
        var literal = new LiteralSplineFit(study, fit, method == "status");
        double[] at = literal.Estimate;
        Close([literal.LogLikelihood(at)], fit.Numbers("loglik"), 1e-9);
        for (int j = 0; j < at.Length - (at[^1] == 0 ? 1 : 0); j++)
        {
            double slope = Derivative(step => [literal.LogLikelihood(Literal.Shifted(at, j, step))], 1e-5)[0];
            Assert.InRange(slope, at[j] == 0 ? double.MinValue : -1e-5, 1e-5);
        }
        double[] fitted = Engine.Run(request.On(fit, "residuals")).Numbers("fitted");
        double Expected(double mean, int r) => method == "status" && !study.Rows[r].Exact ? 1 - Math.Exp(-mean) : mean;
        Close(literal.Means(at).Select(Expected), fitted, 1e-8);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void AnalyticDerivativesEqualNumericalOnesAwayFromTheMaximum(string method, Holds holds)
    {
        var solution = (SplineSolution)Ask(Draw(method, 2, holds, 40).WithWeight(3, 2.5), method).Model().Solution;
        SplineTests.CheckDerivatives(solution.Blocks[0].Likelihood, solution.Optimum.Parts[0].X);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void InfluencesAreDerivativesInTheWeights(string method, Holds holds)
    {
        WindowStudy study = Draw(method, 3, holds, 90);
        CurvePoint[] points = [new(6.5, 1, Stratum: study.HasStrata ? 1 : 0), new(2.5, -0.5), new(3, Slope: true)];
        var model = Ask(study, method).Set("knots", 1).Model();
        double[] Estimates(int subject, double step)
        {
            Solution own = model.Estimator(Literal.Shifted(model.Weights, subject, step), model.Solution, model.Solver);
            return [.. PanelBridge.Inference.FittedModel.Parameters(own), own.Baseline.Sum(points)];
        }

        double[][] influence = [.. model.Solution.Influence(), model.Solution.CurveInfluence(points)];
        Assert.All(Enumerable.Range(0, 12), i =>
            Close(Derivative(step => Estimates(i, step), 1e-3), influence.Select(column => column[i]), 1e-5)
        );
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void EveryRandomPanelConvergesWithFiniteErrors(string method, Holds holds) =>
        Assert.All(Enumerable.Range(10, 15), seed =>
        {
            Result fit = Ask(Draw(method, seed, holds, 4 * seed), method, "Sandwich").Fit();
            Assert.All(fit.Numbers("se"), error => Assert.InRange(error, 0.005, 1));
        });

    [Theory]
    [MemberData(nameof(Methods))]
    public void TheVariancesAgreeRoughly(string method)
    {
        WindowStudy study = Draw(method, 4, Everything, 120);
        double[] Errors(string se) => Ask(study, method, se).Set("knots", 0).Set("R", 60).Fit().Numbers("se");
        double[] Ratios(string se, string other) => [.. Errors(se).Zip(Errors(other), (own, theirs) => own / theirs)];
        Close([1, 1], Ratios("Profile", "Information"), 0.01);
        Close([1, 1], Ratios("Jackknife", "Adjusted"), 0.1);
        Close([1, 1], Ratios("Bootstrap", "Sandwich"), 0.3);
    }

    [Fact]
    public void WithCommonVisitTimesMlsIsAee()
    {
        WindowStudy study = Draw("MLs", 5, Holds.Gaps | Holds.Types | Holds.Offsets | Holds.Tied, 200);
        study = study with
        {
            Rows = [.. study.Rows.Select(row => row with { From = row.To - 1 }).Where(row => row.To <= 4)],
        };
        Result steps = study.Request("Sandwich").Fit();
        Result spline = Ask(study, "MLs", "Sandwich").Fit();
        Close(steps.Numbers("coef"), spline.Numbers("coef"), 1e-8);
        Close(steps.Numbers("se"), spline.Numbers("se"), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void NeitherALaterEntryNorAnOffsetsUnitChangesTheFit(string method)
    {
        WindowStudy study = Draw(method, 6, Everything, 80);
        WindowStudy moved = study with
        {
            Rows =
            [
                .. study.Rows.Select(row =>
                    row with
                    {
                        From = row.From + 50,
                        To = row.To + 50,
                        Offset = row.Offset - 60,
                    }
                ),
            ],
        };
        Result fit = Ask(study, method, "Adjusted").Fit();
        Result other = Ask(moved, method, "Adjusted").Fit();
        Close(fit.Numbers("coef"), other.Numbers("coef"), 1e-7);
        Close(fit.Numbers("se"), other.Numbers("se"), 1e-6);
        Close(fit.Numbers("knots").Select(knot => knot + 50), other.Numbers("knots"), 1e-10);
        Close(fit.Numbers("baseline.value"), Vectors.Scaled(other.Numbers("baseline.value"), Math.Exp(-60)), 1e-5);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AStratumWithoutEventsSaysNothing(string method)
    {
        WindowStudy study = Draw(method, 7, Holds.Strata | Holds.Gaps, 150);
        WindowStudy emptied = study with
        {
            Rows = [.. study.Rows.Select(row => row.Stratum == 2 ? row with { Count = 0 } : row)],
        };
        WindowStudy without = study with { Rows = [.. study.Rows.Where(row => row.Stratum < 2)] };
        Result Fit(WindowStudy data) => Ask(data, method, "Sandwich").Set("knots", 0).Fit();
        Close(Fit(without).Numbers("coef"), Fit(emptied).Numbers("coef"), 1e-5);
        Close(Fit(without).Numbers("se"), Fit(emptied).Numbers("se"), 1e-5);
    }

    [Theory]
    [InlineData("MLs", "events")]
    [InlineData("GammaFrailty", "AIC")]
    [InlineData("status", "events")]
    public void RulesChooseKnotsForManyStrataOnAnyThreads(string method, string rule)
    {
        WindowStudy study = Draw(
            method,
            8,
            Holds.Strata | Holds.Gaps | Holds.SomeExact,
            method == "GammaFrailty" ? 200 : 3600
        );
        study = study with { Rows = [.. study.Rows.Select(row => row with { Stratum = row.Id / 2 % 9 })] };
        Result Fit(int threads) => Ask(study, method, "Sandwich").Set("knots", rule).Set("threads", threads).Fit();
        Result fit = Fit(1);
        Assert.Equal(fit.Numbers("se"), Fit(3).Numbers("se"));
        Assert.All(fit.Numbers("coef").Zip([-0.4, 0.3], fit.Numbers("se")), own =>
            Assert.InRange(own.First - own.Second, -0.15 - 3 * own.Third, 0.15 + 3 * own.Third)
        );
    }

    [Theory]
    [InlineData("GammaFrailty", "tends to be too small")]
    [InlineData("status", "% too far from 0")]
    public void ManySmallStrataConvergeWithAWarningOfTheirBias(string method, string words)
    {
        WindowStudy study = Draw(method, 9, Holds.Strata, 300);
        WindowStudy small = study with { Rows = [.. study.Rows.Select(row => row with { Stratum = row.Id / 10 })] };
        Ask(small, method, "Sandwich").Fit().Says("warnings", words);
        Result large = Ask(study, method, "Sandwich").Fit();
        Assert.DoesNotContain(large.Texts("warnings"), warning => warning.Contains(words, StringComparison.Ordinal));
    }

    private static WindowStudy Draw(string method, int seed, Holds holds, int subjects)
    {
        var study = WindowStudy.Draw(seed, holds, subjects);
        WindowRow Answer(WindowRow row) => row with { Count = Math.Min(1, row.Count) };
        return method == "status" ? study with { Rows = Array.ConvertAll(study.Rows, Answer) } : study;
    }

    private static Request Ask(WindowStudy study, string method, string se = "NULL") =>
        study.Request(se).Set("method", method);

    /// <summary>Nobody is watched before time 1, or from 5 to 7.</summary>
    private static WindowStudy WithUnwatchedTime(WindowStudy study)
    {
        WindowRow Move(WindowRow row) =>
            row.From >= 4
                ? row with
                {
                    From = row.From + 3,
                    To = row.To + 3,
                }
                : row with
                {
                    From = row.From + 1,
                    To = Math.Min(4, row.To) + 1,
                };
        return study with { Rows = Array.ConvertAll(study.Rows, Move) };
    }
}

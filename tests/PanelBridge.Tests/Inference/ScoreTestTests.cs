using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;
using PanelBridge.Tests.Counts;
using PanelBridge.Tests.Ranges;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Inference;

/// <summary>The robust score test of terms that a fit leaves out.</summary>
public class ScoreTestTests
{
    private static readonly double[] Cuts = [2.6, 5];

    public static TheoryData<Holds> Kinds => WindowFitTests.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public void InfluencesAreDerivativesOfTheScoreInTheWeights(Holds holds)
    {
        WindowStudy study = WindowStudy.Draw(2, holds, 20).WithWeight(3, 2);
        HasDerivatives((i, step) => study.WithWeight(i, study.Weights[i] + step).Request().Model(), Terms);
    }

    [Theory]
    [InlineData("AEE")]
    [InlineData("MPL")]
    public void SoTheyAreInAPlainPanel(string method)
    {
        var study = Study.Draw(3, tied: false);
        HasDerivatives(
            (i, step) => study.WithWeight(i, 1 + step).Request(method).Model(),
            fit => method == "MPL" ? Terms(fit)[..1] : Terms(fit)
        );
    }

    [Theory]
    [InlineData(Extras.None)]
    [InlineData(Extras.Types | Extras.GapsAndOffsets | Extras.Exact | Extras.Changes)]
    public void SoTheyAreWithRanges(Extras holds)
    {
        var study = RangeStudy.Draw(4, holds, 25);
        FittedModel Refit(int subject, double step)
        {
            var weights = new Column("w", Array.ConvertAll(study.Rows, row => row.Id == subject ? 1 + step : 1));
            return RangeStudy.Model(study.Data with { Weights = weights }, Method.Rate);
        }

        HasDerivatives(Refit, Terms);
    }

    [Fact]
    public void WithSharesHeldTheyAreThoseOfResidualsTimesFixedShares()
    {
        var study = Study.Draw(3, tied: false);
        FittedModel fit = study.Request("AEE").Model();
        double[] cuts = Periods.Cuts(fit.Panel, fit.Solution.Baseline);
        double Rise(FittedModel own, double from, double to) =>
            Math.Max(0, own.Solution.Baseline.Value(to) - own.Solution.Baseline.Value(from));
        double[] expected = fit.Solution.RowInformation();
        double[] column = Terms(fit)[0].Values;
        double mean = Dot(column, expected) / expected.Sum();
        double Literal(FittedModel own)
        {
            double[] risk = own.Panel.Design.Risk(own.Solution.Beta);
            double score = 0;
            foreach (var (i, subject) in study.Subjects.Index())
            {
                foreach (var (v, visit) in subject.Visits.Index())
                {
                    double opens = subject.Before(v);
                    double inPeriod = Rise(fit, Math.Max(opens, cuts[0]), Math.Min(visit.Time, cuts[1]));
                    double share = inPeriod > 0 ? inPeriod / Rise(fit, opens, visit.Time) : 0;
                    double residual = visit.Response - risk[i] * Rise(own, opens, visit.Time);
                    score += own.Weights[i] * (column[i] - mean) * share * residual;
                }
            }
            return score;
        }

        double[] influence = fit.Solution.Score([new ScoreTerm(column, cuts[0], cuts[1]) { HoldsShares = true }])[0];
        for (int i = 0; i < influence.Length; i += 3)
        {
            double[] Refit(double step) => [Literal(study.WithWeight(i, 1 + step).Request("AEE").Model())];
            Close(Derivative(Refit), [influence[i]], 1e-5);
        }
    }

    /// <summary>An offset of γ z is the term at the coefficient γ, so the refit's likelihood has the slope U.</summary>
    [Theory]
    [InlineData(Holds.Gaps)]
    [InlineData(Holds.Strata | Holds.SomeExact | Holds.Tied)]
    [InlineData(Holds.AllExact | Holds.Types)]
    public void TheScoreIsTheSlopeOfTheProfileLikelihood(Holds holds)
    {
        var study = WindowStudy.Draw(5, holds | Holds.Offsets);
        double[] Profile(double gamma)
        {
            WindowRow Tilt(WindowRow row) => row with { Offset = row.Offset + gamma * Math.Sin(row.Id) };
            return (study with { Rows = Array.ConvertAll(study.Rows, Tilt) }).Request().Fit().Numbers("loglik");
        }

        FittedModel fit = study.Request().Model();
        Close(Derivative(Profile), new ScoreTest(fit, Terms(fit)[..1], adjusted: false).Totals, 1e-6);
    }

    /// <summary>At any coefficients, Rate's score for a column that changes at a cut is that of the period.</summary>
    [Fact]
    public void APeriodsScoreIsTheSlopeOfRatesProfileLikelihood()
    {
        var study = WindowStudy.Draw(6, Holds.Tied);
        FittedModel fit = study.Request().Model();
        double[] x = fit.Panel.Design.X[0];
        double[] arms = Vectors.Generate(x.Length, i => (double)(i % 2));
        double score = new ScoreTest(fit, [new ScoreTerm(arms, After: 2.6)], adjusted: false).Totals[0];

        FittedModel wide = study
            .Request()
            .Set("method", "Rate")
            .Set("terms", ["x1", "x2", "late"])
            .Set("x.2", new double[study.Rows.Length])
            .Set("history.columns", 2)
            .Set("history.id", Vectors.Generate(2 * x.Length, k => (double)(k / 2)))
            .Set("history.time", Vectors.Generate(2 * x.Length, k => k % 2 * 2.6))
            .Set("history.x", Vectors.Generate(2 * x.Length, k => k % 2 * arms[k / 2]))
            .Model();
        double[] Profile(double gamma)
        {
            double[] beta = [.. fit.Panel.Design.ToUser(fit.Solution.Beta), gamma];
            return [wide.Solution.Profile(Vectors.Product(beta, wide.Panel.Design.Scale), wide.Solver)];
        }

        Close(Derivative(Profile), [score], 1e-6);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ATermThatTheModelSpansTakesNoDegreeOfFreedom(bool adjusted)
    {
        FittedModel fit = Study.Draw(7, 80).Request("AEE").Model();
        double[] x = fit.Panel.Design.X[0];
        var test = new ScoreTest(fit, [new ScoreTerm(x), .. Periods.Split(x, Cuts)], adjusted);
        Assert.Equal(0, test.Test(0).Df);
        Assert.True(double.IsNaN(test.Test(0).P));
        Assert.Equal(2, test.Test().Df);
        Assert.InRange(test.Test().P, 0, 1);
        Close([test.Test().P], [test.Test(3, 2).P], 1e-8);
    }

    [Fact]
    public void CutsAreTheTimesNearestToTheTercilesOfTheWellWatchedCurve()
    {
        // One event at each of the times 1 to 9, and then a leap that one subject in 20 decides.
        Visit[] visits = Vectors.Generate(9, v => new Visit(v + 1, 1, []));
        Subject[] subjects = Vectors.Generate(20, i => new Subject(i > 0 ? visits : [.. visits, new(10, 50, [])], 10));
        FittedModel fit = new Study(subjects).Request("AEE").Model();
        Assert.Equal([3, 6], Periods.Cuts(fit.Panel, fit.Solution.Baseline));

        fit = new Study(Vectors.Generate(5, _ => new Subject(visits[..1], 1))).Request("AEE").Model();
        Assert.Empty(Periods.Cuts(fit.Panel, fit.Solution.Baseline));
    }

    /// <summary>A new column, a column of the model in each period, and the new one in a period.</summary>
    private static ScoreTerm[] Terms(FittedModel fit)
    {
        double[] column = fit.Panel.RowWeights(Vectors.Generate(fit.Panel.Count, i => Math.Sin(i)));
        return [new(column), .. Periods.Split(fit.Panel.Design.X[1], Cuts), new(column, Cuts[0], Cuts[1])];
    }

    private static void HasDerivatives(Func<int, double, FittedModel> refit, Func<FittedModel, ScoreTerm[]> terms)
    {
        ScoreTest Score(FittedModel fit) => new(fit, terms(fit), adjusted: false);
        double[][] influence = Score(refit(0, 0)).Influence;
        for (int i = 0; i < influence[0].Length; i += 3)
        {
            Close(Derivative(step => Score(refit(i, step)).Totals), influence.Select(column => column[i]), 1e-5);
        }
    }
}

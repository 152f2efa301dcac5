using MathNet.Numerics.Distributions;
using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Diagnostics;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;
using PanelBridge.Tests.Ranges;
using static PanelBridge.Tests.Diagnostics.VaryingTests;

namespace PanelBridge.Tests.Diagnostics;

public class RateCheckTests
{
    private const Extras Windows = Extras.Types | Extras.GapsAndOffsets | Extras.Exact;
    private const double Step = 1e-4;
    private static readonly double[] Cuts = [3, 5.5];

    /// <summary>The last says whether the counts are all taken as known.</summary>
    public static TheoryData<Method, Extras, bool> Fits =>
        new()
        {
            { Method.Aee, Windows, false },
            { Method.Rate, Extras.Changes, true },
            { Method.MlSpline, Windows, false },
            { Method.GammaFrailty, Extras.Frailty | Windows, true },
            { Method.GammaFrailty, Extras.Frailty, false },
            { Method.Status, Extras.YesOrNo | Windows, false },
            { Method.Status, Extras.YesOrNo | Extras.Changes | Extras.Frailty, false },
        };

    [Theory]
    [MemberData(nameof(Fits))]
    public void ThePeriodsScoreIsTheSlopeOfTheWiderFitsProfile(Method method, Extras holds, bool known)
    {
        // Inside a step's cell the fit gives a cut's share only to counts, and the score to exact rows as well.
        double[] cuts = method == Method.Aee ? [3, 6] : Cuts;
        PanelData data = Draw(holds, known);
        FittedModel model = Model(data, method, holds);
        FittedModel wide = Model(data with { Varying = ["x2"] }, method, holds, cuts);
        double[] beta = model.Panel.Design.ToUser(model.Solution.Beta);
        double Profile(double change)
        {
            double[] standard = Vectors.Product([beta[0], beta[1], beta[1] + change, beta[1]], wide.Panel.Design.Scale);
            return wide.Solution.Profile(standard, wide.Solver);
        }

        Design design = model.Panel.Design;
        var middle = new ScoreTerm(Vectors.Scaled(design.X[1], design.Scale[1]), cuts[0], cuts[1]);
        double found = Vectors.Sum(model.Solution.Score([middle])[0]);
        Assert.Equal((Profile(10 * Step) - Profile(-10 * Step)) / (20 * Step), found, Near(1e-4));
    }

    [Theory]
    [MemberData(nameof(Fits))]
    public void InfluencesAreDerivativesInTheWeights(Method method, Extras holds, bool known)
    {
        FittedModel model = Model(Draw(holds, known), method, holds);
        double[] x = model.Panel.Design.X[1];
        double[][] Influences(Solution solution) =>
            [
                .. new FunctionalForm(model.Panel, solution, model.Workers).Influence(x, [-1, 0, 0.5, x.Max()]),
                .. solution.Score(Periods.Split(x, Cuts)),
            ];
        var random = new Random(1);
        double[] direction = Vectors.Generate(model.Panel.Count, _ => Normal.Sample(random, 0, 1));
        double[] Totals(double change)
        {
            double[] weights = Array.ConvertAll(direction, own => 1 + change * own);
            return Vectors.Totals(Influences(model.Estimator(weights, model.Solution, model.Solver)), weights);
        }

        double[] expected = Vectors.Scaled(Vectors.Difference(Totals(Step), Totals(-Step)), 0.5 / Step);
        Assert.Equal(expected, Vectors.Totals(Influences(model.Solution), direction), Near(1e-4));
    }

    [Theory]
    [InlineData(Method.Aee)]
    [InlineData(Method.MlSpline)]
    public void TheObservedProcessSumsTheSubjectsResiduals(Method method)
    {
        var study = RangeStudy.Draw(2, Extras.Types, 150);
        ModelCheck check = Regression.Fit(study.Data, method).Check(new() { Seed = 1, Draws = 10 });
        SupremumTest test = Assert.Single(check.Tests);
        double[] x = [.. check.SubjectRows.Select(row => study.Rows[row].X[1])];
        double UpTo(double point) => check.SubjectResiduals.Where((_, i) => x[i] <= point + 1e-9).Sum();
        Assert.Equal(test.Positions.Select(point => UpTo(point) / Math.Sqrt(150)), test.Observed, Near(1e-7));
        Assert.False(check.IsExact);
        Assert.Contains("no test of form for 'x1'", check.Notes.Single(), StringComparison.Ordinal);
    }

    [Fact]
    public void DrawsAreDistributedAsLiteralMultipliersOfTheClusters()
    {
        const int Draws = 8000;
        const int Clusters = 25;
        var study = RangeStudy.Draw(3, Extras.Frailty, 50);
        double Weight(int subject) => 1 + subject % 3;
        PanelData data = study.Data with
        {
            Cluster = new Column("centre", study.Rows.Select(row => row.Id / 2).ToArray()),
            SamplingWeights = new Column("w", study.Rows.Select(row => Weight(row.Id)).ToArray()),
        };
        SupremumTest test = Regression.Fit(data).Check(new() { Seed = 1, Draws = Draws }).Tests.Single();

        FittedModel model = Model(data, Method.Aee, Extras.None);
        double[] x = [.. study.Rows.DistinctBy(row => row.Id).Select(row => row.X[1])];
        double[][] influence = new FunctionalForm(model.Panel, model.Solution, model.Workers).Influence(
            x,
            [.. x.Order()]
        );
        double Supremum(double[] multipliers) =>
            Vectors.Totals(influence, Vectors.Generate(x.Length, i => multipliers[i / 2] * Weight(i))).Max(Math.Abs);
        var random = new Random(1);
        double observed = Supremum(Vectors.Filled(Clusters, 1));
        bool Exceeds(int _) => Supremum(Vectors.Generate(Clusters, _ => Normal.Sample(random, 0, 1))) >= observed;
        double p = Enumerable.Range(0, Draws).Count(Exceeds) / (double)Draws;

        Assert.InRange(p, 0.02, 0.98);
        Assert.Equal(p, test.P, 4 * Math.Sqrt(2 * p * (1 - p) / Draws));
    }

    [Theory]
    [InlineData(Method.Aee)]
    [InlineData(Method.GammaFrailty)]
    public void AWeightOfTwoIsASubjectTwice(Method method)
    {
        var study = RangeStudy.Draw(4, Extras.Frailty, 80);
        RangeRow[] copies = [.. study.Rows.Where(row => row.Id < 20).Select(row => row with { Id = row.Id + 100 })];
        var weights = new Column("w", study.Rows.Select(row => row.Id < 20 ? 2.0 : 1).ToArray());
        double[] Figures(PanelData data, int threads)
        {
            RegressionFit fit = Regression.Fit(data, method, new() { MethodOptions = Knots(method, study.Holds) });
            ModelCheck check = fit.Check(new() { Seed = 1, Draws = 200 }, new Execution { Threads = threads });
            var effects = check.Proportionality.SelectMany(test => test.Effects);
            return
            [
                .. check.Cuts,
                .. check.Tests.SelectMany(test => (double[])[test.Supremum, test.P]),
                .. check.Proportionality.SelectMany(test => (double[])[test.Statistic, test.P]),
                .. effects.SelectMany(effect => (double[])[effect.Value, effect.Lower]),
            ];
        }

        double[] expected = Figures((study with { Rows = [.. study.Rows, .. copies] }).Data, threads: 1);
        Assert.Equal(expected, Figures(study.Data with { Weights = weights }, threads: 3), Near(1e-5));
    }

    [Fact]
    public void ATermThatAlreadyVariesGetsWaldsTestInTheFitsOwnPeriods()
    {
        PanelData data = Draw(Extras.None, known: true) with { Varying = ["x2"] };
        RegressionFit fit = Regression.Fit(data, Method.Aee, new() { Cuts = Cuts });
        ModelCheck check = fit.Check(new() { Seed = 1, Draws = 10 });
        ProportionalityTest test = check.Proportionality[1];

        Assert.Equal(
            fit.Test([
                [0, 1, -1, 0],
                [0, 0, 1, -1],
            ]).P,
            test.P,
            1e-9
        );
        Assert.Equal(fit.Values[1..], test.Effects.Select(effect => effect.Value), Near(1e-9));
        Assert.InRange(check.Tests.Single().Positions[0], 0, 0.1);
        Assert.Throws<PanelDataException>(() => fit.Check(new() { Cuts = [4] }));
    }

    private static PanelData Draw(Extras holds, bool known)
    {
        PanelData data = RangeStudy.Draw(1, holds, 60).Data;
        return known ? data with { Upper = null } : data;
    }

    private static FittedModel Model(PanelData data, Method method, Extras holds, double[] cuts = null)
    {
        var options = new FitOptions { Cuts = cuts, MethodOptions = Knots(method, holds) };
        FittedModel model = new Analysis(new FitInputs(data, method, options), new Workers(1)).Fit();
        Assert.True(model.Converged);
        return model;
    }
}

using PanelBridge.Validation;
using PanelBridge.Validation.Sections;

namespace PanelBridge.Tests.Validation;

/// <summary>A seeded part of the validation study, sized to catch a bias of a quarter of an SD or a standard error that is off by a fifth.</summary>
public class QuickValidationTests
{
    private const int Replicates = 300;
    private const double Allowance = 3.5;
    private readonly Laboratory laboratory = new();

    [Theory]
    [InlineData("wang2013-2", "AEE", "Adjusted", "x2", 0.5)]
    [InlineData("wang2013-2", "AEE", "Sandwich", "x1", -1)]
    [InlineData("wang2013-2", "MPL", "Adjusted", "x1", -1)]
    [InlineData("wang2013-2", "MPLs", "Adjusted", "x1", -1)]
    [InlineData("wang2013-2", "MLs", "Adjusted", "x1", -1)]
    [InlineData("wang2013-2", "EE.SWa", "Adjusted", "x1", -1)]
    [InlineData("wang2013-3", "AEE", "Impute", "x1", -1)]
    [InlineData("wang2013-3", "GammaFrailty", "Information", "x1", -1)]
    [InlineData("wang2013-4", "AEEX", "Adjusted", "x1", -1)]
    [InlineData("wang2013-4", "HWZ", "Adjusted", "x1", -1)]
    [InlineData("general", "EE.HSWc", "Adjusted", "x1", -0.5)]
    [InlineData("general", "Rate", "Adjusted", "x1", -0.5)]
    [InlineData("fang", "FZSW", "Adjusted", "x1", 1)]
    [InlineData("liang2017-1", "status", "Adjusted", "x1", 1)]
    [InlineData("liang2017-1", "status", "Profile", "x1", 1)]
    [InlineData("zhao2012", "long", "Adjusted", "x1", 1)]
    public void EstimatesAreCentredAndTheirErrorsMatchTheirSpread(
        string design,
        string method,
        string se,
        string term,
        double truth
    )
    {
        (string, object)[] options = se == "Impute" ? [("se", se), ("R", 10)] : [("se", se)];
        var fit = Run(new Scenario(design, 200), Replicates, new Analysis(method, options));
        AssertNear(truth, fit.Mean(term));
        AssertNear(fit.RootMeanVariance(term).Value, fit.Sd(term));
        Assert.InRange(fit.Coverage(term, truth).Value, 0.95 - Allowance * Math.Sqrt(0.95 * 0.05 / Replicates), 0.995);
    }

    [Fact]
    public void InformativeDropoutBiasesAeeByTheFrailtyLostFromOneArm()
    {
        // With a straight baseline the bias is log(E[Z y]/E[y]) in arm 1, where y is the last visit and E Z = 1.
        double early = 3 / Math.Exp(2),
            frailtyEarly = 5 / Math.Exp(2);
        double lastUniform = Enumerable.Range(1, 6).Average(k => 10.0 * k / (k + 1));
        double lastEarly = Enumerable
            .Range(1, 8)
            .Average(k =>
                MathNet.Numerics.Integrate.OnClosedInterval(
                    t => 1 - Math.Pow((1 - Math.Exp(-t / 2)) / (1 - Math.Exp(-5)), k),
                    0,
                    10
                )
            );
        double bias = Math.Log(
            (frailtyEarly * lastEarly + (1 - frailtyEarly) * lastUniform)
                / (early * lastEarly + (1 - early) * lastUniform)
        );
        var fit = Run(new Scenario("wang2013-4", 200), Replicates, new Analysis("AEE", ("se", "NULL")));
        AssertNear(-1 + bias, fit.Mean("x1"));
        Assert.True(Figure.Against("0.118", fit.Sd("x1")).Holds);
    }

    [Fact]
    public void OnlyHwzFindsTheMeanCurveUnderInformativeVisits()
    {
        Measured AtSeven(string method) =>
            Run(
                    new Scenario("huang2006-2", 300),
                    100,
                    new Analysis(method, ("task", "mean"), ("se", "NULL")) { Times = [7] }
                )
                .Mean("Λ(7)");
        AssertNear(14, AtSeven("HWZ"));
        Assert.InRange(AtSeven("NPMLE").Value, 0, 13);
        Assert.InRange(AtSeven("NPMPLE").Value, 0, 13);
    }

    // In these replicates the subject followed longest is first seen after everybody else has left.
    [Theory]
    [InlineData("bernoulli", 0, 783)]
    [InlineData("normal", -0.5, 497)]
    public void ALoneLateVisitDoesNotWipeOutTheVisitModel(string covariate, double rho, int replicate)
    {
        var sample = new Scenario(
            "zhao2012",
            100,
            ("covariate", covariate),
            ("case", 2),
            ("rho", rho),
            ("beta", 0)
        ).Draw(replicate);
        List<string> warnings = [];
        var visits = new Analysis("long").Run(sample, warnings)["visit.x1"];
        Assert.Empty(warnings);
        AssertNear(1, new Measured(visits.Value, visits.Se, 1));
    }

    [Fact]
    public void AmmIsCentred()
    {
        var fit = Run(new Scenario("accelerated", 400), 50, new Analysis("AMM", ("se", "NULL")));
        AssertNear(-1, fit.Mean("x1"));
        AssertNear(0.5, fit.Mean("x2"));
    }

    [Theory]
    [InlineData("zhao2012-censoring")]
    [InlineData("zhao2012-changing")]
    public void TheLongitudinalExtensionsRemoveABias(string design)
    {
        var (extension, plain) =
            design == "zhao2012-censoring"
                ? (LongitudinalExtensions.Weighted, LongitudinalExtensions.Plain)
                : (new Analysis("long", ("se", "NULL"), ("max_pairs", 50_000)), LongitudinalExtensions.AtEntry);
        var scenario = new Scenario(design, 2000);
        AssertNear(1, Run(scenario, 40, extension).Mean("x1"));
        Assert.True(Figure.Biased(Run(scenario, 40, plain).Bias("x1", 1)).Holds);
    }

    [Theory]
    [InlineData("FZSW")]
    [InlineData("long")]
    public void LackOfFitTestsSeldomRejectTheModelAndOftenAWrongOne(string method)
    {
        var model = method == "long" ? LackOfFit.Longitudinal : LackOfFit.Counts;
        var scenario = model.Scenario with { Subjects = 100 };
        var right = Run(scenario, 100, model.Right with { Draws = 100 });
        var wrong = Run(scenario, 100, model.Wrong with { Draws = 100 });
        foreach (string test in new[] { model.Term, "omnibus" })
        {
            double mostByChance = 0.05 + Allowance * Math.Sqrt(0.05 * 0.95 / 100);
            Assert.InRange(right.Rejections(test).Value, 0, mostByChance);
            Assert.InRange(wrong.Rejections(test).Value, mostByChance, 1);
        }
    }

    private static void AssertNear(double expected, Measured ours) =>
        Assert.InRange(ours.Value, expected - Allowance * ours.Error, expected + Allowance * ours.Error);

    private Outcomes Run(Scenario scenario, int replicates, Analysis analysis)
    {
        var outcomes = laboratory.Run(scenario, replicates, analysis);
        Assert.DoesNotContain(laboratory.Incidents, incident => incident.Failed);
        return outcomes;
    }
}

using PanelBridge.Counts;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;
using PanelBridge.Validation.Stress;

namespace PanelBridge.Tests.Counts;

/// <summary>The warnings by which the count methods say that the data do not suit them.</summary>
public class AssumptionTests
{
    [Theory]
    [InlineData("AEEX", "rare-events", "shrink = 'subject'")]
    [InlineData("AEEX", "raw-age", "'x1' by about -0.")]
    [InlineData("EE.SWa", "visits-by-arm", "'x1' by about -0.")]
    [InlineData("EE.SWb", "visits-by-arm", "'x1' by about -0.")]
    [InlineData("EE.SWc", "dropout-by-covariates", "weights are extreme")]
    [InlineData("EE.SWc", "rare-levels", "'x3' rests on about 2")]
    [InlineData("FZSW", "visits-by-arm", "'x1' by about +0.")]
    [InlineData("EE.HSWm", "visits-by-arm", "Give 'followup'")]
    public void AnUnsoundFitWarnsAndKeepsItsNumbers(string method, string design, string words)
    {
        Result fit = Draw(design, 2000, method).Fit();
        fit.Says("warnings", words);
        Draw(design, 2000, method).Set("se", "NULL").Fit().Says("warnings", words);

        Result trusting = Draw(design, 2000, method).Set("checks", 0).Fit();
        Assert.Empty(trusting.Texts("warnings"));
        Assert.Equal(trusting.Numbers("coef"), fit.Numbers("coef"));
        Assert.Equal(trusting.Numbers("se"), fit.Numbers("se"));
    }

    [Theory]
    [InlineData("AEEX", "reference")]
    [InlineData("HWZ", "rare-events")]
    [InlineData("HWZ", "staggered-rare")]
    [InlineData("EE.SWa", "reference")]
    [InlineData("EE.SWb", "schedule")]
    [InlineData("EE.SWc", "reference")]
    [InlineData("FZSW", "staggered")]
    public void ASoundFitSeldomWarns(string method, string design)
    {
        // At a true rate of 5%, more than 10 in 100 has a chance of 1%.
        int warned = Enumerable
            .Range(0, 100)
            .Count(k => Engine.Run(Draw(design, 100, method, k)).Texts("warnings").Length > 0);
        Assert.InRange(warned, 0, 10);
    }

    [Theory]
    [InlineData(0.015, 0.05, false)]
    [InlineData(0.025, 0.1, true)]
    [InlineData(0.015, 0.03, true)]
    [InlineData(0.005, 0.005, false)]
    public void ASmallPullOfAeexMattersOnlyBesideSmallErrors(double pull, double error, bool warns)
    {
        FittedModel model = Draw("reference", 100, "AEEX").Model();
        var setting = new Setting(model.Panel, new FitOptions(), model.Solver, new Remarks());
        Assert.Equal(
            warns,
            AeexCheck.WarnOfPull(new Scrutiny(setting, () => [error, error]), model.Solution, 0.1, [pull, 0])
        );
    }

    [Fact]
    public void TheRemediesAreQuiet()
    {
        Assert.Empty(Draw("rare-events", 2000, "AEEX").Set("shrink", "subject").Fit().Texts("warnings"));
        Assert.Empty(Draw("visits-by-arm", 2000, "FZSW", followup: true).Fit().Texts("warnings"));
    }

    [Theory]
    [InlineData("HWZ")]
    [InlineData("AEEX")]
    [InlineData("AMM")]
    public void SubjectsNeverSeenMatter(string method) =>
        Engine.Run(Draw("unseen", 200, method, followup: true)).Says("warnings", "of subjects who were never seen");

    [Fact]
    public void SubjectsNeverSeenDoNotHideThatTheFrailComeMoreOften()
    {
        // At a true rate of 99.5%, fewer than 592 in 600 has a chance under 1%. The strict test alone gives 95%.
        int shown = Enumerable
            .Range(0, 600)
            .Count(k => Draw("unseen", 100, "FZSW", k, followup: true).Model().Solution.BaselineBias() is not null);
        Assert.InRange(shown, 592, 600);
    }

    [Fact]
    public void VisitsAtOneRateSeldomCostTheBaselineItsInterval()
    {
        // At a true rate of 1.5%, more than 9 in 300 has a chance of 2%.
        int withheld = Enumerable
            .Range(0, 300)
            .Count(k => Draw("reference", 100, "FZSW", k, followup: true).Model().Solution.BaselineBias() is not null);
        Assert.InRange(withheld, 0, 9);
    }

    [Theory]
    [InlineData("schedule", 100, 0, 26)]
    [InlineData("staggered", 500, 320, 400)]
    [InlineData("single-visit", 100, 320, 400)]
    [InlineData("dropout-by-covariates", 100, 320, 400)]
    public void SunAndWeisWeightsWarnWhereTheyMisleadAndNotForOneChanceWeight(
        string design,
        int size,
        int least,
        int most
    )
    {
        // Of 400 fits: 80% where intervals are too short, and elsewhere 5% with its Monte Carlo error.
        int warned = Enumerable
            .Range(0, 400)
            .Count(k => Engine.Run(Draw(design, size, "EE.SWc", k)).Texts("warnings").Length > 0);
        Assert.InRange(warned, least, most);
    }

    [Fact]
    public void HwzWarnsWhenMostSubjectsHaveNoWeight()
    {
        static Subject Draw(int i)
        {
            double[] times = i < 40 ? [0.1, 0.2] : [0.2, 10, 20];
            return new Subject([.. times.Select(time => new Visit(time, time < 1 ? 0 : 1 + i % 3, [i % 2]))], 20);
        }

        new Study(Vectors.Generate(60, Draw)).Request("HWZ").Fit().Says("warnings", "67% of the subjects");
    }

    private static Request Draw(string design, int size, string method, int replicate = 0, bool followup = false)
    {
        var cohort = new Cohort(Designs.All.Single(own => own.Name == design), size, replicate);
        return cohort.Show(View.Counts, followup).ToRequest().Set("method", method);
    }
}

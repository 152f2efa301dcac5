using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;
using PanelBridge.Validation.Stress;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Longitudinal;

/// <summary>Centring, the influences of the extensions, and what the fit says when it is unsound.</summary>
public class ZhaoTongSunCheckTests
{
    [Theory]
    [InlineData(true, false, "independent", 1)]
    [InlineData(true, false, "covariates", 0)]
    [InlineData(false, false, "covariates", 1)]
    [InlineData(true, true, "independent", 1)]
    [InlineData(false, true, "independent", 0)]
    public void InfluencesAreDerivatives(bool tied, bool changing, string censoring, int center)
    {
        Subject Stopped(Subject subject) => subject with { Followup = Math.Min(12, subject.Followup) };
        var study = new Study([.. Study.Draw(32, 40, tied, changing).Subjects.Select(Stopped)]);
        Request request = study.Request("long", followup: true).Set("censoring", censoring).Set("center", center);
        Derivatives.MatchInfluences(request);
    }

    [Fact]
    public void TheExtensionsStillBootstrapByDefaultAndHaveNoLackOfFitTest()
    {
        Request request = Study.Draw(32).Request("long", "Sandwich", followup: true).Set("censoring", "covariates");
        request.On(request.Fit(), "check").Refused("no lack-of-fit test");
        var inputs = PanelBridge.Requests.Tasks.ReadInputs(request);
        FitOptions byDefault = inputs.Options with { Variance = null };
        var analysis = new PanelBridge.Api.Analysis(inputs with { Options = byDefault }, new Workers(1));
        Assert.Equal(Variance.Bootstrap, analysis.Variance);
    }

    [Fact]
    public void CentringMovesOnlyTheIntercept()
    {
        Study study = Trial(1, 100);
        Result near = study.Request("long", "Adjusted", followup: true).Set("center", 1).Fit();
        Result far = Shifted(study).Request("long", "Adjusted", followup: true).Set("center", 1).Fit();
        Close([.. near.Numbers("coef"), .. near.Numbers("se")], [.. far.Numbers("coef"), .. far.Numbers("se")], 1e-9);
        Close([near.Block("intercept")[0] + 100], far.Block("intercept"), 1e-9);
        Assert.Empty(far.Texts("warnings"));
    }

    [Fact]
    public void AFarOriginGetsAWarning()
    {
        Study study = Trial(2, 200);
        Assert.Empty(study.Request("long", followup: true).Fit().Texts("warnings"));
        Shifted(study).Request("long", followup: true).Fit().Says("warnings", "Set 'center' to true");
    }

    [Fact]
    public void StaggeredEntryWithoutFollowupGetsAWarning()
    {
        Study study = Trial(3, 400, staggered: true);
        study.Request("long").Fit().Says("warnings", "Give 'followup'");
        Assert.DoesNotContain(study.Request("long", followup: true).Fit().Texts("warnings"), warning =>
            warning.Contains("followup", StringComparison.Ordinal)
        );
    }

    // At true rates of 5% and 85%, each limit is passed with a chance under 1%.
    [Theory]
    [InlineData("skewed", 0, 18)]
    [InlineData("visits-by-arm", 157, 200)]
    public void ChanceInTheVisitModelIsNotCalledBias(string design, int fewest, int most)
    {
        bool Warns(int replicate)
        {
            var cohort = new Cohort(Designs.All.Single(own => own.Name == design), 100, replicate);
            Result fit = Engine.Run(cohort.Show(View.Measurements, false).ToRequest().Set("method", "long"));
            return fit.Texts("warnings").Any(warning => warning.Contains("Give 'followup'", StringComparison.Ordinal));
        }

        Assert.InRange(Enumerable.Range(0, 200).Count(Warns), fewest, most);
    }

    [Theory]
    [InlineData("t")]
    [InlineData("log t")]
    [InlineData("late")]
    [InlineData("arm × t")]
    [InlineData("arm × log t")]
    [InlineData("age")]
    public void ATermInTimeIsRefused(string term)
    {
        double Value(Visit visit) =>
            term switch
            {
                "t" => visit.Time,
                "log t" => Math.Log(visit.Time),
                "late" => visit.Time > 5 ? 1 : 0,
                "arm × t" => visit.X[0] * visit.Time,
                "arm × log t" => visit.X[0] * Math.Log(visit.Time),
                _ => 60 + 10 * visit.X[1] + visit.Time,
            };
        WithTerm(Value).Refused("'x2' is a function of the visit's time", "IIW");
    }

    [Fact]
    public void ASwitchAtOneTimeGetsAWarningAndAtManyTimesNone()
    {
        WithTerm(visit => visit.Time > 5 ? visit.X[0] : 0).Fit().Says("warnings", "Give it in a history");
        Assert.DoesNotContain(
            WithTerm(visit => visit.Time > 5 + 2 * visit.X[1] ? 1 : 0).Fit().Texts("warnings"),
            warning => warning.Contains("IIW", StringComparison.Ordinal)
        );
    }

    private static Request WithTerm(Func<Visit, double> term) =>
        Trial(4, 80).Map(visit => visit with { X = [visit.X[0], term(visit)] }).Request("long", followup: true);

    private static Study Shifted(Study study) => study.Map(visit => visit with { Response = visit.Response + 100 });

    private static Study Trial(int seed, int subjects, bool staggered = false)
    {
        var random = new RandomStream(seed, 0);
        Subject Draw(int i)
        {
            double[] x = [i % 2, Normal.Sample(random, 0, 1)];
            double end = staggered ? 10 * random.NextDouble() : 10;
            double[] times = Vectors.Generate(Poisson.Sample(random, 0.6 * end), _ => end * random.NextDouble());
            Visit Measure(double time) => new(time, Normal.Sample(random, x[0] + 0.3 * x[1], 1), x);
            return new Subject([.. times.Order().Select(Measure)], end);
        }

        return new Study([.. Enumerable.Range(0, subjects).Select(Draw).Where(subject => subject.Visits.Length > 0)]);
    }
}

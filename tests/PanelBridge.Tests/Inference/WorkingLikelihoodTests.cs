using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Inference;

public class WorkingLikelihoodTests
{
    [Theory]
    [InlineData("AEE", true)]
    [InlineData("Rate", true)]
    [InlineData("MLs", true)]
    [InlineData("GammaFrailty", false)]
    [InlineData("status", false)]
    public void APoissonLikelihoodWarnsOfAFrailty(string method, bool working)
    {
        Result fit = Study.Draw(1, 200).Request(method).Fit();
        Assert.Equal(working, fit.Number("loglik.working") == 1);
        Assert.Equal(working, fit.Has("loglik.warning"));
    }

    [Fact]
    public void TheDispersionIsThatOfTheSubjectsTotals()
    {
        Request request = Study.Draw(2).Request("AEE");
        Result fit = request.Fit();
        Result residuals = Engine.Run(request.On(fit, "residuals"));
        double squares = residuals.Numbers("subject.residual").Sum(residual => residual * residual);
        Check.Close([squares / residuals.Numbers("subject.fitted").Sum() * 40 / 37], fit.Numbers("dispersion"), 1e-8);
    }

    [Fact]
    public void PoissonCountsSeldomWarn()
    {
        bool Warns(int seed)
        {
            var random = new RandomStream(seed, 1);
            Subject Redraw(Subject subject)
            {
                Visit Draw(Visit visit, int v) =>
                    visit with
                    {
                        Response = Poisson.Sample(random, 0.5 * (visit.Time - subject.Before(v))),
                    };
                return subject with { Visits = [.. subject.Visits.Select(Draw)] };
            }

            Study study = new([.. Study.Draw(seed, 60).Subjects.Select(Redraw)]);
            return study.Request("AEE").Fit().Has("loglik.warning");
        }

        Assert.InRange(Enumerable.Range(0, 200).Count(Warns), 0, 10);
    }

    [Theory]
    [InlineData(3, false)]
    [InlineData(300, true)]
    public void LargeWholeWeightsNameSamplingWeights(double weight, bool warns)
    {
        Study study = new([.. Study.Draw(3).Subjects.Select(subject => subject with { Weight = weight })]);
        string[] warnings = study.Request("AEE", "Adjusted").Fit().Texts("warnings");
        Assert.Equal(warns, warnings.Any(warning => warning.Contains("sampling weights", StringComparison.Ordinal)));
    }
}

using PanelBridge.Validation.Stress;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>
/// Spline fits on data that strain them: few events, few visit times, and a baseline that bends sharply.
/// </summary>
public class SplineReliabilityTests
{
    private const string Strays = "strays from a step fit";

    [Theory]
    [InlineData("MLs")]
    [InlineData("MPLs")]
    [InlineData("GammaFrailty")]
    public void WithRareEventsASplineConvergesWheneverAeeDoes(string method)
    {
        double Converged(string name, int replicate) =>
            Engine.Run(Draw("rare-events", name, 60, replicate).Set("se", "NULL")).Number("converged");
        Assert.All(Enumerable.Range(0, 30), k => Assert.Equal(Converged("AEE", k), Converged(method, k)));
    }

    /// <summary>
    /// In these studies a whole Newton step leaves a window with events a mean that is 0 but for rounding.
    /// </summary>
    [Theory]
    [InlineData("MLs", 46)]
    [InlineData("GammaFrailty", 99)]
    public void AStepDoesNotEndAgainstTheWallOfALogarithm(string method, int replicate) =>
        Assert.InRange(Draw("burst", method, 100, replicate).Model().Solution.Convergence.Rounds, 1, 30);

    [Theory]
    [InlineData("MLs", 3)]
    [InlineData("MPLs", 3)]
    [InlineData("GammaFrailty", 4)]
    [InlineData("status", 3)]
    [InlineData("status", 4)]
    public void TheUsualKnotsDoNotWarnOnASchedule(string method, int visits)
    {
        Study schedule = new([
            .. Study
                .Draw(4, 120)
                .Subjects.Where(subject => subject.Visits.Length >= visits)
                .Select(subject =>
                    subject with
                    {
                        Visits = [.. subject.Visits.Take(visits).Select((visit, v) => visit with { Time = v + 1 })],
                    }
                ),
        ]);
        foreach (Request request in (Request[])[schedule.Request(method), schedule.Request(method).Set("knots", 0)])
        {
            Assert.Empty(request.Fit().Texts("warnings"));
        }
        Result fit = schedule.Request(method).Fit();
        fit.Says("notes", "arbitrary");
        if (method == "MLs")
        {
            Close(schedule.Request("AEE").Fit().Numbers("coef"), fit.Numbers("coef"), 1e-8);
        }
    }

    [Theory]
    [InlineData("MLs")]
    [InlineData("MPLs")]
    [InlineData("GammaFrailty")]
    [InlineData("status")]
    public void AnEarlyBurstGetsAWarningWhoseRemedyWorks(string method)
    {
        Request request = Draw("burst", method, 1000, 0);
        Result stiff = request.Fit();
        stiff.Says("warnings", Strays);
        stiff.Says("warnings", "knots = \"events\"");
        Assert.Empty(Draw("burst", method, 1000, 0).Set("checks", 0).Fit().Texts("warnings"));

        // By time 0.1 a fifth of the burst has passed.
        double Error(Result fit) => request.Predict(fit, 0.1, 0.5) is [var early, var late] ? early / late - 0.2 : 1;
        Result mended = request.Set("knots", "events").Fit();
        Assert.Empty(mended.Texts("warnings"));
        Assert.True(Math.Abs(Error(mended)) < Math.Abs(Error(stiff)) / 2);
    }

    [Fact]
    public void KnotsAtEventsLieNearTheQuantilesOfAee()
    {
        Request request = Draw("reference", "AEE", 1000, 0);
        double[] knots = Draw("reference", "MLs", 1000, 0).Set("knots", "events").Fit().Numbers("knots");
        double[] levels = request.Predict(request.Fit(), [.. knots, 10]);
        Assert.Equal(11, knots.Length);
        Close(levels.Select((_, k) => (k + 1.0) / levels.Length), levels.Select(level => level / levels[^1]), 0.03);
    }

    [Theory]
    [InlineData("reference", "MLs")]
    [InlineData("gamma-4", "MLs")]
    [InlineData("rare-events", "status")]
    [InlineData("schedule", "status")]
    [InlineData("plateau", "status")]
    public void SoundFitsSeldomWarn(string design, string method)
    {
        bool Warns(int replicate) => Engine.Run(Draw(design, method, 100, replicate)).Texts("warnings").Length > 0;
        Assert.InRange(Enumerable.Range(0, 40).Count(Warns), 0, 2);
    }

    [Fact]
    public void StatusWithAnEventInNearlyEveryWindowWarnsAndKeepsItsErrors() =>
        Assert.All(Enumerable.Range(0, 10), replicate =>
        {
            Result fit = Draw("single-visit", "status", 100, replicate).Fit();
            fit.Says("warnings", "had no event");
            Assert.All(fit.Numbers("se"), error => Assert.True(error > 0));
        });

    private static Request Draw(string design, string method, int size, int replicate) =>
        new Cohort(Designs.All.Single(own => own.Name == design), size, replicate)
            .Show(method == "status" ? View.Status : View.Counts, withFollowup: false)
            .ToRequest()
            .Set("method", method);
}

using PanelBridge.Inference;
using PanelBridge.Numerics;
using PanelBridge.Tests.Counts;
using PanelBridge.Tests.Ranges;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Inference;

/// <summary>A band found at many times together, beside the same found from each time's own influences.</summary>
public class CurveSpreadTests
{
    private static readonly double[] Times = Vectors.Generate(41, t => 1 + t / 5.0);

    public static TheoryData<Holds> Kinds => WindowFitTests.Kinds;

    [Theory]
    [MemberData(nameof(Kinds))]
    public void WindowsOfEveryKindAgree(Holds holds) =>
        Agree(WindowStudy.Draw(2, holds).WithWeight(3, 2).Request().Model());

    [Fact]
    public void RangesAgree() =>
        Agree(RangeStudy.Model(RangeStudy.Draw(4, Extras.GapsAndOffsets | Extras.Exact, 60).Data, Method.Rate));

    /// <summary>There are enough levels that the times share a tiled factor, where one alone would iterate.</summary>
    [Theory]
    [InlineData(null)]
    [InlineData("weights")]
    [InlineData("sampling_weights")]
    [InlineData("cluster")]
    public void ALargePlainPanelAgrees(string? role)
    {
        Request request = Study.Draw(5, 4000, tied: false).Request("AEE");
        if (role is not null)
        {
            double Value(double id) => role == "cluster" ? id % 700 : 1 + id % 3;
            request.Set(role, Array.ConvertAll(request.Numbers("id").ToArray(), Value));
        }
        FittedModel fit = request.Model();
        Assert.InRange(fit.Solution.Baseline.Times.Length, 70, 1000);
        Assert.False(fit.Leverage.HasLargeClusters);
        Agree(fit);
    }

    private static void Agree(FittedModel fit)
    {
        var sandwich = new Sandwich(fit, adjusted: true, new Remarks());
        double[] row = Vectors.Filled(fit.Panel.Design.Width, 0.7);
        foreach (double from in new[] { 0, 0.9 })
        {
            var forecast = new Forecast([row], Times) { From = from, Stratum = fit.Panel.Strata.Length - 1 };
            var (errors, df) = forecast.Errors(fit, sandwich);
            var alone = Array.ConvertAll(Times, time => (forecast with { Times = [time] }).Errors(fit, sandwich));
            Assert.True(errors[^1] > 0);
            Close(alone.Select(own => own.Errors[0]), errors, 1e-8);
            Close(alone.Select(own => own.Df[0]), df, 1e-7);
        }
    }
}

using PanelBridge.Numerics;
using PanelBridge.Validation;

namespace PanelBridge.Tests.Ranges;

/// <summary>Current status data: one yes or no from each subject.</summary>
public class OneLookTests
{
    private const int Subjects = 24;

    [Theory]
    [InlineData("interval")]
    [InlineData("interval.spline")]
    [InlineData("status")]
    public void ACovariateThatTellsEveryAnswerIsNoConvergedFit(string method)
    {
        Result fit = Engine.Run(Looks(method, i => i, i => i >= Subjects / 2));
        Assert.Equal(3, fit.Number("convergence"));
        fit.Says("warnings", "did not converge");
    }

    [Fact]
    public void AGroupThatAlwaysSaysYesIsNamed() =>
        Engine
            .Run(Looks("status", i => i < 6 ? 1 : 0, i => i < 6 || i % 2 == 0))
            .Says("warnings", "nothing limits the rate");

    /// <summary>Only the first subject, who says yes among those who say no, keeps the coefficient finite.</summary>
    [Theory]
    [InlineData("interval")]
    [InlineData("interval.spline")]
    [InlineData("status")]
    public void AReplicateThatIsSeparatedFails(string method)
    {
        Request request = Looks(method, i => i == 0 ? 5.5 : i, i => i == 0 || i >= Subjects / 2);
        Assert.Equal(1, request.Set("se", "Jackknife").Fit().Number("replicates.failed"));
    }

    [Fact]
    public void AFrailtyIsRefused()
    {
        Looks("status", i => i % 5, i => i % 2 == 0).Set("frailty", 1).Refused("One answer", "frailty");
        Looks("interval.spline", i => i % 5, i => i % 2 == 0).Set("frailty", 1).Refused("One time", "frailty");
    }

    [Theory]
    [InlineData("interval")]
    [InlineData("interval.spline")]
    public void AFitWarnsWhenItsParametersInflateTheCoefficients(string method)
    {
        // At a true rate of 75%, fewer than 10 in 20 has a chance under 1%.
        Assert.InRange(Enumerable.Range(0, 20).Count(k => Warns(Draw(100, k).Set("method", method))), 10, 20);
        Assert.False(Warns(Draw(5000, 0).Set("method", method)));
    }

    [Theory]
    [InlineData("interval")]
    [InlineData("interval.spline")]
    public void ExactTimesAreNotOneLook(string method)
    {
        var random = new Random(1);
        double[] x = Vectors.Generate(100, _ => 4 * random.NextDouble());
        double[] times = Array.ConvertAll(x, own => -Math.Log(random.NextDouble()) / Math.Exp(own));
        var sample = new Sample(Vectors.Generate(100, i => (double)i), times, times, ["x"], [x], 1);
        Assert.False(Warns(sample.ToRequest().Set("method", method)));
    }

    [Fact]
    public void TheRemedyIsQuiet() =>
        Assert.False(Warns(Draw(100, 0).With(("method", "interval.spline"), ("knots", 0), ("order", 2))));

    private static bool Warns(Request request) =>
        Engine.Run(request).Texts("warnings").Any(text => text.Contains("one look", StringComparison.Ordinal));

    private static Request Draw(int subjects, int replicate)
    {
        (string, object)[] visit = [("tau", 10), ("visit_times", 5), ("jitter", 5)];
        (string, object)[] events = [("beta", (double[])[-1, 1]), ("response", "interval"), ("baseline", 2)];
        return new Scenario("general", subjects, [.. events, .. visit]).Draw(replicate).ToRequest();
    }

    /// <summary>The times take three values in turn, so they tell nothing of the answers.</summary>
    private static Request Looks(string method, Func<int, double> covariate, Func<int, bool> saysYes)
    {
        static double Look(int i) => 1 + i % 3;
        double[] Column(Func<int, double> value) => Vectors.Generate(Subjects, value);
        bool isStatus = method == "status";
        double[] time = isStatus ? Column(Look) : Column(i => saysYes(i) ? 0 : Look(i));
        double[] response = Column(i =>
            isStatus ? (saysYes(i) ? 1 : 0) : (saysYes(i) ? Look(i) : double.PositiveInfinity)
        );
        Request request = new Sample(Column(i => i), time, response, ["x"], [Column(covariate)], 1).ToRequest();
        request.Set("method", method);
        return method == "interval" ? request : request.With(("knots", 0), ("order", 2));
    }
}

using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>Rate, where a covariate changes between visit times.</summary>
public class SharingTests
{
    private static readonly double[] Path = [0, 2.25, 2.75, 4.5];
    private static readonly double[] AlongPath = [1, 1, 1, 1, 0, 2, -1, 1];

    [Theory]
    [InlineData(0, 6)]
    [InlineData(0, 4.75)]
    [InlineData(2.5, 6)]
    public void APathSharesEachStepByTime(double from, double time)
    {
        Request request = WindowStudy.Draw(8, Holds.Changes | Holds.Tied, 200).Request();
        Result fit = request.Fit();
        double RiskAt(double at) =>
            Risk([1, AlongPath[4 + Array.FindLastIndex(Path, start => start < at)]], fit.Numbers("coef"));
        double[] levels = request.Predict(fit, 0, 1, 2, 3, 4, 5, 6);
        double expected = Enumerable
            .Range(1, 6)
            .Where(visit => visit > from && visit <= time)
            .Sum(visit =>
                (levels[visit] - levels[visit - 1]) * Enumerable.Range(0, 4).Average(k => RiskAt(visit - k / 4.0))
            );
        Close(
            [expected],
            request.Set("path", Path).Set("new_x", AlongPath).Set("from", from).Predict(fit, time),
            1e-12
        );
    }

    [Fact]
    public void TheErrorAlongAPathIsADerivative()
    {
        var study = WindowStudy.Draw(9, Holds.Changes | Holds.Tied);
        static Request Predicting(Request request) =>
            request.On(request.Fit(), "predict").Set("path", Path).Set("new_x", AlongPath).Set("times", 6);
        double Influence(int i) =>
            Derivative(step => Engine.Run(Predicting(study.WithWeight(i, 1 + step).Request())).Numbers("estimate"))[0];
        double error = Math.Sqrt(Enumerable.Range(0, 30).Select(Influence).Sum(own => own * own));
        Close([error], Engine.Run(Predicting(study.Request("Sandwich")).Set("bands", 1)).Numbers("se"), 1e-5);
    }

    [Theory]
    [InlineData(4, 0, false)]
    [InlineData(40, 4, false)]
    [InlineData(2, -4, true)]
    public void ItWarnsWhenTheSharingDecidesTheFit(int visits, double growth, bool warns)
    {
        Result fit = Trial(visits, growth).Fit();
        double miss = Math.Abs(fit.Number("coef") + 1.4) / fit.Number("se");
        Assert.Equal(warns, miss > 3);
        Assert.Equal(
            warns,
            fit.Texts("warnings").Any(warning => warning.Contains("lie far apart", StringComparison.Ordinal))
        );
    }

    /// <summary>
    /// A treatment starts at a uniform time, and the baseline rate grows by the factor exp(growth) in all.
    /// </summary>
    private static Request Trial(int visits, double growth)
    {
        const int Subjects = 3000;
        var random = new RandomStream(1, 0);
        double Baseline(double time) =>
            12 * (growth == 0 ? time : (Math.Exp(growth * time) - 1) / (Math.Exp(growth) - 1));
        double[] starts = Vectors.Generate(Subjects, _ => 1.5 * random.NextDouble());
        double Count(int row)
        {
            double from = (double)(row % visits) / visits;
            double to = from + 1.0 / visits;
            double change = Baseline(Math.Clamp(starts[row / visits], from, to));
            return Poisson.Sample(random, change - Baseline(from) + Math.Exp(-1.4) * (Baseline(to) - change));
        }

        return new Request()
            .Set("method", "Rate")
            .Set("id", Vectors.Generate(Subjects * visits, row => row / visits))
            .Set("time", Vectors.Generate(Subjects * visits, row => (row % visits + 1.0) / visits))
            .Set("response", Vectors.Generate(Subjects * visits, Count))
            .Set("terms", "drug")
            .Set("x", new double[Subjects * visits])
            .Set("history.columns", 0)
            .Set("history.id", Vectors.Generate(2 * Subjects, record => record / 2))
            .Set("history.time", Vectors.Generate(2 * Subjects, record => record % 2 * starts[record / 2]))
            .Set("history.x", Vectors.Generate(2 * Subjects, record => record % 2.0));
    }
}

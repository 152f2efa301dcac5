using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using PanelBridge.Inference;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Inference;

public class ResamplingTests
{
    private static readonly Study Data = Study.Draw(51, 50);

    [Theory]
    [InlineData("AEE", "Bootstrap")]
    [InlineData("AEEX", "Impute")]
    [InlineData("GammaFrailty", "Jackknife")]
    [InlineData("AMM", "smBootstrap")]
    [InlineData("long", "Bootstrap")]
    public void ResultsDoNotDependOnHowWorkIsSplit(string method, string se)
    {
        Request request = Data.Request(method, se).Set("R", 9);
        double[] whole = request.Copy().Set("threads", 1).Fit().Numbers("vcov");
        Assert.Equal(whole, request.Copy().Set("threads", 3).Fit().Numbers("vcov"));
        double total = Engine.Run(request.Copy().Set("task", "plan")).Number("replicates.total");
        double[] Part(double first, double count) =>
            Engine
                .Run(request.Copy().Set("task", "replicates").Set("first", first).Set("count", count))
                .Numbers("replicates");
        Assert.Equal(
            whole,
            request.Copy().Set("replicates", (double[])[.. Part(0, 4), .. Part(4, total - 4)]).Fit().Numbers("vcov")
        );
        if (se != "Jackknife")
        {
            Assert.NotEqual(whole, request.Set("seed", 8).Fit().Numbers("vcov"));
        }
    }

    [Theory]
    [InlineData("AEE")]
    [InlineData("HWZ")]
    [InlineData("MPL")]
    [InlineData("EE.SWc")]
    [InlineData("EE.HSWc")]
    [InlineData("FZSW")]
    [InlineData("long")]
    public void TheJackknifeIsLiterallyLeavingEachSubjectOut(string method)
    {
        double[][] left = Vectors.Generate(50, i =>
            new Study([.. Data.Subjects.Where((_, k) => k != i)]).Request(method).Fit().Numbers("coef")
        );
        Close(
            Vectors.Generate(2, j => Math.Sqrt(49 * left.Select(beta => beta[j]).PopulationVariance())),
            Data.Request(method, "Jackknife").Fit().Numbers("se"),
            1e-7
        );
    }

    [Theory]
    [MemberData(nameof(InvarianceTests.Methods), MemberType = typeof(InvarianceTests))]
    public void TheBootstrapIsNearAnotherVarianceInALargeSample(string method)
    {
        var study = Study.Draw(52, 300);
        Result other = study.Request(method, method == "AMM" ? "smBootstrap" : "Sandwich").Set("R", 100).Fit(),
            bootstrap = study.Request(method, "Bootstrap").Set("R", 100).Fit();

        // A standard deviation from 100 replicates has a relative error of 7%.
        Assert.All(bootstrap.Numbers("se").Zip(other.Numbers("se")), pair =>
            Assert.InRange(pair.First / pair.Second, 0.7, 1.4)
        );
        Assert.Equal(0, bootstrap.Number("replicates.failed"));
        Close(
            bootstrap.Numbers("replicates.baseline").Chunk(100).Select(column => column.StandardDeviation()),
            bootstrap.Numbers("band.se"),
            1e-10
        );
    }

    [Theory]
    [InlineData("AEE")]
    [InlineData("MLs")]
    [InlineData("GammaFrailty")]
    [InlineData("status")]
    public void TheProfileIsNearTheInformation(string method) =>
        Close(
            Data.Request(method, "Information").Fit().Numbers("vcov"),
            Data.Request(method, "Profile").Set("c", 0.01).Fit().Numbers("vcov"),
            1e-5
        );

    [Fact]
    public void FailedReplicatesAreCountedAndLeftOut()
    {
        // Only one subject in the second group has events, so about 37% of resamples have none.
        var study = new Study([
            .. Data.Subjects.Select(
                (subject, i) =>
                    subject with
                    {
                        Visits =
                        [
                            .. subject.Visits.Select(visit =>
                                visit with
                                {
                                    Response =
                                        i % 2 == 0 ? visit.Response
                                        : i == 1 ? 1
                                        : 0,
                                }
                            ),
                        ],
                    }
            ),
        ]);
        Result fit = study.Request("AEE", "Bootstrap").Set("R", 200).Fit();
        Assert.InRange(fit.Number("replicates.failed"), 50, 100);
        Assert.Equal(2 * (200 - fit.Number("replicates.failed")), fit.Numbers("replicates.coef").Length);
        fit.Says("warnings", "left out");
    }

    [Fact]
    public void CancellingStopsALongBootstrapThatReportsProgress()
    {
        using var source = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() =>
            Engine.Run(Data.Request("AEE", "Bootstrap").Set("R", 1_000_000), new Cancelling(source), source.Token)
        );
    }

    [Fact]
    public void AnUnsupportedVarianceListsTheOthers() =>
        Data.Request("HWZ", "Impute").Refused("Impute", "HWZ", "Adjusted, Sandwich, Jackknife, Bootstrap, NULL");

    [Theory]
    [InlineData(0.95, 1)]
    [InlineData(0.5, 2.5)]
    [InlineData(0.999, 3)]
    [InlineData(0.9, 5000)]
    public void TheQuantileIsStudents(double level, double df) =>
        Close([(1 + level) / 2], [StudentT.CDF(0, 1, df, Wald.Quantile(level, df))], 1e-10);

    [Fact]
    public void AWaldTestIsTheQuadraticFormAndMatchesTheTable()
    {
        Request request = Data.Request("AEE", "Adjusted");
        Result fit = request.Fit();
        Close(
            [fit.Numbers("p")[1]],
            Engine.Run(request.On(fit, "wald").Set("contrast", (double[])[0, 3])).Numbers("p"),
            1e-12
        );
        var excess = MathNet.Numerics.LinearAlgebra.Double.DenseVector.OfArray(
            Vectors.Difference(fit.Numbers("coef"), [-0.2, 0.1])
        );
        double statistic =
            excess * new MathNet.Numerics.LinearAlgebra.Double.DenseMatrix(2, 2, fit.Numbers("vcov")).Solve(excess);
        Result test = Engine.Run(
            request.On(fit, "wald").Set("contrast", (double[])[1, 0, 0, 1]).Set("value", (double[])[-0.2, 0.1])
        );
        Close(
            [statistic, 1 - FisherSnedecor.CDF(2, test.Number("df_residual"), test.Number("f"))],
            [test.Number("statistic"), test.Number("p")],
            1e-10
        );
        request.On(fit, "wald").Set("contrast", (double[])[1, 2, 1, 2]).Refused("Row 2");
    }

    private sealed class Cancelling(CancellationTokenSource source) : IProgress<double>
    {
        public void Report(double value) => source.Cancel();
    }
}

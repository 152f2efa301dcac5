using PanelBridge.Numerics;

namespace PanelBridge.Tests.Inference;

/// <summary>Clusters and sampling weights, against fits with case weights alone.</summary>
public class ClusterTests
{
    private const int Subjects = 48;
    private const int Clusters = 7;
    private static readonly Study Data = Study.Draw(21, Subjects);

    public static TheoryData<string> Methods => [.. Study.FixedMethods];

    [Theory]
    [MemberData(nameof(Methods))]
    public void TheSandwichSumsWeightedInfluencesByCluster(string method)
    {
        Request weighted = Data.Request(method, "Sandwich").Set("weights", Column(i => Weight(i) / MeanWeight));
        Result plain = weighted.Fit();
        double[] influence = Engine.Run(weighted.On(plain, "influence")).Numbers("influence");
        double Error(int term, Func<int, int> unit)
        {
            double Sum(IEnumerable<int> own) => own.Sum(i => Weight(i) / MeanWeight * influence[term * Subjects + i]);
            return Math.Sqrt(Enumerable.Range(0, Subjects).GroupBy(unit).Sum(own => Math.Pow(Sum(own), 2)));
        }

        Result sampled = Sampled(method, "Sandwich").Fit();
        Check.Close(plain.Numbers("coef"), sampled.Numbers("coef"), 1e-7);
        Check.Close([Error(0, i => i), Error(1, i => i)], sampled.Numbers("se"), 1e-6);
        Check.Close([Error(0, ClusterOf), Error(1, ClusterOf)], Both(method, "Sandwich").Fit().Numbers("se"), 1e-6);
    }

    [Theory]
    [InlineData("AEE", "Adjusted")]
    [InlineData("AEE", "Bootstrap")]
    [InlineData("AEE", "Impute")]
    [InlineData("AEEX", "Jackknife")]
    [InlineData("GammaFrailty", "Adjusted")]
    [InlineData("status", "Adjusted")]
    [InlineData("long", "Adjusted")]
    public void NothingDependsOnTheScaleOfTheWeightsOrTheLabelsOfTheClusters(string method, string se)
    {
        double[] Readings(double scale, Func<int, double>? label)
        {
            Request request = Sampled(method, se, scale).Set("R", 20);
            if (label is not null)
            {
                request.Set("cluster", Column(label));
            }
            Result fit = request.Fit();
            Result band = Engine.Run(request.On(fit, "predict").Set("times", 5).Set("bands", 1));
            double[] influence = Engine.Run(request.On(fit, "influence")).Numbers("influence");
            return [.. fit.Numbers("upper"), .. band.Numbers("upper"), .. influence, fit.Number("effective_subjects")];
        }

        Check.Close(Readings(1, null), Readings(1234.5, null), 1e-6);
        Check.Close(Readings(1, i => ClusterOf(i)), Readings(1e-3, i => -0.5 * ClusterOf(i)), 1e-6);
    }

    [Theory]
    [InlineData("Adjusted")]
    [InlineData("Jackknife")]
    public void ClustersOfOneAndEqualWeightsChangeNothing(string se)
    {
        Result plain = Data.Request("AEE", se).Fit();
        Request request = Data.Request("AEE", se)
            .Set("cluster", Column(i => i))
            .Set("sampling_weights", Column(_ => 9));
        Check.Close(plain.Numbers("upper"), request.Fit().Numbers("upper"), 1e-8);
    }

    [Theory]
    [InlineData("AEE", "Adjusted")]
    [InlineData("MPL", "Jackknife")]
    [InlineData("FZSW", "Sandwich")]
    public void ACopyInTheSameClusterAddsNothing(string method, string se)
    {
        double[] Readings(Request request)
        {
            Result fit = request.Fit();
            Result band = Engine.Run(request.On(fit, "predict").Set("times", 5).Set("bands", 1));
            return [.. fit.Numbers("upper"), .. band.Numbers("upper")];
        }

        Study twice = new([.. Data.Subjects, .. Data.Subjects]);
        double[] clusters = Column(i => ClusterOf(i));
        double[] once = Readings(Data.Request(method, se).Set("cluster", clusters));
        Check.Close(
            once,
            Readings(twice.Request(method, se).Set("cluster", (double[])[.. clusters, .. clusters])),
            1e-7
        );
        Check.Close(
            once,
            Readings(Data.Request(method, se).Set("cluster", clusters).Set("weights", Column(_ => 2))),
            1e-7
        );
    }

    [Fact]
    public void TheJackknifeDeletesWholeClusters()
    {
        double[] Without(int cluster) =>
            Data.Request("AEE")
                .Set("weights", Column(i => ClusterOf(i) == cluster ? 0 : Weight(i)))
                .Fit()
                .Numbers("coef");
        double[][] refits = Vectors.Generate(Clusters, Without);
        double Error(int term)
        {
            double mean = refits.Average(refit => refit[term]);
            return Math.Sqrt((Clusters - 1) * refits.Average(refit => Math.Pow(refit[term] - mean, 2)));
        }

        Result fit = Both("AEE", "Jackknife").Fit();
        Assert.Equal(Clusters, fit.Number("replicates.total"));
        Check.Close([Error(0), Error(1)], fit.Numbers("se"), 1e-7);
        fit.Says("warnings", "only 7 clusters");
    }

    [Fact]
    public void TheSmoothedBootstrapKeepsEachCopysSamplingWeight()
    {
        var model = Both("AMM", "smBootstrap").Model();
        double[] drawn = [2, 0, 0, 3, 0, 1, 1];
        double[] weights = model.Panel.Units.Weights(drawn);
        var (_, redrawn) = ((Models.IRedrawable)model.Solution).Redraw(weights, new RandomStream(1, 0), model.Solver);
        Assert.Equal(model.Panel.Units.Cluster!.Sum(cluster => drawn[cluster]), redrawn.Count);
        Check.Close([weights.Sum()], [redrawn.Size], 1e-12);
    }

    [Fact]
    public void TheBootstrapDrawsWholeClusters()
    {
        // Four copies of each subject would halve the errors, were they drawn apart.
        Study copies = new([.. Enumerable.Repeat(Data.Subjects, 4).SelectMany(subjects => subjects)]);
        double[] Repeated(double[] column) => Vectors.Join(Enumerable.Repeat(column, 4));
        Request request = copies.Request("AEE", "Bootstrap").Set("R", 200);
        request.Set("sampling_weights", Repeated(Column(Weight)));
        double apart = request.Fit().Numbers("se")[0];
        double together = request.Set("cluster", Repeated(Column(i => i))).Fit().Numbers("se")[0];
        Assert.InRange(together / apart, 1.4, 2.9);
    }

    [Fact]
    public void LackOfFitDrawsShareAClustersMultiplier()
    {
        double[] P(Study study, double[] clusters)
        {
            Request request = study.Request("FZSW", "Sandwich").Set("cluster", clusters);
            return Engine.Run(request.On(request.Fit(), "check").Set("R", 4000)).Numbers("p");
        }

        double[] ids = Column(i => i);
        Check.Close(P(Data, ids), P(new Study([.. Data.Subjects, .. Data.Subjects]), [.. ids, .. ids]), 0.04);
    }

    [Theory]
    [InlineData("AEE", false)]
    [InlineData("Rate", true)]
    public void DegreesOfFreedomEqualTheLiteralFormulas(string method, bool changing)
    {
        var study = Study.Draw(22, 70, changing: changing);
        Request request = study.Request(method, "Adjusted").Set("cluster", Column(study, i => ClusterOf(i)));
        Result fit = request.Fit();
        var literal = new LiteralFreedom(request.Model());
        Assert.Equal([Clusters, Clusters - 1], [fit.Number("clusters"), fit.Number("df")]);
        Check.Close([literal.Wishart([0, 1, 0]), literal.Wishart([0, 0, 1])], fit.Numbers("coef.df"), 1e-8);
        Result joint = Engine.Run(new Request().On(fit, "wald").Set("contrast", (double[])[1, 0, 0, 1]));
        Check.Close([literal.Moments([0, 1, 0], [0, 0, 1]).Wishart - 1], joint.Numbers("df_residual"), 1e-8);
    }

    /// <summary>With one common visit the fit is a Poisson regression, and x1 is constant within a cluster.</summary>
    [Fact]
    public void LargeClustersAreCorrectedDirectionByDirection()
    {
        Subject Once(Subject subject, int i) =>
            subject with
            {
                Visits = [new Visit(1, subject.Total, [ClusterOf(i) % 2, subject.X[1]])],
            };
        Study study = new([.. Data.Subjects.Select(Once)]);
        Request request = study.Request("AEE", "Adjusted").Set("cluster", Column(study, i => ClusterOf(i)));
        Result fit = request.Fit();
        double[] residuals = Engine.Run(request.On(fit, "residuals")).Numbers("pearson");
        var covariance = new LiteralFreedom(request.Model()).Covariance(residuals);
        double[] errors = Vectors.Generate(2, j => Math.Sqrt(covariance[j + 1, j + 1]) / fit.Numbers("scale")[j]);
        Check.Close(errors, fit.Numbers("se"), 1e-6);
    }

    [Theory]
    [InlineData("Adjusted")]
    [InlineData("Jackknife")]
    public void ClustersMayBeStrataToo(string se)
    {
        double[] clusters = Column(i => ClusterOf(i));
        Request request = Both("AEE", se)
            .Set("strata", clusters)
            .Set("strata.levels", Vectors.Generate(Clusters, k => $"c{k}"));
        Result fit = request.Fit();
        double[] plain = request.Set("se", "Sandwich").Fit().Numbers("se");
        Assert.All(fit.Numbers("se").Zip(plain), pair => Assert.InRange(pair.First / pair.Second, 1, 2));
        Assert.DoesNotContain(fit.Texts("warnings"), text => text.Contains("replicate", StringComparison.Ordinal));
    }

    [Fact]
    public void MeanCurvesCountClusters()
    {
        double[] Upper(Study study, double[] clusters, double[] weights) =>
            Engine
                .Run(
                    study
                        .Map(visit => visit with { X = [] })
                        .Request("NPMLE", "Adjusted")
                        .Set("task", "mean")
                        .Set("cluster", clusters)
                        .Set("sampling_weights", weights)
                )
                .Numbers("curve.se");
        double[] clusters = Column(i => ClusterOf(i));
        double[] weights = Column(Weight);
        double[] twice = Upper(
            new([.. Data.Subjects, .. Data.Subjects]),
            [.. clusters, .. clusters],
            [.. weights, .. weights]
        );
        Check.Close(Upper(Data, clusters, Vectors.Scaled(weights, 40)), twice, 1e-7);
    }

    [Fact]
    public void ATermForEachClusterWarnsOfItselfAndLeavesTheOthers()
    {
        Subject WithCentre(Subject subject, int i) =>
            subject with
            {
                Visits =
                [
                    .. subject.Visits.Select(visit => visit with { X = [.. visit.X, ClusterOf(i) == 2 ? 1 : 0] }),
                ],
            };
        double[] clusters = Column(i => ClusterOf(i));
        Result plain = Data.Request("AEE", "Adjusted").Set("cluster", clusters).Fit();
        Request request = new Study([.. Data.Subjects.Select(WithCentre)])
            .Request("AEE", "Adjusted")
            .Set("cluster", clusters);
        Result fit = request.Fit();
        Assert.Empty(plain.Texts("warnings"));
        fit.Says("warnings", "the coefficient of 'x3', so");
        Assert.Equal([false, false, true], fit.Numbers("p").Select(double.IsNaN));
        double[] lastTwo = [0, 0, 1, 0, 0, 1];
        Assert.True(double.IsNaN(Engine.Run(new Request().On(fit, "wald").Set("contrast", lastTwo)).Number("p")));

        // At typical covariates, outside that cluster and in it.
        double[] rows = [0.5, 0.5, 1, 1, 0, 1];
        Request band = request.On(fit, "predict").Set("times", 5).Set("bands", 1).Set("new_x", rows);
        Assert.Equal([false, true], Engine.Run(band).Numbers("upper").Select(double.IsNaN));
        Assert.InRange(fit.Numbers("se")[0] / plain.Numbers("se")[0], 0.5, 2);
    }

    [Fact]
    public void BadInputIsNamed()
    {
        static Request With(string entry, double[] values) => Data.Request("AEE", "Adjusted").Set(entry, values);
        With("cluster", Column(_ => 3)).Refused("'cluster'", "one cluster");
        double[] split = Column(i => ClusterOf(i));
        split[1] = 99;
        With("cluster", split).Refused("subject 0 at row 2", "must lie in one cluster");
        With("cluster", [1, 2]).Refused("has length 2");
        With("sampling_weights", Column(i => i - 1)).Refused("negative weight");
        With("sampling_weights", Column(i => i == 3 ? double.NaN : 1)).Refused("missing weight", "subject 3");
        With("cluster", Column(i => i == 3 ? double.NaN : i))
            .Fit()
            .Says("warnings", "Dropped 1 subject with 'cluster'");
        Sampled("AEE", "Information").Refused("sampling weights", "Adjusted, Sandwich");
        Both("MLs", "Profile").Refused("clusters", "Bootstrap");
        Both("GammaFrailty", "NULL").Fit().Says("loglik.warning", "ignores the clusters");
        Result two = With("cluster", Column(i => i / 24)).Fit();
        new Request().On(two, "wald").Set("contrast", (double[])[1, 0, 0, 1]).Refused("more clusters");
    }

    [Fact]
    public void SimulatedClustersShareAFrailtyAndDifferInSize()
    {
        var options = new SimulationOptions
        {
            Subjects = 40_000,
            Seed = 1,
            Beta = [0],
            Frailty = 0,
            Visits = 1,
            Clusters = 400,
            ClusterFrailty = 0.5,
            ClusterRatio = 4,
            ClusterArms = true,
        };
        PanelData data = Simulations.Draw(SimulationDesign.General, options).Data;
        double[] counts = data.Response.Numbers().ToArray();
        double[] arms = data.Covariates[0].Numbers().ToArray();
        double[] labels = data.Cluster!.Numbers().ToArray();
        var clusters = Enumerable.Range(0, counts.Length).GroupBy(row => labels[row]).ToArray();
        Assert.All(clusters, rows => Assert.Single(rows.Select(row => arms[row]).Distinct()));
        Assert.InRange(clusters.Average(rows => Math.Pow(rows.Average(row => counts[row]) / 5 - 1, 2)), 0.35, 0.65);
        Assert.InRange(labels.Count(label => label > 200) / (double)labels.Count(label => label <= 200), 1.9, 2.1);
    }

    [Fact]
    public void SimulatedPropensityWeightsRemoveTheConfounding()
    {
        var options = new SimulationOptions
        {
            Subjects = 20_000,
            Seed = 1,
            Beta = [-0.5, 0.4],
            Propensity = 0.8,
        };
        PanelData data = Simulations.Draw(SimulationDesign.General, options).Data;
        data = data with { Covariates = [data.Covariates[0]] };
        Estimate weighted = Regression.Fit(data).Coefficients[0];
        Assert.InRange((weighted.Value + 0.5) / weighted.StandardError, -3, 3);
        Assert.InRange(Regression.Fit(data with { SamplingWeights = null }).Coefficients[0].Value, -0.3, -0.1);
    }

    private static double MeanWeight => Enumerable.Range(0, Subjects).Average(Weight);

    private static double Weight(int subject) => 0.7 + subject % 5;

    /// <summary>Clusters of unequal sizes, whose subjects do not lie together.</summary>
    private static int ClusterOf(int subject) => Math.Min(subject % 9, Clusters - 1);

    private static double[] Column(Func<int, double> bySubject) => Column(Data, bySubject);

    private static double[] Column(Study study, Func<int, double> bySubject) =>
        [.. study.Subjects.SelectMany((subject, i) => subject.Visits.Select(_ => bySubject(i)))];

    private static Request Sampled(string method, string se, double scale = 1) =>
        Data.Request(method, se).Set("sampling_weights", Column(i => scale * Weight(i)));

    private static Request Both(string method, string se) =>
        Sampled(method, se).Set("cluster", Column(i => ClusterOf(i)));
}

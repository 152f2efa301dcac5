namespace PanelBridge.Tests.Simulation;

/// <summary>Each design against moments worked out from its definition, with no estimator in between.</summary>
public class DesignMomentTests
{
    private const int Many = 20_000;

    [Theory]
    [InlineData("wang2013-1", 0)]
    [InlineData("wang2013-2", 0.02)]
    public void IndependentVisits(string design, double frailtyVariance)
    {
        var data = new Simulated(design, Many, ("digits", -1));
        AssertMixedPoisson(data, frailtyVariance, s => 2 * s.Last * Math.Exp(-s["x1"] + 0.5 * s["x2"] + 1.5 * s["x3"]));
        data.AssertMean(3.5, s => s.Times.Length);
        data.AssertMean(5.5, s => s.Times.Average());
        data.AssertMean(1.0 / 3, s => s["x1"] * s["x1"]);
        data.AssertMean(1, s => s["x2"] * s["x2"]);
        data.AssertMean(0.5, s => s["x3"]);
    }

    [Fact]
    public void VisitsThatDependOnTheCovariate()
    {
        var data = new Simulated("wang2013-3", Many);
        AssertMixedPoisson(data, 0.5, s => 2 * s.Last * Math.Exp(-s["x1"]));
        static double GivenAny(double mean) => mean / (1 - Math.Exp(-mean));
        data.AssertMean(0, s => s.Times.Length - GivenAny(Math.Log(21) * Math.Exp(s["x1"] / 2)));
        data.AssertMean(Math.Log(3) / Math.Log(21), s => s.Times.Average(time => time <= 1 ? 1.0 : 0));
    }

    // A gamma variable with shape and rate 2 is over 1 with chance 3/e².
    [Theory]
    [InlineData("wang2013-4", 0.406006 / 2, 0.5)]
    [InlineData("wang2013-5", 1.0 / 6, 1.28 / 3)]
    [InlineData("huang2006-2", 0.406006, 0.5)]
    [InlineData("huang2006-1", 0, 0)]
    public void VisitsThatDependOnTheFrailty(string design, double shareEarly, double frailtyVariance)
    {
        bool hasCovariate = design.StartsWith('w');
        var data = new Simulated(design, Many, ("digits", -1));
        double earlyTime = 2 - 10 / (Math.Exp(5) - 1);
        data.AssertMean(3.5 + shareEarly, s => s.Times.Length);
        data.AssertMean(5 + shareEarly * (earlyTime - 5), s => s.Times.Average());
        Assert.InRange(data["time"].Max(), 9.9, 10);
        AssertMixedPoisson(data, frailtyVariance, s => 2 * s.Last * Math.Exp(hasCovariate ? -s["x1"] : 0));
    }

    [Fact]
    public void AcceleratedMean() =>
        AssertMixedPoisson(new Simulated("accelerated", Many), 0.5, s =>
            5 * Math.Log(1 + s.Last * Math.Exp(-s["x1"] + 0.5 * s["x2"]))
        );

    [Fact]
    public void FangFollowsItsModelsAndItsHistory()
    {
        var data = new Simulated("fang", Many, ("beta", -0.5), ("alpha", 1));
        double[] History(string name) => data.Result.Numbers("history.column." + name);

        // The first record is U times the average of log t over (0, 15/30²).
        double[] slopes =
        [
            .. History("x1")
                .Where((_, record) => History("time")[record] == 0)
                .Select(x => x / (Math.Log(15.0 / 900) - 1)),
        ];
        double Slope(Simulated.Person s) => slopes[(int)s["id"] - 1];
        double Visits(Simulated.Person s) => Math.Pow(s["followup"], 1 + Slope(s)) / (10 * (1 + Slope(s)));
        data.AssertMean(0.5, Slope);
        data.AssertMean(13.75, s => s["followup"]);
        data.AssertMean(1, s => s.Times.Length / Visits(s));
        data.AssertMean(0, s => s.Times.Zip(s.All("x1"), (time, x) => x - Slope(s) * Math.Log(time)).Sum());

        // Both processes carry Z, and E Z² = 13/12.
        data.AssertMean(13.0 / 12, s =>
            s.Times.Length == 0 ? 0 : s.Times.Length / Visits(s) * s.Total / Math.Pow(s.Last, 1 - 0.5 * Slope(s))
        );
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void SpacedStatusVisits(int baseline)
    {
        var data = new Simulated("liang2017-1", Many, ("case", baseline));
        AssertStatus(data, t => baseline == 1 ? 0.5 * t : t * t / 2);
        data.AssertMean(1.3, s => s.Times[0]);
        Assert.All(data.Subjects, s =>
            Assert.True(s.Last is > 3.4 and <= 4 && Math.Abs(s.Last - s.Times[0] - 0.6 * (s.Times.Length - 1)) < 1e-12)
        );
    }

    [Fact]
    public void PoissonStatusVisits()
    {
        var data = new Simulated("liang2017-2", Many);
        double[] intensity = [1.225, 2.627, -4.708, 2.901, -0.716, 0.06];
        AssertStatus(data, t => intensity.Select((c, power) => c * Math.Pow(t, power + 1) / (power + 1)).Sum());
        data.AssertMean(3, s => s.Times.Length);
        data.AssertMean(0.6, s => s["x1"]);
        data.AssertMean(2, s => s["x2"] * s["x2"]);
    }

    [Theory]
    [InlineData(1, "bernoulli", 0.5)]
    [InlineData(2, "normal", 0.25)]
    public void LongitudinalVisitsFollowTheFrailtyInTheOutcome(int rate, string covariate, double meanSquare)
    {
        var data = new Simulated("zhao2012", Many / 4, ("case", rate), ("covariate", covariate), ("beta", -1));
        double Visits(Simulated.Person s, double t) =>
            10 * Math.Exp(s["x1"]) * (rate == 1 ? t / 18 : (t * t / 2 + t) / 180);
        data.AssertMean(meanSquare, s => s["x1"] * s["x1"]);
        data.AssertMean(13.5, s => s["followup"]);
        data.AssertMean(1, s => s.Times.Length / Visits(s, s["followup"]));
        data.AssertMean(1, s => s.Times.Count(time => time < 5) / Visits(s, 5));

        // E Z g(Z) / E Z = ρ √50 / 10.
        data.AssertMean(0.5 * Math.Sqrt(50) / 10, s =>
            s.Times.Zip(s.All("y"), (t, y) => y - 1 - t * Math.Sin(t) + s["x1"]).Sum() / Visits(s, s["followup"])
        );
    }

    [Fact]
    public void CensoringHasProportionalHazards() =>
        new Simulated("zhao2012-censoring", Many / 4).AssertMean(0, s =>
            (s["followup"] == 18 ? 1 : 0) - Math.Exp(-0.06 * 13.5 * Math.Exp(s["x1"]))
        );

    [Fact]
    public void AChangingCovariateDrivesVisitsAndOutcome()
    {
        var data = new Simulated("zhao2012-changing", Many / 4, ("rho", 0), ("noise", 2));
        data.AssertMean(1, s => s.All("x1").Sum(x => Math.Exp(-x - 0.5 * s["x2"])) / (10 * s["followup"] / 18));
        data.AssertMean(0, s =>
            s.Times.Zip(s.All("y"), s.All("x1"))
                .Sum(visit =>
                    Math.Pow(visit.Second - 1 - visit.First * Math.Sin(visit.First) - visit.Third + 0.5 * s["x2"], 2)
                    - 4
                )
        );
    }

    [Theory]
    [InlineData("gamma")]
    [InlineData("lognormal")]
    public void GeneralTrialWithAPowerBaseline(string family)
    {
        var data = new Simulated(
            "general",
            Many,
            ("beta", new[] { 0.3, -0.2 }),
            ("allocation", 0.25),
            ("tau", 4),
            ("baseline", 6),
            ("shape", 2),
            ("frailty", 0.3),
            ("frailty_family", family)
        );
        Assert.Equal(Many / 4, data.Subjects.Sum(s => s["x1"]));
        Assert.Equal([0.8, 1.6, 2.4, 3.2, 4], data.Subjects[0].Times.Select(time => Math.Round(time, 12)));
        AssertMixedPoisson(data, 0.3, s => 6 * Math.Exp(0.3 * s["x1"] - 0.2 * s["x2"]));
        data.AssertMean(0, s => s["count"] - s.Total / 25);
    }

    [Fact]
    public void GeneralTrialWithItsOwnScheduleAndBaseline()
    {
        var data = new Simulated(
            "general",
            Many,
            ("beta", 0),
            ("visit_times", new[] { 1.0, 3, 8 }),
            ("tau", 9),
            ("jitter", 0.5),
            ("missed", 0.3),
            ("baseline_times", new[] { 2.0, 9 }),
            ("baseline", new[] { 4.0, 11 })
        );
        data.AssertMean(2.1, s => s.Times.Length);
        data.AssertMean(2.1 / 12, s => s.Times.Sum(time => Math.Pow(time - Math.Round(time), 2)));
        data.AssertMean(0, s => s.Total - Math.Min(2 * s.Last, s.Last + 2));
    }

    [Fact]
    public void GeneralTrialWithInformativeDropout()
    {
        // The gamma frailty's Laplace transform gives the chance of staying.
        var data = new Simulated("general", Many, ("dropout", 0.4), ("dropout_arm", 0.7), ("dropout_frailty", 1));
        data.AssertMean(0, s =>
            (s["followup"] == 10 ? 1 : 0) - Math.Pow(1 - 0.5 * Math.Log(0.6) * Math.Exp(0.7 * s["x1"]), -2)
        );
        Assert.All(data.Subjects, s => Assert.Equal(Math.Floor(s["followup"] / 2), s.Times.Length));
    }

    [Fact]
    public void GeneralTrialWithInformativeVisits() =>
        new Simulated(
            "general",
            Many,
            ("scheme", "poisson"),
            ("visits", 3),
            ("visit_arm", 0.5),
            ("visit_frailty", 2),
            ("dropout", 0.5)
        ).AssertMean(0, s => s.Times.Length - 3 * 1.5 * Math.Exp(0.5 * s["x1"]) * s["followup"] / 10);

    [Fact]
    public void GeneralTrialWithAStatusResponse() =>
        AssertStatus(
            new Simulated("general", Many, ("response", "event"), ("beta", new[] { 1.0, 1 }), ("frailty", 0)),
            t => t / 2
        );

    /// <summary>A count with mean Zμ has E N/μ = 1 and E N(N − 1)/μ² = 1 + var Z.</summary>
    private static void AssertMixedPoisson(Simulated data, double frailtyVariance, Func<Simulated.Person, double> mean)
    {
        data.AssertMean(1, s => s.Total / mean(s));
        data.AssertMean(1 + frailtyVariance, s => s.Total * (s.Total - 1) / Math.Pow(mean(s), 2));
    }

    private static void AssertStatus(Simulated data, Func<double, double> baseline) =>
        data.AssertMean(0, s =>
            s.All("event").Sum()
            - s.Times.Zip(s.Times.Prepend(0), (to, from) =>
                    1 - Math.Exp((baseline(from) - baseline(to)) * Math.Exp(s["x1"] + s["x2"]))
                )
                .Sum()
        );
}

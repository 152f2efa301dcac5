using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Inference;

/// <summary>Where a curve has an interval, how wide it is, and what is said where it has none.</summary>
public class BandTests
{
    /// <summary>Subjects without covariates, whose mean count by time t is rate × t.</summary>
    private static Study Draw(int subjects, double rate, Func<Random, int, IEnumerable<double>> visits, int seed = 1)
    {
        var random = new RandomStream(seed, 0);
        Subject One(int i)
        {
            double frailty = Gamma.Sample(random, 2, 2);
            double[] times = [.. visits(random, i).Order()];
            Visit At(double time, double before) =>
                new(time, Poisson.Sample(random, rate * frailty * (time - before)), []);
            return new Subject([.. times.Zip(times.Prepend(0), At)], times[^1]);
        }

        return new Study(Vectors.Generate(subjects, One));
    }

    private static Study Scheduled(int subjects) => Draw(subjects, 1, (_, _) => [3, 6, 9, 12]);

    private static Study Staggered(int seed) =>
        Draw(80, 1, (random, i) => Vectors.Generate(4, _ => (i + 20) / 10.0 * random.NextDouble()), seed);

    private static Result Band(Request request, params double[] times) =>
        Engine.Run(request.On(request.Fit(), "predict").Set("times", times).Set("bands", 1));

    private static bool[] Given(Result band) => Array.ConvertAll(band.Numbers("lower"), double.IsFinite);

    private static Result Curves(Study study) => study.Request("NPMLE", "Adjusted").Set("task", "mean").Fit();

    [Theory]
    [InlineData(1, 0, 1)]
    [InlineData(0, 19, 20)]
    public void AMeanAmongVisitsHasNoIntervalWhenTheFrailComeMoreOften(double visitFrailty, int least, int most)
    {
        bool HasInterval(int seed)
        {
            var design = new SimulationOptions
            {
                Subjects = 150,
                Seed = seed,
                Scheme = VisitScheme.Poisson,
                VisitFrailty = visitFrailty,
            };
            RegressionFit fit = Regression.Fit(Simulations.Draw(SimulationDesign.General, design).Data, Method.Fzsw);
            Prediction mean = fit.Predict([5], new PredictionOptions { Bands = true });
            bool isGiven = double.IsFinite(mean.Values.Lower[0]);
            Assert.Equal(!isGiven, mean.Warnings.Any(warning => warning.Contains("For a mean count, use HWZ")));
            return isGiven;
        }

        Assert.InRange(Enumerable.Range(0, 20).Count(HasInterval), least, most);
    }

    [Theory]
    [InlineData("AEE", "Adjusted")]
    [InlineData("MPL", "Sandwich")]
    [InlineData("AEE", "Bootstrap")]
    [InlineData("HWZ", "Jackknife")]
    public void AStepHasIntervalsAtScheduledVisitsButNotBetween(string method, string se)
    {
        Result band = Band(Scheduled(60).Request(method, se), 0, 1, 3, 3.01, 5, 6, 9, 12, 13);
        Assert.Equal([true, false, true, true, false, true, true, true, false], Given(band));
        Assert.All(band.Numbers("se"), error => Assert.True(double.IsFinite(error)));
        band.Says("warnings", "at time 1 (too few visits so far), at time 5 (too few visits nearby");
    }

    [Fact]
    public void ASplineHasIntervalsBetweenVisitsButNotBeforeThem()
    {
        Request request = Scheduled(60).Request("MLs", "Adjusted").Set("knots", 0);
        Assert.Equal([false, true, true, true], Given(Band(request, 1, 3, 5, 12)));
    }

    [Fact]
    public void ASplineWithTooManyKnotsHasIntervalsOnlyAtVisits()
    {
        Request request = Scheduled(60).Request("MPLs", "Adjusted").Set("knots", 2);
        Assert.Equal([true, false, true], Given(Band(request, 3, 5, 12)));
    }

    [Fact]
    public void ExactTimesFixAStepBetweenThem()
    {
        Request request = Scheduled(60).Request("AEE", "Adjusted").Set("exact", 1);
        Assert.Equal([false, true, true], Given(Band(request, 1, 3, 5)));
    }

    [Fact]
    public void AWindowNeedsBothOfItsEnds()
    {
        Request request = Scheduled(60).Request("AEE", "Adjusted");
        Assert.Equal([true, false], Given(Band(request.Copy().Set("from", 3), 6, 8)));
        Assert.Equal([false], Given(Band(request.Copy().Set("from", 5), 9)));
    }

    [Fact]
    public void AWholeCurveGetsANoteButNoWarning()
    {
        Result band = Band(Scheduled(60).Request("AEE", "Adjusted").Set("whole_curve", 1), 1, 3);
        Assert.Empty(band.Texts("warnings"));
        band.Says("notes", "no interval at time 1");
    }

    [Fact]
    public void FewEventsOrNoSpreadGiveNoInterval()
    {
        Study few = Scheduled(40).Map(visit => visit with { Response = visit.Time == 3 ? 0 : visit.Response });
        Band(few.Request("AEE", "Adjusted"), 3).Says("warnings", "too few events");
        Study alike = Scheduled(40).Map(visit => visit with { Response = 2 });
        Band(alike.Request("AEE", "Adjusted"), 6).Says("warnings", "the subjects do not differ");
    }

    [Fact]
    public void AtCommonVisitsTheIntervalFollowsFromTheTotals()
    {
        Study study = Scheduled(50);
        double[] totals = [.. study.Subjects.Select(subject => subject.Total)];
        double mean = totals.Average();
        double squares = totals.Sum(total => Math.Pow(total - mean, 2));
        double fourths = totals.Sum(total => Math.Pow(total - mean, 4));
        double df = Math.Min(49, 1.5 * squares * squares / (fourths - squares * squares / 50));
        double reach = StudentT.InvCDF(0, 1, df, 0.975) * Math.Sqrt(squares) / 50 / mean;
        Close([mean * Math.Exp(reach)], Band(study.Request("AEE", "Sandwich"), 12).Numbers("upper"), 1e-6);
    }

    [Fact]
    public void AFitOfFormatOneKeepsItsIntervalsButNoneOfNoWidth()
    {
        Request request = Scheduled(50).Request("AEE", "Sandwich");
        Result band = Engine.Run(
            request.On(request.Fit(), "predict").Set("fit.format", 1).Set("times", (double[])[1, 5]).Set("bands", 1)
        );
        double estimate = band.Numbers("estimate")[1];
        double upper = estimate * Math.Exp(Normal.InvCDF(0, 1, 0.975) * band.Numbers("se")[1] / estimate);
        CloseOrWithheld([double.NaN, upper], band.Numbers("upper"), 1e-9);
        band.Says("warnings", "keeps the intervals of an earlier version");
    }

    [Fact]
    public void AWeightCountsAsCopiesOfTheSubject()
    {
        Subject[] half = Staggered(2).Subjects[40..];
        Result weighted = Curves(new Study([.. half.Select(subject => subject with { Weight = 2 })]));
        Result copied = Curves(new Study([.. half, .. half]));
        foreach (string name in (string[])["curve.lower", "curve.followed", "curve.events", "curve.until"])
        {
            CloseOrWithheld(copied.Numbers(name), weighted.Numbers(name), 1e-6);
        }
    }

    [Fact]
    public void CurvesCountWhoIsFollowedAndStopTheirBandsAtTen()
    {
        Study study = Staggered(1);
        Result curves = Curves(study);
        double[] followed =
        [
            .. study.Grid.Select(time => (double)study.Subjects.Count(subject => subject.Last >= time)),
        ];
        Assert.Equal(followed, curves.Numbers("curve.followed"));
        Assert.Equal(study.Subjects.Sum(subject => subject.Total), curves.Numbers("curve.events")[^1]);
        Assert.Equal(study.Grid[Array.LastIndexOf(followed, 10.0)], curves.Number("group.horizon"));
        Assert.All(curves.Numbers("curve.upper").Where((_, t) => followed[t] < 10), upper =>
            Assert.True(double.IsNaN(upper))
        );
        Request regression = study.Request("MLs");
        Assert.Equal(followed, Engine.Run(regression.On(regression.Fit(), "followed")).Numbers("followed"));
        Assert.Empty(curves.Texts("warnings"));
        curves.Says("notes", "fewer than 10 subjects still followed");
    }

    [Fact]
    public void ACurvesIntervalHoldsAsLongAsAPredictionsDoes()
    {
        Study study = Scheduled(60);
        Result curves = Curves(study);
        double until = curves.Numbers("curve.until")[1];
        Assert.InRange(until, 6.01, 7);
        Assert.Equal([true, false], Given(Band(study.Request("AEE", "Adjusted"), until - 1e-6, until + 1e-6)));
        Assert.Equal([3, 6, 9, 12], curves.Numbers("common_times"));
    }

    [Fact]
    public void ALargeCurveHasABandFromNearItsStart()
    {
        Study study = Draw(3000, 1, (random, _) => Vectors.Generate(4, _ => 10 * random.NextDouble()));
        Result curves = study.Request("NPMPLE", "Adjusted").Set("task", "mean").Fit();
        curves.Says("notes", "The band was computed at");
        Assert.InRange(curves.Numbers("curve.lower").Count(double.IsNaN), 25, 200);
        Assert.Equal([2, 4, 6, 8], curves.Numbers("common_times"));
    }

    [Fact]
    public void TheFirstAndLastIntervalsCover()
    {
        const int Studies = 300;
        int first = 0;
        int last = 0;
        for (int seed = 0; seed < Studies; seed++)
        {
            Result curves = Curves(Staggered(seed));
            double[] lower = curves.Numbers("curve.lower");
            double[] upper = curves.Numbers("curve.upper");
            double[] truth = curves.Numbers("curve.time");
            int Covers(int t) => lower[t] <= truth[t] && truth[t] <= upper[t] ? 1 : 0;
            first += Covers(Array.FindIndex(lower, double.IsFinite));
            last += Covers(Array.FindLastIndex(lower, double.IsFinite));
        }
        Assert.InRange(first, 0.9 * Studies, Studies);
        Assert.InRange(last, 0.9 * Studies, Studies);
    }
}

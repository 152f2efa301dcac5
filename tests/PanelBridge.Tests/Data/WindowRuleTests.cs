using PanelBridge.Numerics;
using PanelBridge.Tests.Counts;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Data;

/// <summary>The input rules for starts, exact times, strata and offsets.</summary>
public class WindowRuleTests
{
    private const double Na = double.NaN;

    /// <summary>The last row belongs to subject 3, and is row 7.</summary>
    private static Request Small(params (string Name, double[] Values)[] columns)
    {
        var request = new Request()
            .Set("se", "NULL")
            .Set("id", new double[] { 1, 1, 1, 2, 2, 3, 3 })
            .Set("time", new double[] { 2, 4, 6, 2, 6, 4, 6 })
            .Set("response", new double[] { 1, 0, 2, 3, 1, 2, 1 });
        foreach (var (name, values) in columns)
        {
            request.Set(name, values);
        }
        return request;
    }

    private static double[] Curve(Request request) => request.Predict(request.Fit(), 2, 4, 6);

    [Theory]
    [InlineData(3, "overlaps the one that ends at 4 (row 6)")]
    [InlineData(6, "a start (6) at or after its window's end (6)")]
    [InlineData(double.PositiveInfinity, "at or after its window's end")]
    [InlineData(-1, "a negative time")]
    public void ABadStartIsRefused(double start, string words) =>
        Small(("start", [0, 2, 4, 0, 2, 0, start])).Refused(words, "subject 3 at row 7");

    [Fact]
    public void BadFlagsStrataAndOffsetsAreRefused()
    {
        Small(("exact", [0, 0, 0, 0, 0, 0, 2])).Refused("neither true nor false", "row 7");
        Small(("exact", [0, 0, 0, 0, 0, 0, Na])).Refused("a missing value on a row with events", "row 7");
        Small(("offset", [0, 1, 0, 0, 0, 0, Na])).Refused("a missing offset", "row 7");
        Small(("offset", [0, 0, 0, 0, 0, 0, 500])).Refused("An offset is a logarithm", "row 7");
        Small(("strata", [1, 2, Na, 1, 1, 1, 1])).Refused("a missing stratum", "row 3");
        Small(("time", [2, 4, 6, 2, 6, 6, 6])).Refused("twice", "'exact'");
    }

    [Theory]
    [InlineData("start", "delayed entry")]
    [InlineData("exact", "exact event times")]
    [InlineData("strata", "strata")]
    [InlineData("offset", "an offset")]
    public void OtherMethodsNameThoseThatApply(string column, string words) =>
        Small((column, [1, Na, 1 + (column == "start" ? 3 : 0), 1, Na, 1, Na]))
            .Set("response", new double[] { 1, 0, 2, 3, 0, 2, 0 })
            .Set("method", "EE.SWa")
            .Refused($"EE.SWa does not take {words}", "AEE");

    [Fact]
    public void StartsThatLeaveNoGapChangeNothing() =>
        Assert.Equal(
            Curve(Small().Set("method", "EE.SWa")),
            Curve(Small(("start", [0, 2 + 1e-14, Na, Na, 2, 0, 4])).Set("method", "EE.SWa"))
        );

    [Fact]
    public void ASkippedWindowIsOneThatIsLeftOut()
    {
        Request skipping = Small(("response", [1, Na, 2, 3, 1, 2, 1])).Set("skip_missing", 1);
        skipping.Fit().Says("warnings", "count as unwatched");
        Request without = Small(
            ("id", [1, 1, 2, 2, 3, 3]),
            ("start", [0, 4, 0, 2, 0, 4]),
            ("time", [2, 6, 2, 6, 4, 6]),
            ("response", [1, 2, 3, 1, 2, 1])
        );
        Assert.Equal(Curve(without), Curve(skipping));
        skipping.Set("skip_missing", 0).Fit().Says("warnings", "set 'skip_missing'");
    }

    [Fact]
    public void AMissingRunningTotalMergesWindowsOnlyWithoutAGap()
    {
        Request Totals(double start) =>
            Small(("response", [1, Na, 3, 3, 4, 2, 3]), ("start", [1, 2, start, 0, 2, 0, 4])).Set("cumulative", 1);
        Assert.Equal(10, Totals(4).Fit().Number("events"));
        Result fit = Totals(5).Fit();
        Assert.Equal(8, fit.Number("events"));
        fit.Says("warnings", "prevents that for 1 later visit");
    }

    [Fact]
    public void ExactRowsShareTimesAndAreWatchedToTheEndOfFollowUp()
    {
        // Subject 3 has no events, and one row for its follow-up. Nelson and Aalen's steps are 3/3, 1/3 and 1/2.
        Request request = Small(
                ("id", [1, 1, 1, 2, 2, 2, 3]),
                ("time", [2, 2, 6, 2, 4, 4, Na]),
                ("response", [1, 1, 1, 1, 1, 0, Na]),
                ("followup", [6, 6, 6, 5, 5, 5, 8])
            )
            .Set("exact", 1);
        Result fit = request.Fit();
        Close([1, 4.0 / 3, 11.0 / 6], Curve(request), 1e-14);
        Assert.Equal(0, fit.Number("dropped_rows"));
        Result residuals = Engine.Run(request.On(fit, "residuals"));
        Close([7.0 / 6, 2.0 / 3, -11.0 / 6], residuals.Numbers("subject.residual"), 1e-14);
        Close([0], [residuals.Numbers("residual").Where(double.IsFinite).Sum()], 1e-14);
    }

    [Fact]
    public void AMeanAcrossAnUnwatchedStretchIsNotGiven()
    {
        Request request = Small(("start", [1, 3, 4, 1, 3, 3, 4]));
        Result fit = request.Fit();
        fit.Says("warnings", "Nobody was watched from 2 to 3 (next: subject 1 at row 2)");
        fit.Says("notes", "Nobody was watched before 1");
        Result predicted = Engine.Run(request.On(fit, "predict").Set("times", new[] { 0, 0.5, 2, 2.5, 6 }));
        Assert.Equal([0, Na, 2, Na, Na], predicted.Numbers("estimate").Select(mean => Math.Round(mean, 9)));
        predicted.Says("warnings", "Means from 3 on are");
        Result later = Engine.Run(request.On(fit, "predict").Set("times", 6).Set("from", 3));
        Close([2], later.Numbers("estimate"), 1e-9);
        Assert.Empty(later.Texts("warnings"));
    }

    [Fact]
    public void AStratumWithoutEventsChangesNoCoefficient()
    {
        var study = WindowStudy.Draw(1, Holds.Strata);
        WindowRow[] emptied = [.. study.Rows.Select(row => row.Stratum == 2 ? row with { Count = 0 } : row)];
        Result fit = (study with { Rows = emptied }).Request("Sandwich").Fit();
        fit.Says("warnings", "no events in stratum '2' (first: subject 4");
        Result without = (study with { Rows = Array.FindAll(study.Rows, row => row.Stratum < 2) })
            .Request("Sandwich")
            .Fit();
        Close(
            [.. without.Numbers("coef"), .. without.Numbers("se")],
            [.. fit.Numbers("coef"), .. fit.Numbers("se")],
            1e-8
        );
    }

    [Fact]
    public void CovariatesThatTheBaselinesAbsorbAreRefused()
    {
        var study = WindowStudy.Draw(1, Holds.None);
        double[] arms = [.. study.Rows.Select(row => row.Id % 2.0)];
        study.Request().Set("strata", arms).Refused("Within each stratum", "'x1'");
        WindowRow Apart(WindowRow row) => row with { From = row.From + row.Id % 2 * 10, To = row.To + row.Id % 2 * 10 };
        (study with { Rows = [.. study.Rows.Select(Apart)] }).Request().Refused("At each time", "'x1'");
    }

    [Fact]
    public void AnOffsetThatIsTheLogOfTimeIsWarnedOf()
    {
        var study = WindowStudy.Draw(1, Holds.Offsets);
        Assert.Empty(study.Request().Fit().Texts("warnings"));
        double[] inDays = [.. study.Rows.Select(row => Math.Log(30 * (row.To - row.From)))];
        study.Request().Set("offset", inDays).Fit().Says("warnings", "the log of each window's length");
        double[] totals = [.. study.Rows.Select(row => Math.Log(study.Rows.Last(own => own.Id == row.Id).To))];
        study.Request().Set("offset", totals).Fit().Says("warnings", "the log of each subject's time watched");
    }

    [Fact]
    public void StrataThatFollowOneAnotherNeedStarts()
    {
        var study = WindowStudy.Draw(1, Holds.None, 60);
        PanelData data = PanelBridge.Requests.DataEntries.Read(study.Request()) with
        {
            Strata = new Column("stage", study.Rows.Select(row => row.To > 4 ? "late" : "early").ToArray()),
        };
        static bool Warns(PanelData data) =>
            Regression.Fit(data).Warnings.Any(warning => warning.Contains("seem to move", StringComparison.Ordinal));
        Assert.False(Warns(data));
        Assert.True(Warns(data with { Start = null }));
    }

    [Fact]
    public void ACovariateMayDifferBetweenASubjectsStrata()
    {
        // With a term of its own in each stratum, each type of event is fitted as if alone.
        var study = WindowStudy.Draw(2, Holds.Types | Holds.Gaps, 60);
        double[] Arm(WindowRow[] rows, int stratum) =>
            [.. rows.Select(row => row.Stratum == stratum ? row.Id % 2.0 : 0)];
        Result both = study.Request("Sandwich").Set("x.0", Arm(study.Rows, 0)).Set("x.1", Arm(study.Rows, 1)).Fit();
        PanelData second = PanelBridge.Requests.DataEntries.Read(
            (study with { Rows = Array.FindAll(study.Rows, row => row.Stratum == 1) }).Request()
        );
        Estimate alone = Regression
            .Fit(
                second with
                {
                    Covariates = [second.Covariates[0]],
                    Strata = null,
                },
                options: new() { Variance = Variance.Sandwich }
            )
            .Coefficients[0];
        Close([alone.Value, alone.StandardError], [both.Numbers("coef")[1], both.Numbers("se")[1]], 1e-8);
    }

    [Fact]
    public void RowOrderAndThreadsChangeNothing()
    {
        var study = WindowStudy.Draw(3, Holds.Types | Holds.Gaps | Holds.Offsets | Holds.SomeExact | Holds.Changes);
        WindowRow[] shuffled = [.. study.Rows];
        new RandomStream(1, 0).Shuffle(shuffled);
        static double[] Errors(WindowStudy data, int threads) =>
            data.Request("Bootstrap").Set("R", 20).Set("threads", threads).Fit().Numbers("se");
        Assert.Equal(Errors(study, 1), Errors(study with { Rows = shuffled }, 2));
    }

    [Fact]
    public void PredictionsNameTheirStrata()
    {
        Request request = WindowStudy.Draw(4, Holds.Strata | Holds.Tied, 120).Request("Adjusted");
        Result fit = request.Fit();
        Request predicting = request.On(fit, "predict").Set("times", new[] { 3.0, 4 }).Set("bands", 1);
        predicting.Refused("say which to predict in ('0', '1'");
        predicting.Set("new_strata", "7").Refused("no stratum '7'");
        double[] Upper(params string[] strata) => Engine.Run(predicting.Set("new_strata", strata)).Numbers("upper");
        double[] first = Upper("0");
        double[] last = Upper("2");
        Assert.All(first.Concat(last), limit => Assert.True(limit > 0));
        Assert.Equal([last[0], Na, first[0], last[1], Na, first[1]], Upper("2", "", "0"));
    }

    [Fact]
    public void MeanCurvesAreFittedInEachGroupAndStratum()
    {
        var study = WindowStudy.Draw(5, Holds.Types | Holds.Gaps | Holds.Offsets, 60);
        static PanelData Read(WindowStudy data) =>
            PanelBridge.Requests.DataEntries.Read(data.Request()) with
            {
                Covariates = [],
            };
        var arms = new Column("arm", study.Rows.Select(row => row.Id % 2 == 0 ? "a" : "b").ToArray());
        MeanCurves curves = MeanCurves.Estimate(Read(study) with { Group = arms });
        Assert.Equal(["a, 0", "a, 1", "b, 0", "b, 1"], curves.Groups.Select(curve => curve.Name));
        WindowRow[] own = Array.FindAll(study.Rows, row => row.Id % 2 == 1 && row.Stratum == 0);
        MeanCurve alone = MeanCurves.Estimate(Read(study with { Rows = own }) with { Strata = null }).Groups[0];
        Close(alone.Means.StandardError, curves.Groups[2].Means.StandardError, 1e-12);
    }

    [Fact]
    public void TheSimulatorLeavesOutWhatIsNotWatched()
    {
        var options = new SimulationOptions
        {
            Subjects = 20_000,
            Seed = 1,
            Beta = [0],
            Entry = 4,
            Late = 0.5,
            Gaps = 0.25,
        };
        var columns = Simulations.Draw(SimulationDesign.General, options).Columns.ToDictionary();
        double watched = columns["time"].Zip(columns["start"], (to, from) => to - from).Where(double.IsFinite).Sum();
        Close([0.75 * (10 - 0.5 * 2)], [watched / 20_000], 0.01);
        Close([0.5], [columns["count"].Where(double.IsFinite).Sum() / watched], 0.01);
    }
}

using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Inputs;

/// <summary>Valid rows in another layout get a warning, and messages name what the user wrote.</summary>
public class LayoutTests
{
    private const string EventTimes = "exact times of events";
    private const string Gaps = "as the gaps between visits would";

    [Theory]
    [InlineData(Method.Aee, 0)]
    [InlineData(Method.Aee, 1)]
    [InlineData(Method.Status, 0)]
    public void RowsAtEventTimesAreNoticedAlsoAmongRoutineVisits(Method method, int routineVisits)
    {
        var random = new RandomStream(1, 0);
        var rows = new List<(double Id, double Time, double Count)>();
        for (int id = 0; id < 200; id++)
        {
            int events = Poisson.Sample(random, 2);
            rows.AddRange(
                Enumerable
                    .Range(0, events + routineVisits)
                    .Select(k => ((double)id, 10 * random.NextDouble(), k < events ? 1.0 : 0))
            );
            rows.Add((id, 10, 0));
        }
        Assert.True(Warns(Table([.. rows.Order()]), EventTimes, method));
    }

    [Fact]
    public void GapsAreNoticedButTimesInAnyOrderAreNot()
    {
        var random = new RandomStream(2, 0);
        var gaps = new (double Id, double Time, double Count)[800];
        var times = new (double Id, double Time, double Count)[800];
        for (int row = 0; row < gaps.Length; row++)
        {
            double gap = 0.5 + random.NextDouble();
            gaps[row] = (row / 4, gap, Poisson.Sample(random, 2 * gap));
            times[row] = gaps[row] with { Time = gap + (row % 4 > 0 ? times[row - 1].Time : 0) };
        }
        Assert.True(Warns(Table(gaps), Gaps));
        Assert.False(Warns(Table(times), Gaps));
        Assert.False(Warns(Table([.. times.Reverse()]), Gaps));
        random.Shuffle(times);
        Assert.False(Warns(Table(times), Gaps));
        Assert.False(Warns(Table([.. times.OrderBy(row => row.Id)]), Gaps));
    }

    [Fact]
    public void AtMostOneCleanStudyInAHundredLooksLikeAnotherLayout()
    {
        const int Studies = 600;
        int warned = 0;
        for (int seed = 0; seed < Studies; seed++)
        {
            var random = new RandomStream(seed, 0);
            bool isStatus = seed % 4 == 0;
            var options = new SimulationOptions
            {
                Seed = seed,
                Subjects = random.Next(20, 400),
                Baseline = [Math.Exp(5 * random.NextDouble() - 1)],
                Frailty = random.Next(3),
                Visits = random.Next(1, 12),
                Scheme = seed % 3 == 0 ? VisitScheme.Poisson : VisitScheme.Scheduled,
                Dropout = 0.4 * random.NextDouble(),
                Response = isStatus ? SimulatedResponse.Event : SimulatedResponse.Count,
            };
            PanelData data = Simulations.Draw(SimulationDesign.General, options).Data;
            Method method = isStatus ? Method.Status : Method.Aee;
            warned += Warns(data, EventTimes, method) || Warns(data, Gaps, method) ? 1 : 0;
        }
        Assert.InRange(warned, 0, Studies / 100);
    }

    [Fact]
    public void AnErrorCountsTheRowsThatShareItsFault()
    {
        var data = Table([(1, 1, -9), (1, 2, 1), (2, 1, -9), (2, -1, 0), (3, 1, -9)]);
        string message = Assert.Throws<PanelDataException>(() => VisitTable.Of(data)).Message;
        Assert.Contains("negative count (-9) for subject 1 at row 1. 3 rows share this fault.", message);
    }

    [Fact]
    public void EveryLevelWithoutEventsIsNamedUnderTheUsersColumn()
    {
        int[] ids = [.. Enumerable.Range(0, 40)];
        Column Level(int site) =>
            new($"site{site}", ids.Select(id => id % 4 == site ? 1.0 : 0).ToArray()) { Source = "site" };
        PanelData data = Table([.. ids.Select(id => (id, 1, id % 4 is 0 or 3 ? 0 : 1 + id % 3))]);
        var fit = Regression.Fit(data with { Covariates = [Level(1), Level(2), Level(3)] });
        Assert.Contains(fit.Warnings, warning => warning.Contains("'site' (its reference level, site3) has no events"));
    }

    private static bool Warns(PanelData data, string words, Method method = Method.Aee) =>
        VisitTable.Of(data, method).Warnings.Any(warning => warning.Contains(words));

    private static PanelData Table((double Id, double Time, double Count)[] rows) =>
        new(
            new Column("id", Array.ConvertAll(rows, row => row.Id)),
            new Column("time", Array.ConvertAll(rows, row => row.Time)),
            new Column("count", Array.ConvertAll(rows, row => row.Count))
        );
}

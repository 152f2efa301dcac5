using PanelBridge.Data;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Numerics.KernelTests;

namespace PanelBridge.Tests.Data;

/// <summary>The quick and threaded ways of reading, against plain ones.</summary>
public class QuickReadingTests
{
    private static readonly double[] Oddities = [double.NaN, double.PositiveInfinity, -1, 0, 0.5, 1e16, 1 + 1e-13, 1];

    [Fact]
    public void OrdinaryVisitsAreThoseThatTheRulesGive() => ForSeeds(400, random =>
        {
            int[] ids = [.. Enumerable.Range(0, 30).SelectMany(id => Enumerable.Repeat(id, random.Next(1, 5)))];
            double[] times = Vectors.Generate(ids.Length, row => 1.0 + row - Array.IndexOf(ids, ids[row]));
            double[] counts = Vectors.Generate(ids.Length, _ => (double)random.Next(4));
            double[] followup = Vectors.Generate(30, _ => random.Next(2) == 0 ? double.NaN : 4);
            if (random.Next(3) > 0)
            {
                double[] spoiled = new[] { times, counts, followup }[random.Next(3)];
                spoiled[random.Next(spoiled.Length)] = Oddities[random.Next(Oddities.Length)];
            }
            int[] order = [.. Enumerable.Range(0, ids.Length)];
            if (random.Next(2) == 0)
            {
                random.Shuffle(order);
            }
            var data = new PanelData(
                new Column("id", Vectors.Gather(ids, order)),
                new Column("time", Vectors.Gather(times, order)),
                new Column("count", Vectors.Gather(counts, order))
            )
            {
                Followup = new Column("end", followup),
            };
            var outcome = new[] { Outcome.Count, Outcome.Status, Outcome.Measurement }[random.Next(3)];
            Assert.Equal(Read(data, outcome, [.. followup], byRules: true), Read(data, outcome, [.. followup], false));
        });

    [Fact]
    public void ALargeGridJoinsNearTiesAsOnePassWould()
    {
        var random = new RandomStream(1, 0);
        double[] times = Vectors.Generate(450_000, _ => (1 + random.Next(300)) * (1 + 7e-13 * random.Next(6)));
        List<double> points = [];
        foreach (double time in times.Order())
        {
            if (points.Count == 0 || time > TimeGrid.Reach(points[^1]))
            {
                points.Add(time);
            }
        }
        var grid = new TimeGrid(times, new Workers(2));
        Assert.Equal(points, grid.Points.ToArray());
        double[] ascending = [.. points];
        Assert.True(grid.Cell.SequenceEqual(times.Select(time => Vectors.CountUpTo<double>(ascending, time))));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ALargeTableIsGroupedAndAnyOneChangeIsSeen(bool ascending)
    {
        var random = new RandomStream(2, 0);
        int[] ids = [.. Enumerable.Range(0, 170_000).SelectMany(id => Enumerable.Repeat(id, random.Next(1, 5)))];
        ids = ascending ? ids : [.. Enumerable.Reverse(ids)];
        double[] times = Vectors.Generate(ids.Length, row => row + 1.0);
        var table = RowTable.OfVisits(new PanelData(new("id", ids), new("time", times), new("count", times)));
        var rows = new SubjectRows(table, null, new Workers(2));
        Assert.Equal(ascending, rows.IsInOrder);
        Assert.Equal(170_000, rows.Count);
        Assert.True(Enumerable.Range(0, rows.Count).All(id => rows.Of(id).ToArray().All(row => ids[row] == id)));

        double[] column = Array.ConvertAll(ids, id => (double)(id / 3));
        Assert.True(rows.Values(column, "x", out Tally none).Index().All(own => own.Item == own.Index / 3));
        Assert.Equal(0, none.Count);
        int[] subjects = [.. Enumerable.Range(500, 30).Append(169_999).Where(id => rows.Of(id).Length > 1)];
        foreach (int row in subjects.Select(id => rows.Of(id)[^1]))
        {
            column[row]++;
            rows.Values(column, "x", out Tally changes);
            Assert.Equal((1, row), (changes.Count, changes.FirstRow));
            column[row]--;
        }
    }

    /// <summary>All that a reading gives, or its error, as text.</summary>
    private static string Read(PanelData data, Outcome outcome, double[] followup, bool byRules)
    {
        var table = RowTable.OfVisits(data);
        var response = table.Read(data.Response);
        var rows = new SubjectRows(table, response, new Workers(1));
        var reader = new VisitReader(data, rows, response, new DataRules("any", outcome, 0), null);
        var remarks = new Remarks();
        var excluded = new bool[rows.Count];
        try
        {
            var (visits, kept) = byRules
                ? reader.ReadByRules(excluded, followup, remarks)
                : reader.Read(excluded, followup, remarks);
            System.Collections.IEnumerable[] parts =
            [
                visits.Start,
                visits.Time,
                visits.Response,
                visits.Row,
                kept,
                followup,
                remarks.Notes,
                remarks.Warnings,
            ];
            return string.Join('\n', parts.Select(part => string.Join(' ', part.Cast<object>())));
        }
        catch (PanelDataException fault)
        {
            return fault.Message;
        }
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The distinct times at which windows end or start. Cell g, from 1, is the stretch that ends at the g-th of them; cell
/// 0 stands for time 0. The rule for times that differ by rounding noise lives here alone.
/// </summary>
internal sealed class TimeGrid
{
    private const double Noise = 1e-12;
    private readonly double[] points;

    public TimeGrid(ReadOnlyMemory<double> visitTimes, Workers workers)
    {
        (points, int[] order) = RadixSort.Sort(visitTimes, workers);
        ByTime = order;
        int[] cells = Cell = Vectors.Blank<int>(order.Length);
        double[] sorted = points;
        int chunks = Workers.Chunks(2L * order.Length);
        int[] bounds = Vectors.Generate(chunks + 1, chunk => PastTies(sorted, (long)order.Length * chunk / chunks));
        var before = new int[chunks + 1];
        workers.For(chunks - 1, chunk =>
            before[chunk + 1] = CountDistinct(sorted.AsSpan(bounds[chunk]..bounds[chunk + 1]))
        );
        for (int chunk = 1; chunk < chunks; chunk++)
        {
            before[chunk] += before[chunk - 1];
        }
        var distinct = new int[chunks];
        workers.For(chunks, chunk =>
        {
            Range own = bounds[chunk]..bounds[chunk + 1];
            distinct[chunk] = Number(sorted.AsSpan(own), order.AsSpan(own), before[chunk], cells);
        });
        for (int chunk = 1; chunk < chunks; chunk++)
        {
            Array.Copy(sorted, bounds[chunk], sorted, before[chunk], distinct[chunk]);
        }
        Count = before[chunks - 1] + distinct[^1];
        points = Count < sorted.Length / 2 ? sorted[..Count] : sorted;
    }

    private TimeGrid(double[] endsThenStarts, int ends, Workers workers)
        : this(endsThenStarts, workers)
    {
        OwnStarts = Cell[ends..];
        Cell = Cell[..ends];
        int[] order = ByTime;
        int kept = 0;
        foreach (int position in order)
        {
            order[kept] = position;
            kept += position < ends ? 1 : 0;
        }
        ByTime = order[..ends];
    }

    public int Count { get; }

    /// <summary>The grid points at which the windows that have <see cref="Visits.HasOwnStart"/> start.</summary>
    public int[] OwnStarts { get; } = [];

    /// <summary>The cell that each visit ends.</summary>
    public int[] Cell { get; }

    /// <summary>The visits in time order.</summary>
    public int[] ByTime { get; }

    public ReadOnlySpan<double> Points => points.AsSpan(0, Count);

    public double Tau => points[Count - 1];

    public static TimeGrid Of(Visits visits, Workers workers)
    {
        if (visits.From is not { } from)
        {
            return new TimeGrid(visits.Time, workers);
        }
        var starts = new List<double>();
        for (int v = 0; v < from.Length; v++)
        {
            if (visits.HasOwnStart(v))
            {
                starts.Add(from[v]);
            }
        }
        return new TimeGrid([.. visits.Time, .. starts], from.Length, workers);
    }

    /// <summary>The latest time that counts as the same as <paramref name="time"/>.</summary>
    public static double Reach(double time) => Math.Min(UnboundedReach(time), double.MaxValue);

    /// <summary>The same where it may be infinite.</summary>
    public static double UnboundedReach(double time) => time + Math.Abs(time) * Noise;

    public double TimeOf(int cell) => cell == 0 ? 0 : points[cell - 1];

    /// <summary><see cref="TimeOf"/> for many cells, without a branch that would hold up the scattered reads.</summary>
    public double[] TimesOf(int[] cells)
    {
        double[] times = Vectors.Blank<double>(cells.Length);
        double[] all = points;
        for (int k = 0; k < cells.Length; k++)
        {
            int isLater = cells[k] > 0 ? 1 : 0;
            times[k] = all[cells[k] - isLater] * isLater;
        }
        return times;
    }

    /// <summary>The last cell that has ended by <paramref name="time"/>.</summary>
    public int CellAt(double time) => time >= Tau ? Count : Vectors.CountUpTo(Points, Reach(time));

    /// <summary>The first rank from the one given that starts a cell, whatever came before.</summary>
    private static int PastTies(double[] sorted, long from)
    {
        int rank = (int)from;
        while (rank > 0 && rank < sorted.Length && sorted[rank] <= UnboundedReach(sorted[rank - 1]))
        {
            rank++;
        }
        return rank;
    }

    private static int CountDistinct(ReadOnlySpan<double> sorted)
    {
        int count = 0;
        double reach = 0;
        foreach (double time in sorted)
        {
            if (time > reach)
            {
                count++;
                reach = UnboundedReach(time);
            }
        }
        return count;
    }

    /// <summary>Gives some visits their cells, moves their distinct times to the front, and counts those.</summary>
    private static int Number(Span<double> sorted, ReadOnlySpan<int> order, int cellsBefore, int[] cells)
    {
        int count = 0;
        double reach = 0;
        for (int rank = 0; rank < sorted.Length; rank++)
        {
            double time = sorted[rank];
            if (time > reach)
            {
                sorted[count++] = time;
                reach = UnboundedReach(time);
            }
            cells[order[rank]] = cellsBefore + count;
        }
        return count;
    }
}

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
        int[] cellAtRank = Vectors.Blank<int>(order.Length);
        int count = 0;
        double reach = 0;
        for (int rank = 0; rank < order.Length; rank++)
        {
            double time = points[rank];
            if (time > reach)
            {
                points[count++] = time;
                reach = Reach(time);
            }
            cellAtRank[rank] = count;
        }
        Count = count;
        points = count < points.Length / 2 ? points[..count] : points;
        int[] cells = Cell = Vectors.Blank<int>(order.Length);
        ByTime = order;
        workers.Ranges(order.Length, 2, (from, to) =>
        {
            for (int rank = from; rank < to; rank++)
            {
                cells[order[rank]] = cellAtRank[rank];
            }
        });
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
    public static double Reach(double time) => Math.Min(time + Math.Abs(time) * Noise, double.MaxValue);

    public double TimeOf(int cell) => cell == 0 ? 0 : points[cell - 1];

    /// <summary>The last cell that has ended by <paramref name="time"/>.</summary>
    public int CellAt(double time) => time >= Tau ? Count : Vectors.CountUpTo(Points, Reach(time));
}

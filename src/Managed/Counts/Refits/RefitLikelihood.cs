using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>What a jump would gain among the points of one level.</summary>
/// <param name="First">The gain at its first point, where the baseline does jump.</param>
/// <param name="Risk">The risk sum there.</param>
/// <param name="Best">The largest gain at any of the others.</param>
internal readonly record struct RunGains(double First, double Risk, double Best);

/// <summary>
/// The derivatives of AEE's likelihood under one set of case weights after another, in arrays that are kept between
/// them. A point is the end of a window with events, in time order from 1. Point 0 is time 0. Windows without weight
/// are left out, unless they are so few that renumbering the rest would cost more.
/// </summary>
internal sealed class RefitLikelihood
{
    /// <summary>Points are taken four at a time, and any past the last are ignored.</summary>
    private const int Four = 4;

    /// <summary>The points that are written at a time, and so the room past the last.</summary>
    private const int Overrun = 32;

    /// <summary>
    /// A window without weight may have no mean. Any other is then far from the optimality conditions.
    /// </summary>
    private const double LeastMean = 1e-150;

    /// <summary>A predicted ratio is kept within this factor of the true one.</summary>
    private const double Trust = 10;

    private readonly EventWindows data;
    private readonly RefitRisks risks;
    private readonly double unit;

    /// <summary>[window of the data]: the number of points before it, which is the last of them.</summary>
    private readonly int[] pointsBefore;

    // By point.
    private readonly int[] windowOf;
    private readonly int[] lefts;

    /// <summary>
    /// As lefts, but with spare places for time 0, since additions to one place must wait for each other.
    /// </summary>
    private readonly int[] sinks;
    private readonly int[] firstAtRisk;
    private readonly int[] levelOf;
    private readonly int[] places;

    /// <summary>0, 1, 2 and so on.</summary>
    private readonly int[] numbers;
    private readonly double[] counts;
    private readonly double[] heights;
    private readonly double[] ratios;
    private readonly double[] gains;
    private readonly Linearized[] linearized;

    /// <summary>[point]: the curvature in its window's mean, on <see cref="RoughCurvature"/>'s scale.</summary>
    private readonly float[] bends;
    private bool isFresh;

    /// <param name="data">The data.</param>
    /// <param name="unit">
    /// The curvature takes levels in this unit, and the likelihood per event, to keep in range.
    /// </param>
    public RefitLikelihood(EventWindows data, double unit)
    {
        this.data = data;
        this.unit = unit;
        risks = new RefitRisks(data);
        int padded = data.Counts.Length + 1 + Overrun;
        pointsBefore = new int[padded];
        windowOf = new int[padded];
        lefts = new int[padded];
        sinks = new int[padded];
        firstAtRisk = new int[padded];
        levelOf = new int[padded];
        places = new int[padded];
        numbers = Vectors.Generate(padded, k => k);
        counts = new double[padded];
        heights = new double[padded];
        ratios = new double[padded];
        gains = new double[padded];
        linearized = new Linearized[padded / Four];
        bends = new float[padded];
    }

    /// <summary>The number of points, with point 0.</summary>
    public int Points { get; private set; }

    public double Events { get; private set; }

    /// <summary>[point]: the derivative in a jump there, at the last evaluation.</summary>
    public ReadOnlySpan<double> Gains => gains.AsSpan(0, Points);

    public double[] Score => risks.Score;

    public int CellOf(int point) => point == 0 ? 0 : data.Rights[windowOf[point]];

    /// <summary>The first point with weight in or after a cell, or <see cref="Points"/>.</summary>
    public int PointFrom(int cell)
    {
        int point = pointsBefore[data.EndedBy[cell - 1]] + 1;
        while (point < Points && counts[point] == 0)
        {
            point++;
        }
        return point;
    }

    /// <summary>
    /// Whether a point has weight, and none before it in its cell has, so that a jump may start there.
    /// </summary>
    public bool LeadsItsCell(int point) => PointFrom(CellOf(point)) == point;

    /// <summary>Whether the covariates clearly vary among the events expected at the last evaluation.</summary>
    public bool HasAmpleSpread(int[] starts, double[] levels) =>
        risks.HasAmpleSpread(Vectors.Gather(firstAtRisk, starts), levels, Events);

    public void Weigh(double[] weights)
    {
        bool wasWhole = risks.KeepsAll;
        risks.Weigh(weights);
        Span<double> weighted = (risks.KeepsAll ? counts : ratios).AsSpan(1, data.Counts.Length);
        Vectors.Gather(weights, data.Owners, weighted);
        TensorPrimitives.Multiply(weighted, data.Counts, weighted);
        Events = Vectors.Sum(weighted);
        isFresh = true;
        if (!risks.KeepsAll)
        {
            NumberPoints(weighted);
            Vectors.Gather<double>(weighted, windowOf.AsSpan(1..Points), counts.AsSpan(1));
        }
        else if (!wasWhole)
        {
            NumberPoints(data.Counts);
        }
    }

    /// <summary>
    /// Sets <see cref="Gains"/> and <see cref="Score"/>, and says what each level's run of points holds.
    /// </summary>
    /// <param name="starts">[level]: its first point.</param>
    /// <param name="levels">The baseline.</param>
    /// <param name="beta">The coefficients.</param>
    public RunGains[] Evaluate(int[] starts, double[] levels, double[] beta)
    {
        Spread(starts, levels, heights);
        DivideCounts();
        isFresh = false;
        ratios[0] = 0;
        gains[0] = 0;
        Scatter.Add<double>(sinks.AsSpan(0, Points), ratios, -1, gains);
        risks.Evaluate(Vectors.Gather(firstAtRisk, starts), levels, beta);
        return SumFromEnd(starts);
    }

    /// <summary>Writes the curvature at the last evaluation, among levels that start at these points and β.</summary>
    public void WriteCurvature(int[] starts, double[] levels, RoughCurvature curvature)
    {
        Span<float> entries = curvature.Reset(starts.Length, Score.Length);
        Spread(starts, numbers.AsSpan(), levelOf);
        Spread(starts, curvature.RowStarts, places);
        int[] level = levelOf;
        Span<int> place = places.AsSpan(1..Points);
        ReadOnlySpan<int> left = lefts.AsSpan(1, place.Length);
        for (int w = 0; w < place.Length; w++)
        {
            place[w] += level[left[w]];
        }
        Scatter.Add<float>(place, bends.AsSpan(1), -1, entries);
        curvature.Balance();
        risks.WriteRows(Vectors.Gather(firstAtRisk, starts), levels, (unit / Events, 1 / Events), curvature);
    }

    /// <summary>Sets each level's points to its value. It may write a little past the last point.</summary>
    private void Spread<T>(int[] starts, ReadOnlySpan<T> values, T[] target)
        where T : unmanaged
    {
        // Runs are short and of no usual length. Writing past one costs less than a branch, and the next overwrites it.
        for (int k = 0; k < starts.Length; k++)
        {
            var value = Vector256.Create(values[k]);
            int end = End(starts, k);
            for (int at = starts[k]; at < end; at += Overrun)
            {
                Span<Vector256<T>> run = MemoryMarshal.Cast<T, Vector256<T>>(target.AsSpan(at, Overrun));
                for (int lane = 0; lane < Overrun / Vector256<T>.Count; lane += Four)
                {
                    run[lane + 3] = run[lane + 2] = run[lane + 1] = run[lane] = value;
                }
            }
        }
    }

    /// <summary>Makes a point of each window whose count is positive.</summary>
    private void NumberPoints(ReadOnlySpan<double> weighted)
    {
        Span<int> before = pointsBefore.AsSpan(1, weighted.Length);
        int[] windows = windowOf;
        int kept = 0;
        for (int w = 0; w < weighted.Length; w++)
        {
            windows[kept + 1] = w;
            before[w] = kept += BitConverter.DoubleToInt64Bits(weighted[w]) > 0 ? 1 : 0;
        }
        Points = 1 + kept;
        LinkPoints();
    }

    /// <summary>Finds who is at risk at each point, and where its window starts.</summary>
    private void LinkPoints()
    {
        ReadOnlySpan<int> windows = windowOf.AsSpan(1..Points);
        GatherTwice(risks.KeptBefore, data.FirstAtRisk, windows, firstAtRisk.AsSpan(1));
        GatherTwice(pointsBefore, data.EndedByStart, windows, lefts.AsSpan(1));
        ReadOnlySpan<Vector128<int>> left = MemoryMarshal.Cast<int, Vector128<int>>(lefts);
        Span<Vector128<int>> sink = MemoryMarshal.Cast<int, Vector128<int>>(sinks.AsSpan());
        Vector128<int> spare = Vector128.CreateSequence(Points, 1);
        for (int k = 0; k < (Points + Four - 1) / Four; k++)
        {
            sink[k] = Vector128.ConditionalSelect(Vector128.IsZero(left[k]), spare, left[k]);
        }
    }

    private static void GatherTwice(int[] values, int[] places, ReadOnlySpan<int> windows, Span<int> target)
    {
        target = target[..windows.Length];
        for (int k = 0; k < windows.Length; k++)
        {
            target[k] = values[places[windows[k]]];
        }
    }

    private int End(int[] starts, int level) => level + 1 < starts.Length ? starts[level + 1] : Points;

    /// <summary>
    /// Finds each window's count over its mean, and the curvature. That takes the ratio as the last step predicted it,
    /// as primal-dual methods do, and so recovers at once from a step that shrank a mean too far.
    /// </summary>
    private void DivideCounts()
    {
        double[] height = heights;
        Span<Linearized> last = linearized.AsSpan(0, (Points + Four - 1) / Four);
        ReadOnlySpan<Vector256<double>> top = MemoryMarshal.Cast<double, Vector256<double>>(heights)[..last.Length];
        ReadOnlySpan<Vector256<double>> count = MemoryMarshal.Cast<double, Vector256<double>>(counts)[..last.Length];
        Span<Vector256<double>> ratio = MemoryMarshal.Cast<double, Vector256<double>>(ratios.AsSpan())[..last.Length];
        Span<Vector256<double>> gain = MemoryMarshal.Cast<double, Vector256<double>>(gains.AsSpan())[..last.Length];
        Span<Vector128<float>> bend = MemoryMarshal.Cast<float, Vector128<float>>(bends.AsSpan())[..last.Length];
        ReadOnlySpan<int> left = lefts;
        var scale = Vector256.Create(unit * unit / Events);
        bool fresh = isFresh;
        for (int k = 0; k < last.Length; k++)
        {
            ReadOnlySpan<int> low = left.Slice(Four * k, Four);
            Vector256<double> mean =
                top[k] - Vector256.Create(height[low[0]], height[low[1]], height[low[2]], height[low[3]]);
            Vector256<double> inverse = Vector256<double>.One / Vector256.MaxNative(Vector256.Create(LeastMean), mean);
            Vector256<double> own = gain[k] = ratio[k] = count[k] * inverse;
            Vector256<double> predicted = own;
            if (!fresh)
            {
                predicted = last[k].Level - last[k].Slope * mean;
                predicted = Vector256.MinNative(Vector256.MaxNative(predicted, own * (1 / Trust)), own * Trust);
            }
            Vector256<double> slope = predicted * inverse;
            last[k].Level = own + predicted;
            last[k].Slope = slope;
            slope *= scale;
            bend[k] = Vector128.Narrow(slope.GetLower(), slope.GetUpper());
        }
    }

    private RunGains[] SumFromEnd(int[] starts)
    {
        RunGains[] runs = Vectors.Blank<RunGains>(starts.Length);
        Vector256<double>[] riskSums = risks.Sums;
        double demand = 0;
        for (int k = starts.Length - 1; k >= 0; k--)
        {
            Span<double> own = gains.AsSpan(starts[k]..End(starts, k));
            ReadOnlySpan<int> atRisk = firstAtRisk.AsSpan(starts[k], own.Length);
            double best = double.NegativeInfinity;
            for (int point = own.Length - 1; point > 0; point--)
            {
                demand += own[point];
                best = double.MaxNative(best, own[point] = demand - riskSums[atRisk[point]].ToScalar());
            }
            double risk = riskSums[atRisk[0]].ToScalar();
            demand += own[0];
            own[0] = demand - risk;
            runs[k] = new RunGains(own[0], risk, best);
        }
        return runs;
    }

    /// <summary>For four windows, the line that predicts the ratio from the mean.</summary>
    private struct Linearized
    {
        public Vector256<double> Level;
        public Vector256<double> Slope;
    }
}

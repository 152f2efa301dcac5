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
/// them. A point is the end of a window with events and with weight, in time order from 1. Point 0 is time 0.
/// </summary>
internal sealed class RefitLikelihood
{
    /// <summary>Points are taken four at a time, and any past the last are ignored.</summary>
    private const int Four = 4;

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
        int padded = data.Counts.Length + 1 + Four;
        pointsBefore = new int[padded];
        windowOf = new int[padded];
        lefts = new int[padded];
        sinks = new int[padded];
        firstAtRisk = new int[padded];
        levelOf = new int[padded];
        places = new int[padded];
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

    /// <summary>The first point in or after a cell, or <see cref="Points"/>.</summary>
    public int PointFrom(int cell) => pointsBefore[data.EndedBy[cell - 1]] + 1;

    public void Weigh(double[] weights)
    {
        Span<double> weighted = ratios.AsSpan(0, data.Counts.Length);
        Vectors.Gather(weights, data.Owners, weighted);
        TensorPrimitives.Multiply(weighted, data.Counts, weighted);
        Events = Vectors.Sum(weighted);
        Points = 1 + Scatter.FindPositive(weighted, windowOf.AsSpan(1));
        Span<int> before = pointsBefore.AsSpan(1, weighted.Length);
        for (int w = 0, kept = 0; w < weighted.Length; w++)
        {
            before[w] = kept += weighted[w] > 0 ? 1 : 0;
        }
        ReadOnlySpan<int> windows = windowOf.AsSpan(1..Points);
        Vectors.Gather<double>(weighted, windows, counts.AsSpan(1));
        Vectors.Gather<int>(data.FirstAtRisk, windows, firstAtRisk.AsSpan(1));
        Span<int> left = lefts.AsSpan(1..Points);
        Vectors.Gather<int>(data.EndedByStart, windows, left);
        Vectors.Gather<int>(pointsBefore, left, left);
        Span<int> sink = sinks.AsSpan(1, left.Length);
        for (int w = 0, spare = Points; w < left.Length; w++)
        {
            sink[w] = left[w] + (left[w] == 0 ? 1 : 0) * (spare + (w & (Four - 1)));
        }
        risks.Weigh(weights);
        isFresh = true;
    }

    /// <summary>
    /// Sets <see cref="Gains"/> and <see cref="Score"/>, and says what each level's run of points holds.
    /// </summary>
    /// <param name="starts">[level]: its first point.</param>
    /// <param name="levels">The baseline.</param>
    /// <param name="beta">The coefficients.</param>
    public RunGains[] Evaluate(int[] starts, double[] levels, double[] beta)
    {
        for (int k = 0; k < starts.Length; k++)
        {
            heights.AsSpan(starts[k]..End(starts, k)).Fill(levels[k]);
        }
        DivideCounts();
        isFresh = false;
        ratios[0] = 0;
        Array.Copy(ratios, gains, Points);
        Scatter.Add<double>(sinks.AsSpan(0, Points), ratios, -1, gains);
        risks.Evaluate(Vectors.Gather(firstAtRisk, starts), levels, beta);
        return SumFromEnd(starts);
    }

    /// <summary>Writes the curvature at the last evaluation, among levels that start at these points and β.</summary>
    public void WriteCurvature(int[] starts, double[] levels, RoughCurvature curvature)
    {
        Span<float> entries = curvature.Reset(starts.Length, Score.Length);
        for (int k = 0; k < starts.Length; k++)
        {
            levelOf.AsSpan(starts[k]..End(starts, k)).Fill(k);
            places.AsSpan(starts[k]..End(starts, k)).Fill(curvature.RowStart(k));
        }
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
        Span<Vector128<float>> bend = MemoryMarshal.Cast<float, Vector128<float>>(bends.AsSpan())[..last.Length];
        ReadOnlySpan<int> left = lefts;
        var scale = Vector256.Create(unit * unit / Events);
        bool fresh = isFresh;
        for (int k = 0; k < last.Length; k++)
        {
            ReadOnlySpan<int> low = left.Slice(Four * k, Four);
            Vector256<double> mean =
                top[k] - Vector256.Create(height[low[0]], height[low[1]], height[low[2]], height[low[3]]);
            Vector256<double> inverse = Vector256<double>.One / mean;
            Vector256<double> own = ratio[k] = count[k] * inverse;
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

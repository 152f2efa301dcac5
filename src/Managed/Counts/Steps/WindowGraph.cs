using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Some windows as edges between levels, with those between the same two merged. Edges are grouped by right level.
/// </summary>
internal sealed class WindowGraph
{
    /// <summary>Past this many windows a third or more merge, so the last of the room is made only if needed.</summary>
    private const int FewWindows = 100_000;

    /// <summary>Scanning this many levels' totals costs as much as fetching one window's.</summary>
    private const int LevelsPerWindow = 16;

    // By edge.
    private int[] lefts = [];
    private double[] counts = [];
    private double[] weights = [];

    /// <summary>Where the edges that end in each level start.</summary>
    private int[] starts = [0];

    public int Edges => starts[^1];

    public double Value { get; private set; }

    /// <summary>
    /// The net flow into each level: the gradient after an evaluation, the product after a multiplication.
    /// </summary>
    public double[] Flow { get; private set; } = [];

    public double[] Degree { get; private set; } = [];

    private Laplacian Curvature => new(starts, lefts, weights);

    /// <summary>Lays windows, in order of their right ends, between the levels of a support.</summary>
    public void Restrict(ReadOnlySpan<Window> windows, Support support)
    {
        int[] cells = support.Cells;
        starts = new int[support.Levels + 1];
        Flow = new double[support.Levels];
        Degree = new double[support.Levels];
        ReadOnlySpan<Window> rest = windows;
        for (int right = 0; right < cells.Length; right++)
        {
            int length = right + 1 < cells.Length ? Windows.EndingBefore(rest, cells[right + 1]) : rest.Length;
            Reserve(starts[right], length, windows.Length);
            starts[right + 1] = length == 0 ? starts[right] : Merge(rest[..length], support.LevelOf, right);
            rest = rest[length..];
        }
    }

    public void Evaluate(double[] levels)
    {
        Array.Clear(Flow);
        Array.Clear(Degree);
        Span<double> means = stackalloc double[Math.Min(Edges, Vectors.Block)];
        Span<double> ratios = stackalloc double[means.Length];
        double value = 0;
        for (int from = 0, right = 0; from < Edges; from += means.Length)
        {
            int length = Math.Min(Edges - from, means.Length);
            ReadOnlySpan<int> left = lefts.AsSpan(from, length);
            ReadOnlySpan<double> count = counts.AsSpan(from, length);
            Span<double> bends = weights.AsSpan(from, length);
            Span<double> mean = means[..length];
            for (int done = 0, level = right; done < length; level++)
            {
                for (int end = Math.Min(length, starts[level + 1] - from); done < end; done++)
                {
                    mean[done] = levels[level] - levels[left[done]];
                }
            }
            TensorPrimitives.Divide(count, mean, ratios);
            TensorPrimitives.Divide(ratios[..length], mean, bends);
            Scatter.Add<double>(left, ratios, -1, Flow);
            Scatter.Add<double>(left, bends, 1, Degree);
            right = AddAtRights(right, from, ratios[..length], bends);
            TensorPrimitives.Log(mean, mean);
            value += Vectors.Dot(mean, count);
        }
        Value = value;
    }

    public void Multiply(double[] x) => Curvature.Multiply(x, Flow);

    /// <summary>Only the curvature at the last evaluation can be used afterwards.</summary>
    public void ReleaseCounts() => counts = null!;

    public void MarkWindows(int[] latestStart)
    {
        for (int right = 1; right < latestStart.Length; right++)
        {
            ReadOnlySpan<int> left = lefts.AsSpan(starts[right]..starts[right + 1]);
            if (!left.IsEmpty)
            {
                latestStart[right] = Math.Max(latestStart[right], TensorPrimitives.Max(left));
            }
        }
    }

    public void ListLinks(Action<int, int> link)
    {
        for (int right = 1; right + 1 < starts.Length; right++)
        {
            for (int edge = starts[right]; edge < starts[right + 1]; edge++)
            {
                link(lefts[edge], right);
            }
        }
    }

    public void AddChain(int[] position, double[] chain) => Curvature.AddChain(position, chain);

    public void AddMatrix(int[] position, double[] matrix, int size) => Curvature.AddMatrix(position, matrix, size);

    /// <summary>Kept apart from its caller, so that the index stays in registers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Unpack(ReadOnlySpan<Window> own, in LevelIndex levelOf, Span<int> left, Span<double> count)
    {
        LevelIndex index = levelOf;
        left = left[..own.Length];
        count = count[..own.Length];
        for (int w = 0; w < own.Length; w++)
        {
            left[w] = index[own[w].Left];
            count[w] = own[w].Count;
        }
    }

    /// <summary>Adds some edges' terms at their right levels, from the one given. Returns the last of those.</summary>
    private int AddAtRights(int right, int from, ReadOnlySpan<double> ratios, ReadOnlySpan<double> bends)
    {
        for (int done = 0; ; right++)
        {
            double inflow = 0;
            double stiffness = 0;
            for (int end = Math.Min(ratios.Length, starts[right + 1] - from); done < end; done++)
            {
                inflow += ratios[done];
                stiffness += bends[done];
            }
            Flow[right] += inflow;
            Degree[right] += stiffness;
            if (done == ratios.Length)
            {
                return right;
            }
        }
    }

    /// <summary>Adds the edges of windows that end in one level after those before, and returns the total.</summary>
    private int Merge(ReadOnlySpan<Window> own, LevelIndex levelOf, int right)
    {
        int edges = starts[right];
        Span<int> left = lefts.AsSpan(edges, own.Length);
        Span<double> count = counts.AsSpan(edges, own.Length);

        // Plain loops, so that no address waits for a sum. Flow is all zeros before and after.
        double[] byLevel = Flow;
        Unpack(own, levelOf, left, count);
        Scatter.Add<double>(left, count, 1, byLevel);
        if (right < LevelsPerWindow * own.Length)
        {
            Span<double> totals = byLevel.AsSpan(0, right + 1);
            int found = Scatter.FindPositive(totals, left);
            Vectors.Gather<double>(totals, left[..found], count);
            totals.Clear();
            return edges + found;
        }
        int kept = 0;
        for (int w = 0; w < left.Length; w++)
        {
            int level = left[w];
            double total = byLevel[level];
            byLevel[level] = 0;
            left[kept] = level;
            count[kept] = total;
            kept += BitConverter.DoubleToInt64Bits(total) != 0 ? 1 : 0;
        }
        return edges + kept;
    }

    private void Reserve(int used, int more, int windows)
    {
        if (used + more <= lefts.Length)
        {
            return;
        }
        int wanted = Math.Max(Math.Max(FewWindows, windows / 3 * 2), (used + more) / 2 * 3 + 1);
        int capacity = Math.Min(windows, wanted);
        int[] newLefts = Vectors.Blank<int>(capacity);
        double[] newCounts = Vectors.Blank<double>(capacity);
        Array.Copy(lefts, newLefts, used);
        Array.Copy(counts, newCounts, used);
        lefts = newLefts;
        counts = newCounts;
        weights = Vectors.Blank<double>(capacity);
    }
}

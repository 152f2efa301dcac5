using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Some windows as edges between levels, with those between the same two merged. Edges are grouped by right level.
/// </summary>
internal sealed class WindowGraph
{
    /// <summary>Past this many windows a third or more merge, so the last of the room is made only if needed.</summary>
    private const int FewWindows = 100_000;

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
            starts[right + 1] = length == 0 ? starts[right] : Merge(rest[..length], support.LevelOf, starts[right]);
            rest = rest[length..];
        }
    }

    public void Evaluate(double[] levels)
    {
        double[] flow = Flow;
        double[] degree = Degree;
        int[] left = lefts;
        double[] count = counts;
        double[] weight = weights;
        Array.Clear(flow);
        Array.Clear(degree);
        Span<double> means = stackalloc double[Math.Min(Edges, Vectors.Block)];
        Span<double> logs = stackalloc double[means.Length];
        double value = 0;
        for (int from = 0, right = 0; from < Edges; from += means.Length)
        {
            int to = Math.Min(Edges, from + means.Length);
            for (int edge = from; edge < to; )
            {
                while (starts[right + 1] <= edge)
                {
                    right++;
                }
                double top = levels[right];
                double inflow = 0;
                double stiffness = 0;
                for (int end = Math.Min(to, starts[right + 1]); edge < end; edge++)
                {
                    int level = left[edge];
                    double mean = top - levels[level];
                    double inverse = 1 / mean;
                    double ratio = count[edge] * inverse;
                    double bend = ratio * inverse;
                    means[edge - from] = mean;
                    weight[edge] = bend;
                    flow[level] -= ratio;
                    degree[level] += bend;
                    inflow += ratio;
                    stiffness += bend;
                }
                flow[right] += inflow;
                degree[right] += stiffness;
            }
            TensorPrimitives.Log(means[..(to - from)], logs);
            value += Vectors.Dot(logs[..(to - from)], count.AsSpan(from..to));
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

    /// <summary>Adds the edges of windows that end in one level after those before, and returns the total.</summary>
    private int Merge(ReadOnlySpan<Window> own, LevelIndex levelOf, int edges)
    {
        Span<int> left = lefts.AsSpan(edges, own.Length);
        Span<double> count = counts.AsSpan(edges, own.Length);

        // Three plain loops, so that no address waits for a sum. Flow is all zeros before and after.
        double[] byLevel = Flow;
        for (int w = 0; w < own.Length; w++)
        {
            left[w] = levelOf[own[w].Left];
        }
        for (int w = 0; w < own.Length; w++)
        {
            byLevel[left[w]] += own[w].Count;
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

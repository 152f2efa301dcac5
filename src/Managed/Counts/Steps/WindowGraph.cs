using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Some windows as edges between levels, with those between the same two merged. Edges are grouped by right level.
/// </summary>
internal sealed class WindowGraph
{
    /// <summary>Past this many windows most of them merge, so edges get room only as they need it.</summary>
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

    public void Multiply(double[] x)
    {
        Span<double> flow = Flow;
        flow.Clear();
        for (int right = 1; right < flow.Length; right++)
        {
            ReadOnlySpan<int> left = lefts.AsSpan(starts[right]..starts[right + 1]);
            flow[right] += left.IsEmpty ? 0 : Spill(x[right], left, weights.AsSpan(starts[right]), x, flow);
        }
    }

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

    public void AddChain(int[] position, double[] chain)
    {
        for (int right = 1; right < position.Length; right++)
        {
            for (int edge = starts[right]; edge < starts[right + 1]; edge++)
            {
                chain[position[right]] += position[lefts[edge]] == position[right] - 1 ? weights[edge] : 0;
            }
        }
    }

    public void AddMatrix(int[] position, double[] matrix, int size)
    {
        for (int right = 1; right < position.Length; right++)
        {
            int row = position[right];
            double degree = 0;
            for (int edge = starts[right]; edge < starts[right + 1]; edge++)
            {
                int column = position[lefts[edge]];
                double weight = column == row ? 0 : weights[edge];
                degree += weight;
                if (column >= 0)
                {
                    matrix[column * size + column] += weight;
                    matrix[row * size + column] -= weight;
                }
            }
            if (row >= 0)
            {
                matrix[row * size + row] += degree;
            }
        }
    }

    /// <summary>Takes one level's currents from the flows at their left ends, and returns their sum.</summary>
    private static double Spill(
        double top,
        ReadOnlySpan<int> left,
        ReadOnlySpan<double> weight,
        ReadOnlySpan<double> x,
        Span<double> flow
    )
    {
        // Equal lengths let one check of an index serve both arrays, and two sums halve the wait for each addition.
        x = x[..flow.Length];
        weight = weight[..left.Length];
        double even = 0;
        double odd = 0;
        int edge = 0;
        for (; edge < left.Length - 1; edge += 2)
        {
            int one = left[edge];
            int other = left[edge + 1];
            double first = weight[edge] * (top - x[one]);
            double second = weight[edge + 1] * (top - x[other]);
            flow[one] -= first;
            flow[other] -= second;
            even += first;
            odd += second;
        }
        if (edge < left.Length)
        {
            double last = weight[edge] * (top - x[left[edge]]);
            flow[left[edge]] -= last;
            even += last;
        }
        return even + odd;
    }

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
        int wanted = Math.Max(Math.Max(FewWindows, windows / 3), (used + more) / 2 * 3 + 1);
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

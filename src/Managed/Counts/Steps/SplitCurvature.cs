using System.Runtime.CompilerServices;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>The derivative of a window's log mean in one level.</summary>
internal record struct Node(int Level, double Slope);

/// <summary>
/// The curvature Σ count · gg' among levels, where g is the gradient of a window's log mean. Where windows outnumber
/// the pairs of levels they are summed into a triangle, so that a solve passes over them once and not at every step.
/// </summary>
/// <param name="counts">[window].</param>
/// <param name="most">The most nodes that all the windows can have.</param>
/// <param name="workers">The threads.</param>
internal sealed class SplitCurvature(double[] counts, int most, Workers workers)
{
    /// <summary>
    /// A node costs a product as much as this many entries of the triangle, which then needs its memory.
    /// </summary>
    private const int EntriesPerNode = 2;

    /// <summary>Each thread fills a triangle of its own.</summary>
    private const int MostParts = 2;

    private readonly Node[] nodes = Vectors.Blank<Node>(most);
    private readonly double[][] triangles = Vectors.Generate<double[]>(
        Math.Min(MostParts, Workers.Chunks(4L * most)),
        _ => []
    );
    private bool isTriangleCurrent;

    /// <summary>[window]: where its nodes start, and one past the last.</summary>
    public int[] Start { get; } = new int[counts.Length + 1];

    /// <summary>A window's nodes, by ascending level.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Node> Of(int window) => nodes.AsSpan(Start[window]..Start[window + 1]);

    /// <summary>Call it whenever nodes are rewritten.</summary>
    public void Outdate() => isTriangleCurrent = false;

    /// <inheritdoc cref="LevelTerm.Multiply"/>
    public void Multiply(double[] x, double[] product)
    {
        if (Triangle(x.Length) is not { } triangle)
        {
            double[] total = workers.Sum(counts.Length, 4, x.Length, (from, to, sums) =>
                AddProducts(from, to, x, sums)
            );
            Vectors.AddScaled(product, 1, total);
            return;
        }
        for (int level = 0; level < x.Length; level++)
        {
            ReadOnlySpan<double> row = triangle.AsSpan(RowStart(level), level + 1);
            product[level] += Vectors.Dot(row, x.AsSpan(0, row.Length));
            Vectors.AddScaled(product.AsSpan(0, level), x[level], row[..level]);
        }
    }

    /// <inheritdoc cref="LevelTerm.AddMatrix"/>
    public void AddMatrix(int[] position, double[] matrix, int size)
    {
        void Add(int high, int low, double value)
        {
            // Two levels that are one unknown meet on both sides of the diagonal.
            int times = high != low && position[high] == position[low] ? 2 : 1;
            if (position[low] >= 0)
            {
                matrix[position[high] * size + position[low]] += times * value;
            }
        }

        if (Triangle(position.Length) is { } triangle)
        {
            for (int high = 0, entry = 0; high < position.Length; high++)
            {
                for (int low = 0; low <= high; low++)
                {
                    Add(high, low, triangle[entry++]);
                }
            }
            return;
        }
        for (int w = 0; w < counts.Length; w++)
        {
            ReadOnlySpan<Node> own = Of(w);
            for (int k = 0; k < own.Length; k++)
            {
                foreach (Node low in own[..(k + 1)])
                {
                    Add(own[k].Level, low.Level, counts[w] * own[k].Slope * low.Slope);
                }
            }
        }
    }

    private static int RowStart(int level) => (int)((long)level * (level + 1) / 2);

    private void AddProducts(int from, int to, double[] x, double[] sums)
    {
        for (int w = from; w < to; w++)
        {
            ReadOnlySpan<Node> own = Of(w);
            double change = 0;
            foreach (Node node in own)
            {
                change += node.Slope * x[node.Level];
            }
            foreach (Node node in own)
            {
                sums[node.Level] += counts[w] * change * node.Slope;
            }
        }
    }

    /// <summary>The lower triangle, row by row; null if it would not pay.</summary>
    private double[]? Triangle(int levels)
    {
        if ((long)levels * (levels + 1) / 2 > (long)EntriesPerNode * Start[^1])
        {
            return null;
        }
        if (!isTriangleCurrent)
        {
            int entries = RowStart(levels);
            workers.For(triangles.Length, part => Fill(part, entries));
            foreach (double[] other in triangles.AsSpan(1))
            {
                Vectors.AddScaled(triangles[0].AsSpan(0, entries), 1, other.AsSpan(0, entries));
            }
            isTriangleCurrent = true;
        }
        return triangles[0];
    }

    private void Fill(int part, int entries)
    {
        double[] triangle = triangles[part].Length < entries ? Vectors.Blank<double>(entries) : triangles[part];
        triangles[part] = triangle;
        Array.Clear(triangle, 0, entries);
        var (from, to) = Workers.Bounds(counts.Length, part, triangles.Length);
        for (int w = from; w < to; w++)
        {
            ReadOnlySpan<Node> own = Of(w);
            for (int k = 0; k < own.Length; k++)
            {
                int row = RowStart(own[k].Level);
                double weighted = counts[w] * own[k].Slope;
                foreach (Node low in own[..(k + 1)])
                {
                    triangle[row + low.Level] += weighted * low.Slope;
                }
            }
        }
    }
}

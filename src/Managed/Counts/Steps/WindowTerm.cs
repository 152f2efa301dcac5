using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Σ count · log(Λ(right) − Λ(left)). Windows are edges between levels, and the curvature is that graph's Laplacian.
/// </summary>
internal sealed class WindowTerm(Windows windows, Workers workers) : LevelTerm
{
    private readonly Graph[] graphs = Array.ConvertAll(windows.Pieces, piece => new Graph(piece));
    private LevelIndex levelOf;

    public override void Restrict(Support support)
    {
        levelOf = support.LevelOf;
        workers.For(graphs.Length, piece => graphs[piece].Restrict(support));
    }

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        ForGraphs(graph => graph.Evaluate(levels));
        double value = 0;
        foreach (var graph in graphs)
        {
            value += graph.Value;
            Vectors.AddScaled(slopes.Gradient, 1, graph.Flow);
            Vectors.AddScaled(slopes.Stiffness, 1, graph.Degree);
        }
        return value;
    }

    public override void AddCellGradient(double[] levels, double[] gradient)
    {
        LevelIndex level = levelOf;
        var byLeft = windows.ByLeft;
        (byLeft is null ? workers.Serial : workers).For(graphs.Length, piece =>
        {
            foreach (var (left, right, count) in windows.Pieces[piece].AsSpan())
            {
                double ratio = count / (levels[level[right]] - levels[level[left]]);
                gradient[right] += ratio;
                if (byLeft is null)
                {
                    gradient[left] -= ratio;
                }
            }
            foreach (var (left, right, count) in byLeft is null ? [] : byLeft[piece].AsSpan())
            {
                gradient[left] -= count / (levels[level[right]] - levels[level[left]]);
            }
        });
    }

    public override void MarkInformative(bool[] informative)
    {
        foreach (var piece in windows.Pieces)
        {
            foreach (var (left, right, _) in piece.AsSpan())
            {
                informative[left] = informative[right] = true;
            }
        }
    }

    public override void MarkWindows(int[] latestStart) =>
        Array.ForEach(graphs, graph => graph.MarkWindows(latestStart));

    public override void ListLinks(Action<int, int> link) => Array.ForEach(graphs, graph => graph.ListLinks(link));

    public override void AddChain(int[] position, double[] chain) =>
        Array.ForEach(graphs, graph => graph.AddChain(position, chain));

    public override void Multiply(double[] x, double[] product)
    {
        ForGraphs(graph => graph.Multiply(x));
        foreach (var graph in graphs)
        {
            Vectors.AddScaled(product, 1, graph.Flow);
        }
    }

    public override void AddMatrix(int[] position, double[] matrix, int size) =>
        Array.ForEach(graphs, graph => graph.AddMatrix(position, matrix, size));

    private void ForGraphs(Action<Graph> body) =>
        (Workers.Chunks(2L * graphs.Sum(graph => graph.Edges)) > 1 ? workers : workers.Serial).For(
            graphs.Length,
            piece => body(graphs[piece])
        );

    /// <summary>
    /// One piece of the windows, with those between the same two levels merged. Edges are grouped by right level.
    /// </summary>
    private sealed class Graph(ArraySegment<Window> windows)
    {
        private readonly int[] lefts = Vectors.Blank<int>(windows.Count + 1);
        private readonly double[] counts = Vectors.Blank<double>(windows.Count + 1);
        private readonly double[] weights = Vectors.Blank<double>(windows.Count);

        /// <summary>Where the edges that end in each level start.</summary>
        private int[] starts = [0];

        public int Edges => starts[^1];

        public double Value { get; private set; }

        /// <summary>
        /// The net flow into each level: the gradient after an evaluation, the product after a multiplication.
        /// </summary>
        public double[] Flow { get; private set; } = [];

        public double[] Degree { get; private set; } = [];

        public void Restrict(Support support)
        {
            LevelIndex levelOf = support.LevelOf;
            int[] cells = support.Cells;
            starts = new int[support.Levels + 1];
            Flow = new double[support.Levels];
            Degree = new double[support.Levels];
            ReadOnlySpan<Window> all = windows;
            int[] left = lefts;
            double[] count = counts;
            var edgeFrom = new int[support.Levels];
            Array.Fill(edgeFrom, -1);
            for (int right = 0, w = 0, edges = 0; right < cells.Length; right++)
            {
                int first = edges;
                int nextCell = right + 1 < cells.Length ? cells[right + 1] : int.MaxValue;
                for (; w < all.Length && all[w].Right < nextCell; w++)
                {
                    // Whether an edge is new is a coin toss, so it is handled by a mask and not by a branch.
                    int level = levelOf[all[w].Left];
                    int known = edgeFrom[level];
                    int isNew = (known - first) >> 31;
                    int edge = (edges & isNew) | (known & ~isNew);
                    count[edges] = 0;
                    count[edge] += all[w].Count;
                    left[edge] = level;
                    edgeFrom[level] = edge;
                    edges -= isNew;
                }
                starts[right + 1] = edges;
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
                        double inverse = 1 / (means[edge - from] = top - levels[level]);
                        double ratio = count[edge] * inverse;
                        double bend = weight[edge] = ratio * inverse;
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
            double[] flow = Flow;
            Array.Clear(flow);
            for (int right = 1; right < flow.Length; right++)
            {
                ReadOnlySpan<int> left = lefts.AsSpan(starts[right]..starts[right + 1]);
                ReadOnlySpan<double> weight = weights.AsSpan(starts[right], left.Length);
                double top = x[right];
                double inflow = 0;
                for (int edge = 0; edge < left.Length; edge++)
                {
                    double current = weight[edge] * (top - x[left[edge]]);
                    flow[left[edge]] -= current;
                    inflow += current;
                }
                flow[right] += inflow;
            }
        }

        public void MarkWindows(int[] latestStart)
        {
            for (int right = 1; right < latestStart.Length; right++)
            {
                if (starts[right + 1] > starts[right])
                {
                    latestStart[right] = Math.Max(
                        latestStart[right],
                        TensorPrimitives.Max<int>(lefts.AsSpan(starts[right]..starts[right + 1]))
                    );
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
                for (int edge = starts[right], row = position[right]; edge < starts[right + 1]; edge++)
                {
                    matrix[row * size + row] += weights[edge];
                    if (position[lefts[edge]] is >= 0 and int column)
                    {
                        matrix[column * size + column] += weights[edge];
                        matrix[row * size + column] -= weights[edge];
                    }
                }
            }
        }
    }
}

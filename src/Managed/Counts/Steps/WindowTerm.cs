using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Σ count · log(Λ(right) − Λ(left)). Windows are edges between levels, and the curvature is that graph's Laplacian.
/// </summary>
internal sealed class WindowTerm(Windows all, Workers workers) : LevelTerm
{
    private readonly WindowGraph[] graphs = Array.ConvertAll(all.Pieces, _ => new WindowGraph());
    private Windows windows = all;
    private LevelIndex levelOf;

    public override bool IsByLevel => windows.Reversed is not null;

    public override void Restrict(Support support)
    {
        levelOf = support.LevelOf;
        workers.For(graphs.Length, piece => graphs[piece].Restrict(windows.Pieces[piece], support));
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
        foreach (var piece in windows.Pieces)
        {
            foreach (var (left, right, count) in piece.AsSpan())
            {
                double ratio = count / (levels[level[right]] - levels[level[left]]);
                gradient[right] += ratio;
                gradient[left] -= ratio;
            }
        }
    }

    public override void AddLevelGradient(double[] levels, int level, int firstCell, Span<double> gradient)
    {
        int nextCell = firstCell + gradient.Length;
        foreach (var side in (ReadOnlySpan<ArraySegment<Window>[]>)[windows.Pieces, windows.Reversed!])
        {
            foreach (var piece in side)
            {
                AddRatios(Windows.Ending(piece, firstCell, nextCell), levels, level, firstCell, gradient);
            }
        }
    }

    public override void MarkInformative(bool[] informative) =>
        (IsByLevel ? workers : workers.Serial).For(graphs.Length, piece =>
        {
            foreach (var (left, right, _) in windows.Pieces[piece].AsSpan())
            {
                informative[right] = true;
                if (!IsByLevel)
                {
                    informative[left] = true;
                }
            }
            foreach (var (_, left, _) in windows.Reversed is { } reversed ? reversed[piece].AsSpan() : [])
            {
                informative[left] = true;
            }
        });

    public override void Release()
    {
        windows = null!;
        Array.ForEach(graphs, graph => graph.ReleaseCounts());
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

    public override void AddMatrix(int[] position, double[] matrix, int size)
    {
        if (graphs.Length == 1 || size * size > graphs[0].Edges)
        {
            Array.ForEach(graphs, graph => graph.AddMatrix(position, matrix, size));
            return;
        }

        // A matrix that is small beside the graphs can be had once for each.
        double[][] parts = Array.ConvertAll(graphs, _ => new double[size * size]);
        workers.For(graphs.Length, piece => graphs[piece].AddMatrix(position, parts[piece], size));
        foreach (double[] part in parts)
        {
            Vectors.AddScaled(matrix.AsSpan(0, part.Length), 1, part);
        }
    }

    /// <summary>A reversed window's mean is negative, which gives its start the right sign.</summary>
    private void AddRatios(ReadOnlySpan<Window> own, double[] levels, int level, int firstCell, Span<double> gradient)
    {
        LevelIndex other = levelOf;
        double height = levels[level];
        foreach (var (left, right, count) in own)
        {
            gradient[right - firstCell] += count / (height - levels[other[left]]);
        }
    }

    private void ForGraphs(Action<WindowGraph> body) =>
        (Workers.Chunks(2L * graphs.Sum(graph => graph.Edges)) > 1 ? workers : workers.Serial).For(
            graphs.Length,
            piece => body(graphs[piece])
        );
}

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
        ForPieces(workers, piece => graphs[piece].Restrict(windows.Pieces[piece], support));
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
        foreach (var side in (ReadOnlySpan<ArraySegment<Window>[]>)[windows.Pieces, windows.Reversed!])
        {
            foreach (var piece in side)
            {
                AddRatios(
                    Windows.Ending(piece, firstCell, firstCell + gradient.Length),
                    levels,
                    level,
                    firstCell,
                    gradient
                );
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
        ForPieces(workers, piece => graphs[piece].AddMatrix(position, parts[piece], size));
        foreach (double[] part in parts)
        {
            Vectors.AddScaled(matrix.AsSpan(0, part.Length), 1, part);
        }
    }

    /// <summary>A reversed window's mean is negative, which gives its start the right sign.</summary>
    private void AddRatios(ReadOnlySpan<Window> own, double[] levels, int level, int firstCell, Span<double> gradient)
    {
        Span<double> means = stackalloc double[Math.Min(own.Length, Vectors.Block)];
        for (; !own.IsEmpty; own = own[means.Length..])
        {
            // Short loops, so that many windows' lookups are under way at once.
            means = means[..Math.Min(own.Length, means.Length)];
            FindMeans(own, levels, levels[level], means);
            for (int w = 0; w < means.Length; w++)
            {
                gradient[own[w].Right - firstCell] += own[w].Count / means[w];
            }
        }
    }

    private void FindMeans(ReadOnlySpan<Window> own, double[] levels, double height, Span<double> means)
    {
        LevelIndex other = levelOf;
        own = own[..means.Length];
        for (int w = 0; w < own.Length; w++)
        {
            means[w] = height - levels[other[own[w].Left]];
        }
    }

    private void ForGraphs(Action<WindowGraph> body)
    {
        bool isLarge = Workers.Chunks(2L * graphs.Sum(graph => graph.Edges)) > 1;
        ForPieces(isLarge ? workers : workers.Serial, piece => body(graphs[piece]));
    }

    /// <summary>Later pieces have more edges, and threads finish together if those come first.</summary>
    private void ForPieces(Workers own, Action<int> body) => own.For(graphs.Length, k => body(graphs.Length - 1 - k));
}

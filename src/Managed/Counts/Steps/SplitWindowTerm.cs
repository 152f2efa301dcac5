using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>The windows with events inside which a covariate changes, cut into pieces at the changes.</summary>
internal sealed class SplitWindows
{
    public SplitWindows(Panel panel, Segments segments)
    {
        List<int> visits = [];
        List<int> starts = [0];
        List<int> rows = [];
        List<int> froms = [];
        List<int> tos = [];
        for (int v = 0; v < panel.VisitCount && panel.Changes is not null; v++)
        {
            int subject = panel.Owner[v];
            int left = v > panel.Start[subject] ? panel.Cell[v - 1] : 0;
            int last = panel.DesignRow[v];
            int first = last;
            while (segments.From[first] > left)
            {
                first--;
            }
            if (first == last || panel.Response[v] == 0)
            {
                continue;
            }
            for (int s = first; s <= last; s++)
            {
                rows.Add(s);
                froms.Add(Math.Max(left, segments.From[s]));
                tos.Add(Math.Min(panel.Cell[v], segments.To[s]));
            }
            visits.Add(v);
            starts.Add(rows.Count);
        }
        Visit = [.. visits];
        Start = [.. starts];
        From = [.. froms];
        To = [.. tos];
        Design = panel.Design.Of([.. rows]);
    }

    /// <summary>The visit that ends each window.</summary>
    public int[] Visit { get; }

    /// <summary>Where each window's pieces start, and one past the last.</summary>
    public int[] Start { get; }

    public int[] From { get; }

    public int[] To { get; }

    /// <summary>The pieces' covariates.</summary>
    public Design Design { get; }
}

/// <summary>Σ count · log Σ over a window's pieces of exp(x'β)(Λ(to) − Λ(from)).</summary>
internal sealed class SplitWindowTerm(SplitWindows split, double[] counts, Workers workers) : LevelTerm
{
    private readonly int[] active = [.. Enumerable.Range(0, counts.Length).Where(w => counts[w] > 0)];
    private readonly int[] start = split.Start;
    private readonly int width = split.Design.Width;

    /// <summary>Each piece's exp(x'β) over its window's mean.</summary>
    private readonly double[] share = new double[split.From.Length];

    /// <summary>Each window's covariates, averaged by the pieces' means.</summary>
    private readonly double[][] average = Vectors.Generate(split.Design.Width, _ => new double[counts.Length]);
    private int[] low = [];
    private int[] high = [];

    public override void Restrict(Support support) =>
        (low, high) = (support.LevelOf.Of(split.From), support.LevelOf.Of(split.To));

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        double[] risk = split.Design.Risk(beta);
        double[][] x = split.Design.X;
        int size = levels.Length;
        double[] sums = workers.Sum(active.Length, 12, 1 + width + size * (2 + width), (from, to, sums) =>
        {
            Span<double> gradient = sums.AsSpan(1 + width, size);
            Span<double> stiffness = sums.AsSpan(1 + width + size, size);
            Span<double> border = sums.AsSpan(1 + width + 2 * size);
            foreach (int w in active.AsSpan(from..to))
            {
                double mean = 0;
                double count = counts[w];
                for (int s = start[w]; s < start[w + 1]; s++)
                {
                    mean += risk[s] * (levels[high[s]] - levels[low[s]]);
                }
                sums[0] += count * Math.Log(mean);
                double previous = 0;
                for (int s = start[w]; s < start[w + 1]; s++)
                {
                    share[s] = risk[s] / mean;
                    double own = high[s] == low[s] ? previous : share[s];
                    gradient[low[s]] += count * (previous - own);
                    stiffness[low[s]] += count * (previous - own) * (previous - own);
                    previous = own;
                }
                gradient[high[start[w + 1] - 1]] += count * previous;
                stiffness[high[start[w + 1] - 1]] += count * previous * previous;
                for (int j = 0; j < width; j++)
                {
                    double centre = 0;
                    for (int s = start[w]; s < start[w + 1]; s++)
                    {
                        centre += share[s] * (levels[high[s]] - levels[low[s]]) * x[j][s];
                    }
                    sums[1 + j] += count * (average[j][w] = centre);
                    for (int s = start[w]; s < start[w + 1]; s++)
                    {
                        double cross = count * share[s] * (x[j][s] - centre);
                        border[high[s] * width + j] -= cross;
                        border[low[s] * width + j] += cross;
                    }
                }
            }
        });
        Vectors.AddScaled(slopes.Score, 1, sums.AsSpan(1, width));
        Vectors.AddScaled(slopes.Gradient, 1, sums.AsSpan(1 + width, size));
        Vectors.AddScaled(slopes.Stiffness, 1, sums.AsSpan(1 + width + size, size));
        Vectors.AddScaled(slopes.Border, 1, sums.AsSpan(1 + width + 2 * size));
        return sums[0];
    }

    public override void AddCorner(double[] levels, Slopes slopes)
    {
        var parts = new double[share.Length];
        foreach (int w in active)
        {
            for (int s = start[w]; s < start[w + 1]; s++)
            {
                parts[s] = counts[w] * share[s] * (levels[high[s]] - levels[low[s]]);
            }
        }
        Vectors.AddScaled(slopes.Corner, -1, Vectors.Gram(split.Design.X, parts, workers));
        Vectors.AddScaled(slopes.Corner, 1, Vectors.Gram(average, counts, workers));
    }

    public override void AddCellGradient(double[] levels, double[] gradient)
    {
        foreach (int w in active)
        {
            Spread(w, counts[w], split.From, split.To, gradient);
        }
    }

    public override void MarkInformative(bool[] informative)
    {
        foreach (int w in active)
        {
            informative[split.From[start[w]]] = informative[split.To[start[w + 1] - 1]] = true;
        }
    }

    public override void MarkWindows(int[] latestStart)
    {
        foreach (int w in active)
        {
            ref int latest = ref latestStart[high[start[w + 1] - 1]];
            latest = Math.Max(latest, low[start[w]]);
        }
    }

    public override void Multiply(double[] x, double[] product) =>
        Vectors.AddScaled(product, 1, workers.Sum(active.Length, 4, product.Length, (from, to, sums) =>
            {
                foreach (int w in active.AsSpan(from..to))
                {
                    double change = 0;
                    for (int s = start[w]; s < start[w + 1]; s++)
                    {
                        change += share[s] * (x[high[s]] - x[low[s]]);
                    }
                    Spread(w, counts[w] * change, low, high, sums);
                }
            }));

    public override void AddMatrix(int[] position, double[] matrix, int size)
    {
        var row = new double[position.Length];
        var entries = new List<(int Unknown, double Value)>();
        foreach (int w in active)
        {
            Spread(w, 1, low, high, row);
            entries.Clear();
            for (int s = start[w] - 1; s < start[w + 1]; s++)
            {
                int level = s < start[w] ? low[s + 1] : high[s];
                if (row[level] != 0 && position[level] >= 0)
                {
                    entries.Add((position[level], row[level]));
                }
                row[level] = 0;
            }
            foreach (var (first, a) in entries)
            {
                foreach (var (second, b) in entries)
                {
                    matrix[first * size + second] += second <= first ? counts[w] * a * b : 0;
                }
            }
        }
    }

    /// <summary>Adds a multiple of the gradient of window w's log mean.</summary>
    private void Spread(int w, double factor, int[] from, int[] to, double[] target)
    {
        for (int s = start[w]; s < start[w + 1]; s++)
        {
            target[to[s]] += factor * share[s];
            target[from[s]] -= factor * share[s];
        }
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>Σ count · log Σ over a window's pieces of exposure · exp(x'β)(Λ(to) − Λ(from)).</summary>
/// <param name="split">The windows.</param>
/// <param name="counts">[window]: its count, times its subject's weight.</param>
/// <param name="workers">The threads.</param>
internal sealed class SplitWindowTerm(SplitWindows split, double[] counts, Workers workers) : LevelTerm
{
    private readonly int[] active = [.. Enumerable.Range(0, counts.Length).Where(w => counts[w] > 0)];
    private readonly int width = split.Design.Width;

    /// <summary>The pieces that span a candidate jump, which are all that add to a mean.</summary>
    private readonly Live[] live = Vectors.Blank<Live>(split.From.Length);

    /// <summary>[window]: where its live pieces start, and one past the last.</summary>
    private readonly int[] start = new int[counts.Length + 1];

    /// <summary>[live piece]: its exposure times exp(x'β), over its window's mean.</summary>
    private readonly double[] share = Vectors.Blank<double>(split.From.Length);
    private readonly double[] means = new double[counts.Length];

    /// <summary>[term][window]: its covariates, averaged by the pieces' means.</summary>
    private readonly double[][] average = Vectors.Generate(split.Design.Width, _ => new double[counts.Length]);
    private double[] risk = [];
    private double[]? riskBeta;

    public override void Restrict(Support support)
    {
        LevelIndex levelOf = support.LevelOf;
        int kept = 0;
        for (int w = 0; w < counts.Length; w++)
        {
            for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
            {
                var piece = new Live(levelOf[split.From[k]], levelOf[split.To[k]], split.Row[k], split.Exposure[k]);
                live[kept] = piece;
                kept += piece.High > piece.Low ? 1 : 0;
            }
            start[w + 1] = kept;
        }
    }

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        if (!ReferenceEquals(beta, riskBeta))
        {
            riskBeta = beta;
            risk = split.Design.Risk(beta);
        }

        // The sums are the value, the score, and by level the gradient, the stiffness and the border.
        int size = levels.Length;
        double[] sums = workers.Sum(active.Length, 12, 1 + width + size * (2 + width), (from, to, sums) =>
        {
            foreach (int w in active.AsSpan(from..to))
            {
                sums[0] += counts[w] * Math.Log(SetShares(w, levels));
                AddLevelSlopes(w, sums.AsSpan(1 + width, size), sums.AsSpan(1 + width + size, size));
                AddBetaSlopes(w, levels, sums.AsSpan(1, width), sums.AsSpan(1 + width + 2 * size));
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
        var parts = new double[risk.Length];
        foreach (int w in active)
        {
            for (int k = start[w]; k < start[w + 1]; k++)
            {
                parts[live[k].Row] += counts[w] * share[k] * live[k].Rise(levels);
            }
        }
        Vectors.AddScaled(slopes.Corner, -1, Vectors.Gram(split.Design.X, parts, workers));
        Vectors.AddScaled(slopes.Corner, 1, Vectors.Gram(average, counts, workers));
    }

    public override void AddCellGradient(double[] levels, double[] gradient)
    {
        foreach (int w in active)
        {
            double ratio = counts[w] / means[w];
            for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
            {
                double flow = ratio * split.Exposure[k] * risk[split.Row[k]];
                gradient[split.To[k]] += flow;
                gradient[split.From[k]] -= flow;
            }
        }
    }

    public override void MarkInformative(bool[] informative)
    {
        foreach (int w in active)
        {
            informative[split.From[split.Start[w]]] = true;
            informative[split.To[split.Start[w + 1] - 1]] = true;
        }
    }

    public override void MarkWindows(int[] latestStart)
    {
        foreach (int w in active)
        {
            ref int latest = ref latestStart[live[start[w + 1] - 1].High];
            latest = Math.Max(latest, live[start[w]].Low);
        }
    }

    public override void ListLinks(Action<int, int> link)
    {
        foreach (int w in active)
        {
            for (int k = start[w]; k < start[w + 1]; k++)
            {
                link(live[k].Low, live[k].High);
            }
        }
    }

    public override void Multiply(double[] x, double[] product)
    {
        double[] total = workers.Sum(active.Length, 4, product.Length, (from, to, sums) =>
        {
            foreach (int w in active.AsSpan(from..to))
            {
                double change = 0;
                for (int k = start[w]; k < start[w + 1]; k++)
                {
                    change += share[k] * live[k].Rise(x);
                }
                Spread(w, counts[w] * change, sums);
            }
        });
        Vectors.AddScaled(product, 1, total);
    }

    public override void AddMatrix(int[] position, double[] matrix, int size)
    {
        var row = new double[position.Length];
        var entries = new List<(int Unknown, double Value)>();
        foreach (int w in active)
        {
            Spread(w, 1, row);
            entries.Clear();
            for (int k = start[w] - 1; k < start[w + 1]; k++)
            {
                int level = k < start[w] ? live[k + 1].Low : live[k].High;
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

    /// <summary>Returns the window's mean.</summary>
    private double SetShares(int w, double[] levels)
    {
        double mean = 0;
        for (int k = start[w]; k < start[w + 1]; k++)
        {
            share[k] = live[k].Exposure * risk[live[k].Row];
            mean += share[k] * live[k].Rise(levels);
        }
        double inverse = 1 / mean;
        for (int k = start[w]; k < start[w + 1]; k++)
        {
            share[k] *= inverse;
        }
        means[w] = mean;
        return mean;
    }

    /// <summary>
    /// Each piece either starts at the level where the one before it ended, or shares that one's cell.
    /// </summary>
    private void AddLevelSlopes(int w, Span<double> gradient, Span<double> stiffness)
    {
        double count = counts[w];
        double below = 0;
        double above = 0;
        int last = start[w + 1] - 1;
        for (int k = start[w]; k <= last; k++)
        {
            above += share[k];
            if (k == last || live[k + 1].Low != live[k].Low)
            {
                double net = below - above;
                gradient[live[k].Low] += count * net;
                stiffness[live[k].Low] += count * net * net;
                below = above;
                above = 0;
            }
        }
        gradient[live[last].High] += count * below;
        stiffness[live[last].High] += count * below * below;
    }

    private void AddBetaSlopes(int w, double[] levels, Span<double> score, Span<double> border)
    {
        ReadOnlySpan<Live> pieces = live.AsSpan(start[w]..start[w + 1]);
        ReadOnlySpan<double> shares = share.AsSpan(start[w], pieces.Length);
        for (int j = 0; j < width; j++)
        {
            double[] x = split.Design.X[j];
            double centre = 0;
            for (int k = 0; k < pieces.Length; k++)
            {
                centre += shares[k] * pieces[k].Rise(levels) * x[pieces[k].Row];
            }
            average[j][w] = centre;
            score[j] += counts[w] * centre;
            for (int k = 0; k < pieces.Length; k++)
            {
                double cross = counts[w] * shares[k] * (x[pieces[k].Row] - centre);
                border[pieces[k].High * width + j] -= cross;
                border[pieces[k].Low * width + j] += cross;
            }
        }
    }

    /// <summary>Adds a multiple of the gradient of window w's log mean in the levels.</summary>
    private void Spread(int w, double factor, double[] target)
    {
        for (int k = start[w]; k < start[w + 1]; k++)
        {
            target[live[k].High] += factor * share[k];
            target[live[k].Low] -= factor * share[k];
        }
    }

    /// <summary>A piece, between two levels.</summary>
    private readonly record struct Live(int Low, int High, int Row, double Exposure)
    {
        public double Rise(double[] levels) => levels[High] - levels[Low];
    }
}

using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>Σ count · log Σ over a window's pieces of exposure · exp(x'β)(Λ(to) − Λ(from)).</summary>
/// <param name="split">The windows.</param>
/// <param name="counts">[window]: its count, times its subject's weight.</param>
/// <param name="workers">The threads.</param>
internal sealed class SplitWindowTerm(SplitWindows split, double[] counts, Workers workers) : LevelTerm
{
    private const int Lanes = 4;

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

    /// <summary>[design row][group]: its covariates, a vector at a time.</summary>
    private readonly Vector256<double>[] rows = Interleave(split.Design.X, split.Design.Rows);
    private readonly int groups = (split.Design.Width + Lanes - 1) / Lanes;
    private readonly SplitCurvature curvature = new(counts, split.From.Length + counts.Length, workers);
    private double[] risk = [];
    private double[]? riskBeta;

    public override void Restrict(Support support)
    {
        LevelIndex levelOf = support.LevelOf;
        int kept = 0;
        int nodes = 0;
        for (int w = 0; w < counts.Length; w++)
        {
            int lastLow = -1;
            for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
            {
                var piece = new Live(levelOf[split.From[k]], levelOf[split.To[k]], split.Row[k], split.Exposure[k]);
                live[kept] = piece;
                if (piece.High > piece.Low)
                {
                    kept++;
                    nodes += counts[w] > 0 && piece.Low != lastLow ? 1 : 0;
                    lastLow = piece.Low;
                }
            }
            nodes += counts[w] > 0 ? 1 : 0;
            start[w + 1] = kept;
            curvature.Start[w + 1] = nodes;
        }
    }

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        if (!ReferenceEquals(beta, riskBeta))
        {
            riskBeta = beta;
            risk = Vectors.Risk(split.Design.X, beta, split.Design.Rows, workers);
        }

        curvature.Outdate();

        // The sums are the value, by level the gradient and the stiffness, and in whole vectors the score and the
        // border.
        int size = levels.Length;
        int stride = Lanes * groups;
        double[] sums = workers.Sum(active.Length, 12, 1 + 2 * size + (1 + size) * stride, (from, to, sums) =>
        {
            Span<Vector256<double>> onBeta = MemoryMarshal.Cast<double, Vector256<double>>(sums.AsSpan(1 + 2 * size));
            foreach (int w in active.AsSpan(from..to))
            {
                sums[0] += counts[w] * Math.Log(SetShares(w, levels));
                AddLevelSlopes(w, sums.AsSpan(1, size), sums.AsSpan(1 + size, size));
                AddBetaSlopes(w, levels, onBeta[..groups], onBeta[groups..]);
            }
        });
        Vectors.AddScaled(slopes.Gradient, 1, sums.AsSpan(1, size));
        Vectors.AddScaled(slopes.Stiffness, 1, sums.AsSpan(1 + size, size));
        Vectors.AddScaled(slopes.Score, 1, sums.AsSpan(1 + 2 * size, width));
        for (int k = 0, at = 1 + 2 * size + stride; k < size; k++, at += stride)
        {
            Vectors.AddScaled(slopes.Border.AsSpan(k * width, width), 1, sums.AsSpan(at, width));
        }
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
                Cache.Warm(gradient, split.To, k);
                Cache.Warm(gradient, split.From, k);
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

    public override void Multiply(double[] x, double[] product) => curvature.Multiply(x, product);

    public override void AddMatrix(int[] position, double[] matrix, int size) =>
        curvature.AddMatrix(position, matrix, size);

    private static Vector256<double>[] Interleave(double[][] x, int length)
    {
        int stride = (x.Length + Lanes - 1) / Lanes * Lanes;
        var vectors = new Vector256<double>[checked(length * (stride / Lanes))];
        for (int row = 0; row < length; row++)
        {
            Span<double> own = MemoryMarshal.Cast<Vector256<double>, double>(
                vectors.AsSpan(row * (stride / Lanes), stride / Lanes)
            );
            for (int j = 0; j < x.Length; j++)
            {
                own[j] = x[j][row];
            }
        }
        return vectors;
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
        Span<Node> nodes = curvature.Of(w);
        double below = 0;
        double above = 0;
        int last = start[w + 1] - 1;
        for (int k = start[w], node = 0; k <= last; k++)
        {
            above += share[k];
            if (k == last || live[k + 1].Low != live[k].Low)
            {
                nodes[node++] = new Node(live[k].Low, below - above);
                below = above;
                above = 0;
            }
        }
        nodes[^1] = new Node(live[last].High, below);
        foreach (var (level, slope) in nodes)
        {
            gradient[level] += counts[w] * slope;
            stiffness[level] += counts[w] * slope * slope;
        }
    }

    private void AddBetaSlopes(int w, double[] levels, Span<Vector256<double>> score, Span<Vector256<double>> border)
    {
        ReadOnlySpan<Live> pieces = live.AsSpan(start[w]..start[w + 1]);
        ReadOnlySpan<double> shares = share.AsSpan(start[w], pieces.Length);
        int step = groups;
        for (int group = 0; group < step; group++)
        {
            Vector256<double> centre = default;
            for (int k = 0; k < pieces.Length; k++)
            {
                centre += shares[k] * pieces[k].Rise(levels) * rows[pieces[k].Row * step + group];
            }
            for (int j = Lanes * group; j < Math.Min(width, Lanes * (group + 1)); j++)
            {
                average[j][w] = centre[j % Lanes];
            }
            score[group] += counts[w] * centre;
            for (int k = 0; k < pieces.Length; k++)
            {
                Vector256<double> cross = counts[w] * shares[k] * (rows[pieces[k].Row * step + group] - centre);
                border[pieces[k].High * step + group] -= cross;
                border[pieces[k].Low * step + group] += cross;
            }
        }
    }

    /// <summary>A piece, between two levels.</summary>
    private readonly record struct Live(int Low, int High, int Row, double Exposure)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Rise(double[] levels) => levels[High] - levels[Low];
    }
}

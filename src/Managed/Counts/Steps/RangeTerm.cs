using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Σ weight · log P(range | μ) over the windows whose counts are known only as a range. For one with an upper limit it
/// adds μ, which the <see cref="ExposureTerm"/> takes off again. Either way its gradient in a jump is not negative, so
/// the optimality conditions keep their form. A range with no limit stays out of the exposure, because its μ can be so
/// large that taking it off would leave only rounding.
/// </summary>
/// <param name="ranges">The windows.</param>
/// <param name="weights">[window]: its subject's weight.</param>
/// <param name="tells">[window]: false if it has no weight, or is certain because it holds an infinite jump.</param>
/// <param name="exposure">The term that takes the means off.</param>
/// <param name="totals">The weighted number of known events, and that with the least of each range added.</param>
/// <param name="workers">The threads.</param>
internal sealed class RangeTerm(
    RangeWindows ranges,
    double[] weights,
    bool[] tells,
    ExposureTerm exposure,
    (double Known, double Least) totals,
    Workers workers
) : LevelTerm
{
    /// <summary>Levels that a round of EM would rescale by less than this are taken as near their best scale.</summary>
    private const double NearScale = 0.05;

    /// <summary>Open ranges can make one round overshoot, so it may not shrink the levels past this.</summary>
    private const double LeastRescale = 0.1;

    /// <summary>The room that each level's sums have before its border: one vector.</summary>
    private const int Sums = 4;

    private readonly SplitWindows split = ranges.Split;
    private readonly int width = ranges.Split.Design.Width;

    /// <summary>The room for a level's sums and its border, in whole vectors.</summary>
    private readonly int stride = Sums + (ranges.Split.Design.Width + Sums - 1) / Sums * Sums;

    /// <summary>[piece]: the levels at its ends.</summary>
    private readonly int[] low = Vectors.Blank<int>(ranges.Split.From.Length);
    private readonly int[] high = Vectors.Blank<int>(ranges.Split.From.Length);

    /// <summary>[piece]: its exposure times exp(x'β).</summary>
    private readonly double[] rates = Vectors.Blank<double>(ranges.Split.From.Length);

    /// <summary>[piece]: scratch.</summary>
    private readonly double[] byPiece = Vectors.Blank<double>(ranges.Split.From.Length);
    private double[]? ratesBeta;

    /// <summary>[term][piece].</summary>
    private readonly double[][] x = ranges.Split.Design.Of(ranges.Split.Row).X;

    /// <summary>[window]: the term's derivative in the mean, and minus its second.</summary>
    private readonly double[] pulls = new double[weights.Length];
    private readonly double[] bends = new double[weights.Length];

    /// <summary>The curvature among levels of the windows that are one piece. It is weighed only when needed.</summary>
    private readonly LinkGraph[] graphs = Array.ConvertAll(Shares(ranges.Split.From.Length), own => new LinkGraph(own));
    private bool isGraphCurrent;

    /// <summary>The windows that have several pieces. The others are edges between two levels.</summary>
    private int[] Compound =>
        field ??=
            low.Length == weights.Length ? [] : [.. Enumerable.Range(0, weights.Length).Where(w => PiecesIn(w) > 1)];

    public override void Restrict(Support support)
    {
        var shares = Shares(low.Length);
        workers.For(graphs.Length, g =>
        {
            LevelIndex levelOf = support.LevelOf;
            for (int k = shares[g].From; k < shares[g].To; k++)
            {
                low[k] = levelOf[split.From[k]];
                high[k] = levelOf[split.To[k]];
            }
            graphs[g].Connect(support.Levels, low, high);
        });
    }

    /// <summary>
    /// The scale that the exposure would choose counts each range at its least, so EM goes on from there.
    /// </summary>
    public override double BestScale(double[] levels, double[] beta)
    {
        double byLeast = exposure.BestScale(levels, beta);
        double Improved(double scale)
        {
            var slopes = new Slopes(levels.Length, width);
            Evaluate(Vectors.Scaled(levels, scale), beta, slopes);
            return byLeast * (totals.Known + scale * Vectors.Dot(slopes.Gradient, levels)) / totals.Least;
        }

        double fromHere = Improved(1);
        return (Math.Abs(fromHere - 1) < NearScale ? fromHere : Math.Max(LeastRescale * byLeast, Improved(byLeast)))
            / byLeast;
    }

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        if (!ReferenceEquals(beta, ratesBeta))
        {
            ratesBeta = beta;
            workers.Ranges(rates.Length, 4 + width / 2, (from, to) =>
            {
                for (; from < to; from += Vectors.Block)
                {
                    Span<double> block = rates.AsSpan(from, Math.Min(Vectors.Block, to - from));
                    Vectors.Combine(x, beta, from, block);
                    TensorPrimitives.Exp(block, block);
                    TensorPrimitives.Multiply(block, split.Exposure.AsSpan(from, block.Length), block);
                }
            });
        }
        isGraphCurrent = false;

        // The sums are the value, the score, and for each level its gradient, stiffness, risk and border.
        double[] sums = workers.Sum(weights.Length, 12, 1 + width + levels.Length * stride, (from, to, sums) =>
        {
            foreach (var (range, block) in ranges.Blocks(from, to))
            {
                sums[0] += AddWindows(
                    range,
                    block.From,
                    block.To,
                    levels,
                    sums.AsSpan(1, width),
                    sums.AsSpan(1 + width)
                );
            }
        });
        Vectors.AddScaled(slopes.Score, 1, sums.AsSpan(1, width));
        for (int k = 0, at = 1 + width; k < levels.Length; k++, at += stride)
        {
            slopes.Gradient[k] += sums[at];
            slopes.Stiffness[k] += sums[at + 1];
            slopes.Risk[k] += sums[at + 2];
            for (int j = 0; j < width; j++)
            {
                slopes.Border[k * width + j] += sums[at + Sums + j];
            }
        }
        return sums[0];
    }

    public override void AddCorner(double[] levels, Slopes slopes)
    {
        double[] parts = byPiece;
        workers.Ranges(weights.Length, 4, (from, to) =>
        {
            for (int w = from; w < to; w++)
            {
                int k = split.Start[w];
                double mean = Part(k, levels);
                parts[k] = (bends[w] * mean - pulls[w]) * mean;
            }
        });
        var drifts = new double[width];
        foreach (int w in Compound)
        {
            for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
            {
                parts[k] = -pulls[w] * Part(k, levels);
            }
            FindDrifts(w, levels, drifts);
            Vectors.AddOuter(slopes.Corner, bends[w], drifts, drifts);
        }
        Vectors.AddScaled(slopes.Corner, 1, Vectors.Gram(x, parts, workers));
    }

    public override void AddCellGradient(double[] levels, double[] gradient)
    {
        for (int w = 0; w < weights.Length; w++)
        {
            byPiece[split.Start[w]] = pulls[w] * rates[split.Start[w]];
        }
        foreach (int w in Compound)
        {
            Range own = split.Start[w]..split.Start[w + 1];
            TensorPrimitives.Multiply(rates.AsSpan(own), pulls[w], byPiece.AsSpan(own));
        }

        // A loop this short keeps many of its scattered reads in flight.
        int[] from = split.From;
        int[] to = split.To;
        double[] flows = byPiece;
        for (int k = 0; k < flows.Length; k++)
        {
            gradient[to[k]] += flows[k];
            gradient[from[k]] -= flows[k];
        }
    }

    public override void MarkInformative(bool[] informative)
    {
        for (int w = 0; w < weights.Length; w++)
        {
            for (int k = split.Start[w]; k < split.Start[w + 1] && weights[w] > 0; k++)
            {
                bool covers = split.To[k] > split.From[k];
                informative[split.From[k]] |= covers;
                informative[split.To[k]] |= covers;
            }
        }
    }

    public override void MarkWindows(int[] latestStart)
    {
        int firstWithEvents = ranges.RangeStart[ranges.Ranges.Count(range => range.Least == 0)];
        for (int w = firstWithEvents; w < weights.Length; w++)
        {
            int first = split.Start[w];
            int last = split.Start[w + 1] - 1;
            while (first < last && split.To[first] == split.From[first])
            {
                first++;
            }
            if (tells[w])
            {
                latestStart[high[last]] = Math.Max(latestStart[high[last]], low[first]);
            }
        }
    }

    public override void ListLinks(Action<int, int> link)
    {
        for (int w = 0; w < weights.Length; w++)
        {
            for (int k = split.Start[w]; k < split.Start[w + 1] && tells[w]; k++)
            {
                link(low[k], high[k]);
            }
        }
    }

    public override void AddChain(int[] position, double[] chain) =>
        Array.ForEach(CurrentGraphs(), graph => graph.Curvature.AddChain(position, chain));

    public override void Multiply(double[] x, double[] product)
    {
        CurrentGraphs();
        Workers multipliers = Workers.Chunks(4L * graphs.Sum(graph => graph.Edges)) > 1 ? workers : workers.Serial;
        multipliers.For(graphs.Length, g => graphs[g].Curvature.Multiply(x, graphs[g].Flow));
        foreach (LinkGraph graph in graphs)
        {
            Vectors.AddScaled(product, 1, graph.Flow);
        }
        foreach (int w in Compound)
        {
            double flow = bends[w] * Mean(w, x);
            for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
            {
                product[high[k]] += flow * rates[k];
                product[low[k]] -= flow * rates[k];
            }
        }
    }

    public override void AddMatrix(int[] position, double[] matrix, int size)
    {
        Array.ForEach(CurrentGraphs(), graph => graph.Curvature.AddMatrix(position, matrix, size));
        var ends = new List<(int Unknown, double Rate)>();
        foreach (int w in Compound)
        {
            ends.Clear();
            for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
            {
                if (position[high[k]] > position[low[k]])
                {
                    ends.Add((position[high[k]], rates[k]));
                    ends.Add((position[low[k]], -rates[k]));
                }
            }
            foreach (var (row, one) in ends)
            {
                foreach (var (column, other) in ends)
                {
                    if (column >= 0 && column <= row)
                    {
                        matrix[row * size + column] += bends[w] * one * other;
                    }
                }
            }
        }
    }

    /// <summary>The pieces of each graph. More than two would merge too few of their links.</summary>
    private static (int From, int To)[] Shares(int pieces)
    {
        int count = Math.Min(2, Workers.Chunks(4L * pieces));
        return Vectors.Generate(count, share => Workers.Bounds(pieces, share, count));
    }

    private int PiecesIn(int w) => split.Start[w + 1] - split.Start[w];

    private LinkGraph[] CurrentGraphs()
    {
        if (isGraphCurrent)
        {
            return graphs;
        }
        for (int w = 0; w < weights.Length; w++)
        {
            int k = split.Start[w];
            byPiece[k] = bends[w] * rates[k] * rates[k];
        }
        foreach (int w in Compound)
        {
            Array.Clear(byPiece, split.Start[w], PiecesIn(w));
        }
        workers.For(graphs.Length, g => graphs[g].Weigh(byPiece));
        isGraphCurrent = true;
        return graphs;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Part(int piece, double[] levels) => rates[piece] * (levels[high[piece]] - levels[low[piece]]);

    private double Mean(int w, double[] levels)
    {
        double mean = 0;
        for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
        {
            mean += Part(k, levels);
        }
        return mean;
    }

    /// <summary>Fills the derivative of a window's mean in β.</summary>
    private void FindDrifts(int w, double[] levels, Span<double> drifts)
    {
        drifts.Clear();
        for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
        {
            for (int j = 0; j < drifts.Length; j++)
            {
                drifts[j] += Part(k, levels) * x[j][k];
            }
        }
    }

    /// <summary>Adds the derivatives of a block of windows that share a range, and returns their value.</summary>
    private double AddWindows(
        PoissonRange range,
        int from,
        int to,
        double[] levels,
        Span<double> score,
        Span<double> byLevel
    )
    {
        int count = to - from;
        Span<double> means = stackalloc double[count];
        Span<double> logs = stackalloc double[count];
        Span<double> firsts = pulls.AsSpan(from, count);
        Span<double> seconds = bends.AsSpan(from, count);
        int first = split.Start[from];
        bool areSimple = split.Start[to] - first == count;
        for (int w = 0; w < count; w++)
        {
            means[w] = areSimple ? Part(first + w, levels) : Mean(from + w, levels);
        }
        range.Fill(means, logs, firsts, seconds);
        double exposed = range.IsOpen ? 0 : 1;
        ReadOnlySpan<double> own = weights.AsSpan(from, count);
        ReadOnlySpan<bool> told = tells.AsSpan(from, count);
        Span<double> risks = logs;
        double value = 0;
        for (int w = 0; w < count; w++)
        {
            double weight = own[w];
            value += weight * (exposed * means[w] + (told[w] ? logs[w] : 0));
            firsts[w] = weight * (exposed + (told[w] ? firsts[w] : 0));
            seconds[w] = told[w] ? -weight * seconds[w] : 0;

            // Risk only scales steps and gaps. An open range has as much as tempers a round of EM, and never much.
            risks[w] = told[w] ? (1 - exposed) * weight / (1 + means[w]) : 0;
        }
        if (areSimple)
        {
            AddSimple(from, means, risks, score, MemoryMarshal.Cast<double, Vector256<double>>(byLevel));
        }
        for (int w = 0; w < count && !areSimple; w++)
        {
            AddCompound(from + w, levels, risks[w], score, byLevel);
        }
        return value;
    }

    /// <summary>
    /// As <see cref="AddCompound"/> for a block of windows that are one piece each. Overwrites the risks.
    /// </summary>
    private void AddSimple(
        int from,
        Span<double> means,
        Span<double> risks,
        Span<double> score,
        Span<Vector256<double>> byLevel
    )
    {
        int first = split.Start[from];
        int count = means.Length;
        int vectors = stride / Sums;
        ReadOnlySpan<int> tops = high.AsSpan(first, count);
        ReadOnlySpan<int> bottoms = low.AsSpan(first, count);
        ReadOnlySpan<double> rate = rates.AsSpan(first, count);
        ReadOnlySpan<double> pull = pulls.AsSpan(from, count);
        ReadOnlySpan<double> bend = bends.AsSpan(from, count);
        Span<double> crosses = risks;
        var atBottom = Vector256.Create(-1.0, 1, -1, 0);
        for (int w = 0; w < count; w++)
        {
            double own = tops[w] == bottoms[w] ? 0 : rate[w];
            Vector256<double> sums = Vector256.Create(pull[w], bend[w] * own, risks[w], 0) * own;
            byLevel[tops[w] * vectors] += sums;
            byLevel[bottoms[w] * vectors] += sums * atBottom;
            crosses[w] = (bend[w] * means[w] - pull[w]) * own;
        }
        for (int j = 0; j < width; j += Sums)
        {
            // Lanes past the last term repeat it, and are never read.
            ReadOnlySpan<double> x0 = x[j].AsSpan(first, count);
            ReadOnlySpan<double> x1 = x[Math.Min(j + 1, width - 1)].AsSpan(first, count);
            ReadOnlySpan<double> x2 = x[Math.Min(j + 2, width - 1)].AsSpan(first, count);
            ReadOnlySpan<double> x3 = x[Math.Min(j + 3, width - 1)].AsSpan(first, count);
            Span<Vector256<double>> border = byLevel[(1 + j / Sums)..];
            Vector256<double> total = default;
            for (int w = 0; w < count; w++)
            {
                var row = Vector256.Create(x0[w], x1[w], x2[w], x3[w]);
                Vector256<double> cross = row * crosses[w];
                border[tops[w] * vectors] += cross;
                border[bottoms[w] * vectors] -= cross;
                total += row * (pull[w] * means[w]);
            }
            for (int lane = 0; lane < Math.Min(Sums, width - j); lane++)
            {
                score[j + lane] += total[lane];
            }
        }
    }

    /// <summary>The stiffness only guides the solver, so that of the levels inside the window is left out.</summary>
    private void AddCompound(int w, double[] levels, double risk, Span<double> score, Span<double> byLevel)
    {
        Span<double> drifts = stackalloc double[width];
        FindDrifts(w, levels, drifts);
        for (int j = 0; j < width; j++)
        {
            score[j] += pulls[w] * drifts[j];
        }
        int bottom = low[split.Start[w]];
        int top = high[split.Start[w + 1] - 1];
        double atBottom = 0;
        double atTop = 0;
        for (int k = split.Start[w]; k < split.Start[w + 1]; k++)
        {
            if (high[k] == low[k])
            {
                continue;
            }
            atBottom += low[k] == bottom ? rates[k] : 0;
            atTop += high[k] == top ? rates[k] : 0;
            byLevel[high[k] * stride] += pulls[w] * rates[k];
            byLevel[low[k] * stride] -= pulls[w] * rates[k];
            byLevel[high[k] * stride + 2] += risk * rates[k];
            byLevel[low[k] * stride + 2] -= risk * rates[k];
            for (int j = 0; j < width; j++)
            {
                double cross = rates[k] * (bends[w] * drifts[j] - pulls[w] * x[j][k]);
                byLevel[high[k] * stride + Sums + j] += cross;
                byLevel[low[k] * stride + Sums + j] -= cross;
            }
        }
        byLevel[bottom * stride + 1] += bends[w] * atBottom * atBottom;
        byLevel[top * stride + 1] += bends[w] * atTop * atTop;
    }
}

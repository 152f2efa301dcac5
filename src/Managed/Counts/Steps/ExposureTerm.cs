using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// observed'β − Σ over segments of weight · exp(x'β)(Λ(to) − Λ(from)): the rest of a Poisson log-likelihood.
/// </summary>
internal sealed class ExposureTerm(
    SegmentEnds ends,
    double[] weights,
    double[] observed,
    double events,
    Workers workers
) : LevelTerm
{
    /// <summary>Of one bisection among more ends than the cache holds.</summary>
    private const int SearchCost = 400;

    private readonly double[] signedWeights = ends.SignedWeights(weights);
    private readonly double[] risk = Vectors.Blank<double>(ends.Cell.Length);
    private readonly int width = observed.Length;
    private double[]? riskBeta;

    /// <summary>[end]: scratch for its part of the expected events.</summary>
    private double[]? means;

    /// <summary>Where each level's ends start.</summary>
    private int[] starts = [];

    /// <summary>For each level, Σ risk and then Σ risk · x; null when out of date.</summary>
    private double[]? sums;

    public override bool IsByLevel => true;

    public override void Restrict(Support support)
    {
        starts = Vectors.Blank<int>(support.Levels + 1);
        workers.Ranges(support.Levels, ends.Cell.Length > JumpSearch.LargeGrid ? SearchCost : 1, (from, to) =>
        {
            for (int k = from; k < to; k++)
            {
                starts[k] = Vectors.CountUpTo<int>(ends.Cell, support.Cells[k] - 1);
            }
        });
        starts[^1] = risk.Length;
        sums = null;
    }

    public override double BestScale(double[] levels, double[] beta)
    {
        double[] byLevel = Sums(beta);
        return events / levels.Select((level, k) => level * byLevel[k * (width + 1)]).Sum();
    }

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        double[] byLevel = Sums(beta);
        double value = Vectors.Dot(observed, beta);
        Vectors.AddScaled(slopes.Score, 1, observed);
        for (int k = 1; k < levels.Length; k++)
        {
            ReadOnlySpan<double> own = byLevel.AsSpan(k * (width + 1), width + 1);
            value -= own[0] * levels[k];
            slopes.Gradient[k] -= own[0];
            slopes.Risk[k] += own[0];
            for (int j = 0; j < width; j++)
            {
                slopes.Score[j] -= own[j + 1] * levels[k];
                slopes.Border[k * width + j] += own[j + 1];
            }
        }
        return value;
    }

    public override void AddCorner(double[] levels, Slopes slopes) =>
        Vectors.AddScaled(slopes.Corner, 1, ends.Matrix.IsWide ? WideCorner(levels) : NarrowCorner(levels));

    public override void AddCellGradient(double[] levels, double[] gradient)
    {
        int[] cell = ends.Cell;
        for (int end = 0; end < cell.Length; end++)
        {
            gradient[cell[end]] -= risk[end];
        }
    }

    public override void AddLevelGradient(double[] levels, int level, int firstCell, Span<double> gradient)
    {
        int[] cell = ends.Cell;
        for (int end = starts[level]; end < starts[level + 1]; end++)
        {
            gradient[cell[end] - firstCell] -= risk[end];
        }
    }

    public override void MarkInformative(bool[] informative) => workers.Ranges(risk.Length, 1, (from, to) =>
        {
            int[] cell = ends.Cell;
            for (int end = from; end < to; end++)
            {
                if (signedWeights[end] != 0)
                {
                    informative[cell[end]] = true;
                }
            }
        });

    private double[] WideCorner(double[] levels)
    {
        means ??= Vectors.Blank<double>(risk.Length);
        FindMeans(levels, 0, means);
        return ends.Matrix.Gram(means, workers);
    }

    /// <summary>With few columns an array of means would cost as much as the products, so blocks stand in.</summary>
    private double[] NarrowCorner(double[] levels) =>
        workers.Sum(risk.Length, 1 + width * width / 8, width * width, (from, to, corner) =>
        {
            Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, to - from)];
            for (; from < to; from += buffer.Length)
            {
                Span<double> block = buffer[..Math.Min(buffer.Length, to - from)];
                FindMeans(levels, from, block);
                Vectors.AddGram(ends.X, from, block, corner);
            }
        });

    /// <summary>Each end's part of the expected events, for the ends that start at <paramref name="from"/>.</summary>
    private void FindMeans(double[] levels, int from, Span<double> target)
    {
        for (int k = Vectors.CountUpTo<int>(starts, from) - 1, done = 0; done < target.Length; k++)
        {
            for (int end = Math.Min(starts[k + 1] - from, target.Length); done < end; done++)
            {
                target[done] = risk[from + done] * levels[k];
            }
        }
    }

    private double[] Sums(double[] beta)
    {
        bool hasMoved = !ReferenceEquals(beta, riskBeta);
        if (hasMoved || sums is null)
        {
            riskBeta = beta;
            double[] byLevel = new double[(starts.Length - 1) * (width + 1)];
            int cost = (hasMoved ? 3 + width : 1 + width / 2) * (1 + risk.Length / starts.Length);
            workers.Ranges(starts.Length - 1, cost, (from, to) => SumLevels(from, to, hasMoved ? beta : null, byLevel));
            sums = byLevel;
        }
        return sums;
    }

    /// <summary>
    /// With a new β, each block of risks is found just before it is summed, while its rows are in cache.
    /// </summary>
    private void SumLevels(int from, int to, double[]? newBeta, double[] byLevel)
    {
        for (int k = from, found = starts[from]; k < to; k++)
        {
            while (newBeta is not null && found < starts[k + 1])
            {
                Span<double> block = risk.AsSpan(found, Math.Min(Vectors.Block, starts[to] - found));
                ends.Matrix.Combine(newBeta, found, block);
                TensorPrimitives.Exp(block, block);
                TensorPrimitives.Multiply(block, signedWeights.AsSpan(found, block.Length), block);
                found += block.Length;
            }
            ReadOnlySpan<double> own = risk.AsSpan(starts[k]..starts[k + 1]);
            if (k > 0 && !own.IsEmpty)
            {
                byLevel[k * (width + 1)] = Vectors.Sum(own);
                ends.Matrix.AddTotals(starts[k], own, byLevel.AsSpan(k * (width + 1) + 1, width));
            }
        }
    }
}

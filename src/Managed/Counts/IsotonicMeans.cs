using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// The rising Λ that best fits the running totals as Λ(t) exp(x'β + offset), for a given β: one isotonic regression.
/// </summary>
internal sealed class IsotonicMeans
{
    private readonly Panel panel;
    private readonly Workers workers;
    private readonly double[] rowWeights;
    private readonly double[]? factors;
    private readonly double[] totals;
    private readonly double[] masses;
    private readonly Isotonic isotonic;

    /// <summary>Each visit's cell and design row, in time order.</summary>
    private readonly int[] cellByTime;
    private readonly int[] rowByTime;

    /// <summary>The block that holds each cell. Block 0 comes before the first visit.</summary>
    private LevelIndex blockOf;
    private (double[][] Mean, double[] Expected)? summary;
    private double[] weightedRisk = [];

    public IsotonicMeans(Panel panel, double[] weights, Workers workers)
    {
        this.panel = panel;
        this.workers = workers;
        rowWeights = panel.RowWeights(weights);
        factors = FixedOffsets.Factors(panel);
        int cells = panel.Grid.Count + 1;
        totals = Vectors.Blank<double>(cells);
        masses = Vectors.Blank<double>(cells);
        isotonic = new Isotonic(cells);
        int[] row = panel.DesignRow;
        double[] running = panel.Running;
        bool weighted = !Vectors.AreOnes(weights);
        int[] byTime = panel.Grid.ByTime;
        cellByTime = Vectors.Gather(panel.Cell, byTime, workers);
        rowByTime = Vectors.Gather(row, byTime, workers);
        SumByCell(weighted ? Vectors.Product(running, Vectors.Gather(rowWeights, row)) : running, byTime, totals);
    }

    public double[] Risk { get; private set; } = [];

    /// <summary>Λ in each block.</summary>
    public double[] Levels { get; private set; } = [];

    /// <summary>The weighted running totals in each block.</summary>
    public double[] Totals { get; private set; } = [];

    /// <summary>The block's mean covariates, weighted by risk.</summary>
    public double[][] Mean => (summary ??= Summarize(panel.Design.X)).Mean;

    /// <summary>Each design row's fitted running totals, summed over its visits.</summary>
    public double[] Expected => (summary ??= Summarize(panel.Design.X)).Expected;

    public IsotonicMeans Fit(double[] beta)
    {
        Risk = FixedOffsets.Apply(factors, panel.Design.Risk(beta));
        weightedRisk = Vectors.Product(Risk, rowWeights);
        SumByCell(weightedRisk, rowByTime, masses);
        isotonic.Fit(totals, masses);
        blockOf = new LevelIndex([0, .. Enumerable.Range(0, isotonic.Blocks).Select(isotonic.Start)], panel.Grid.Count);
        summary = null;
        Levels = Vectors.Generate(isotonic.Blocks + 1, block => block == 0 ? 0 : isotonic.Level(block - 1));
        Totals = Vectors.Generate(Levels.Length, block => block == 0 ? 0 : isotonic.Total(block - 1));
        return this;
    }

    /// <summary>[column][block]: <see cref="Mean"/> for other columns on the design's rows.</summary>
    public double[][] MeanOf(double[][] columns) => Summarize(columns).Mean;

    public StepCurve Curve()
    {
        int[] blocks = [.. Enumerable.Range(1, isotonic.Blocks).Where(block => Levels[block] > 0)];
        return new StepCurve(
            Array.ConvertAll(blocks, block => panel.Grid.TimeOf(isotonic.Start(block - 1))),
            Vectors.Gather(Levels, blocks)
        );
    }

    /// <summary>Each subject's Σ (running total − fitted) · (byBlock + byRow).</summary>
    public double[] Scores(double[] byBlock, double[] byRow) => AddScores(new double[panel.Count], byBlock, byRow);

    /// <summary>The influence on a weighted sum of Λ's values, given the influence on β.</summary>
    public double[] CurveInfluence(CurvePoint[] points, double[][] betaInfluence)
    {
        var (onBeta, influence) = Respond(points);
        Vectors.AddScaled(influence, 1, Vectors.Combine(betaInfluence, onBeta, panel.Count));
        return influence;
    }

    /// <summary>The derivative in β of a weighted sum of Λ's values, and the influence on it with β held.</summary>
    public (double[] OnBeta, double[] Influence) Respond(CurvePoint[] points)
    {
        var onLevels = new double[Levels.Length];
        Array.ForEach(points, point => onLevels[blockOf[panel.Grid.CellAt(point.Time)]] += point.Weight);
        double[] onBeta = Vectors.Scaled(Vectors.Totals(Mean, Vectors.Product(onLevels, Levels)), -1);
        double[] byBlock = Vectors.Generate(Levels.Length, k => k == 0 ? 0 : onLevels[k] / isotonic.Mass(k - 1));
        return (onBeta, AddScores(new double[panel.Count], byBlock, null));
    }

    private double[] AddScores(double[] scores, double[] byBlock, double[]? byRow)
    {
        int[] cell = panel.Cell;
        int[] row = panel.DesignRow;
        int[] owner = panel.Owner;
        double[] running = panel.Running;
        workers.Ranges(panel.Count, 8, (from, to) =>
        {
            for (int v = panel.Start[from]; v < panel.Start[to]; v++)
            {
                int block = blockOf[cell[v]];
                scores[owner[v]] +=
                    (running[v] - Risk[row[v]] * Levels[block]) * (byBlock[block] + (byRow?[row[v]] ?? 0));
            }
        });
        return scores;
    }

    /// <summary>Sums values[source] over each cell's visits. In time order, threads can share the cells out.</summary>
    private void SumByCell(double[] values, int[] source, double[] sums) => workers.Ranges(sums.Length, 4, (from, to) =>
        {
            sums.AsSpan(from..to).Clear();
            int[] cell = cellByTime;
            for (
                int rank = Vectors.CountUpTo<int>(cell, from - 1), end = Vectors.CountUpTo<int>(cell, to - 1);
                rank < end;
                rank++
            )
            {
                Cache.Warm(values, source, rank);
                sums[cell[rank]] += values[source[rank]];
            }
        });

    private (double[][] Mean, double[] Expected) Summarize(double[][] x)
    {
        int[] cell = panel.Cell;
        int[] row = panel.DesignRow;
        double[] levels = Levels;
        double[] exposure = new double[Risk.Length];
        double[] sums = workers.Sum(panel.Count, 8 + 2 * x.Length, levels.Length * x.Length, (from, to, sums) =>
        {
            for (int v = panel.Start[from]; v < panel.Start[to]; v++)
            {
                int block = blockOf[cell[v]];
                int s = row[v];
                exposure[s] += levels[block];
                for (int j = 0; j < x.Length; j++)
                {
                    sums[block * x.Length + j] += weightedRisk[s] * x[j][s];
                }
            }
        });
        return (
            Vectors.Generate(x.Length, j =>
                Vectors.Generate(levels.Length, block =>
                    block == 0 ? 0 : sums[block * x.Length + j] / isotonic.Mass(block - 1)
                )
            ),
            Vectors.Product(exposure, Risk)
        );
    }
}

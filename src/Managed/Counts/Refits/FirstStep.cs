using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>
/// The full fit moved by its influences, as the infinitesimal jackknife would move it. That is nearly a jackknife
/// replicate's first Newton step, and reads only the subjects whose weights have changed.
/// </summary>
internal sealed class FirstStep
{
    /// <summary>
    /// With more of the weights changed than this, as in a bootstrap, the step saves less than it costs.
    /// </summary>
    private const double MostChanged = 0.05;

    private readonly Panel panel;
    private readonly double[] levels;
    private readonly double[] beta;
    private readonly double[] risk;
    private readonly double[] metric;
    private readonly int[] latestStart;

    /// <summary>[visit]: its level.</summary>
    private readonly int[] levelAt;

    /// <summary>
    /// [unknown][unknown]: the inverse curvature in the levels and β, on their own scales. A bootstrap never needs it.
    /// </summary>
    private readonly Lazy<double[][]> inverse;

    /// <param name="panel">The data.</param>
    /// <param name="steps">The full fit's baseline.</param>
    /// <param name="beta">Its coefficients.</param>
    /// <param name="curvature">Its curvature.</param>
    /// <param name="unit">The unit of the levels there.</param>
    /// <param name="workers">The threads.</param>
    public FirstStep(
        Panel panel,
        StartingSteps steps,
        double[] beta,
        RoughCurvature curvature,
        double unit,
        Workers workers
    )
    {
        this.panel = panel;
        this.beta = beta;
        Cells = steps.Cells;
        levels = steps.Levels;
        LevelOf = new LevelIndex(Cells, panel.Grid.Count);
        levelAt = LevelOf.Of(panel.Cell);
        risk = panel.Design.Risk(beta);
        metric = curvature.LevelDiagonal();
        latestStart = curvature.LatestStarts();

        int size = levels.Length + beta.Length;
        double[] units = Vectors.Generate(size, u => u == 0 ? 0
            : u < levels.Length ? unit
            : 1);
        double events = Vectors.Dot(panel.Total, panel.Subjects.Weight);
        workers.ThrowIfCancelled();
        double[] matrix = Matrix(curvature, size);
        inverse = new Lazy<double[][]>(() => Invert(matrix, units, events, workers));
    }

    /// <summary>[level]: its first cell.</summary>
    public int[] Cells { get; }

    public LevelIndex LevelOf { get; }

    /// <summary>Rising levels that empty no window with events, and β.</summary>
    public (double[] Levels, double[] Beta) For(double[] weights)
    {
        int[] changed = Vectors.Blank<int>(weights.Length);
        double[] sizes = Vectors.Difference(weights, panel.Subjects.Weight);
        System.Numerics.Tensors.TensorPrimitives.Abs<double>(sizes, sizes);
        int count = Scatter.FindPositive(sizes, changed);
        if (count > MostChanged * weights.Length)
        {
            return (levels, beta);
        }
        double[] score = Score(weights, changed.AsSpan(0, count));
        var change = new double[score.Length];
        double[][] columns = inverse.Value;
        for (int u = 1; u < columns.Length; u++)
        {
            if (score[u] != 0)
            {
                Vectors.AddScaled(change, score[u], columns[u]);
            }
        }
        if (!double.IsFinite(Vectors.Dot(change, change)))
        {
            return (levels, beta);
        }
        var moved = new double[levels.Length];
        new MonotoneProjection(levels.Length).Step(new RisingLevels(levels, metric, latestStart), change, 1, moved);
        return (moved, Vectors.Generate(beta.Length, j => beta[j] + change[levels.Length + j]));
    }

    /// <summary>Level 0 is fixed, so it is cut off from the rest.</summary>
    private static double[] Matrix(RoughCurvature curvature, int size)
    {
        var matrix = new double[size * size];
        matrix[0] = 1;
        for (int u = 1; u < size; u++)
        {
            ReadOnlySpan<float> row = curvature.Row(u);
            for (int other = 1; other < u; other++)
            {
                matrix[u * size + other] = row[other];
            }
            matrix[u * size + u] = curvature.Diagonal[u];
        }
        return matrix;
    }

    /// <summary>Empty if the matrix is singular.</summary>
    private static double[][] Invert(double[] matrix, double[] units, double events, Workers workers)
    {
        int size = units.Length;
        var factor = new Cholesky(matrix, size);
        double[][] pulls = Vectors.Generate(size, u => Vectors.Scaled(Vectors.Unit(size, u), units[u] / events));
        return factor.Succeeded
            ? Array.ConvertAll(factor.SolveAll(pulls, workers), column => Vectors.Product(column, units))
            : [];
    }

    /// <summary>The gradient in the levels and β at the full fit, where the full weights would give none.</summary>
    private double[] Score(double[] weights, ReadOnlySpan<int> changed)
    {
        var score = new double[levels.Length + beta.Length];
        double[] full = panel.Subjects.Weight;
        double[][] x = panel.Design.X;
        foreach (int i in changed)
        {
            double added = weights[i] - full[i];
            int left = 0;
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                int right = levelAt[v];
                double ratio = right > left ? added * panel.Response[v] / (levels[right] - levels[left]) : 0;
                score[right] += ratio;
                score[left] -= ratio;
                left = right;
            }
            score[left] -= added * risk[i];
            double residual = added * (panel.Total[i] - risk[i] * levels[left]);
            for (int j = 0; j < x.Length; j++)
            {
                score[levels.Length + j] += residual * x[j][i];
            }
        }
        return score;
    }
}

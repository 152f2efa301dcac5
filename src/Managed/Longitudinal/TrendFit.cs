using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// μ(t), by least squares of what the subjects' levels leave of their measurements on a spline in time.
/// </summary>
internal sealed class TrendFit
{
    /// <summary>With no more distinct times than this, each gets a mean of its own, and lines join them.</summary>
    private const int MostScheduledTimes = 12;
    private const int Cubic = 4;

    private readonly Panel panel;
    private readonly Cholesky gram;

    private readonly double[] levels;

    /// <param name="panel">The data.</param>
    /// <param name="weights">[subject]: the case weights.</param>
    /// <param name="levels">[subject]: what the model adds to μ(t).</param>
    public TrendFit(Panel panel, double[] weights, double[] levels)
    {
        this.panel = panel;
        this.levels = levels;
        Trend shape = ChooseBasis(panel);

        // Side by side, the two sums of a cell cost one cache miss.
        var sums = new (double Mass, double Total)[panel.Grid.Count + 1];
        int[] owner = panel.Owner;
        int[] cells = panel.Cell;
        double[] response = panel.Response;
        for (int v = 0; v < cells.Length; v++)
        {
            Cache.Warm(sums, cells, v);
            sums[cells[v]].Mass += weights[owner[v]];
            sums[cells[v]].Total += weights[owner[v]] * (response[v] - levels[owner[v]]);
        }
        int count = shape.Basis.Count;
        var matrix = new double[count * count];
        var right = new double[count];
        Span<double> values = stackalloc double[shape.Basis.Order];
        for (int cell = 1; cell < sums.Length; cell++)
        {
            int first = shape.Evaluate(panel.Grid.TimeOf(cell), values);
            var (mass, total) = sums[cell];
            for (int j = 0; j < values.Length; j++)
            {
                right[first + j] += total * values[j];
                Span<double> row = matrix.AsSpan((first + j) * count + first, j + 1);
                double weighted = mass * values[j];
                for (int k = 0; k < row.Length; k++)
                {
                    row[k] += weighted * values[k];
                }
            }
        }
        gram = new Cholesky(matrix, count, 1e-12);
        Trend = shape with { Coefficients = gram.Solve(right) };
    }

    public Trend Trend { get; }

    private double[] Residuals =>
        field ??= Vectors.Difference(
            Vectors.Difference(panel.Response, Vectors.Gather(levels, panel.Owner)),
            AtVisits(Trend)
        );

    /// <summary>
    /// For one coefficient: its influence with the levels held fixed, and its derivative in each subject's level for a
    /// case weight of 1.
    /// </summary>
    public (double[] Influence, double[] OnLevels) Derivatives(int coefficient)
    {
        double[] sensitivity = AtVisits(Trend with { Coefficients = gram.InverseColumn(coefficient) });
        return (
            panel.SumBySubject(Vectors.Product(sensitivity, Residuals)),
            Vectors.Scaled(panel.SumBySubject(sensitivity), -1)
        );
    }

    /// <summary>
    /// Knots lie at quantiles of the distinct times, so that every piece has data. Their number grows as the fifth root
    /// of the visits, which is fast enough for the spline's bias to vanish beside its error.
    /// </summary>
    private static Trend ChooseBasis(Panel panel)
    {
        TimeGrid grid = panel.Grid;
        double start = grid.TimeOf(1);
        double Place(int cell) => (grid.TimeOf(cell) - start) / (grid.Tau - start);
        if (grid.Count <= MostScheduledTimes)
        {
            double[] inner = Vectors.Generate(Math.Max(0, grid.Count - 2), k => Place(k + 2));
            return new Trend(new BSpline(inner, Math.Min(2, grid.Count)), start, grid.Tau, []);
        }
        int knots = Math.Min((int)Math.Pow(panel.VisitCount, 0.2), grid.Count / 2 - Cubic);
        double[] interior = Vectors.Generate(knots, k => Place(1 + (int)((k + 1L) * grid.Count / (knots + 1))));
        return new Trend(new BSpline(interior, Cubic), start, grid.Tau, []);
    }

    private double[] AtVisits(Trend trend) =>
        Vectors.Gather(
            Vectors.Generate(panel.Grid.Count + 1, cell => trend.Value(panel.Grid.TimeOf(cell))),
            panel.Cell
        );
}

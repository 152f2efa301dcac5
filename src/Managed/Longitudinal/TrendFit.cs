using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>μ(t), by least squares of what the subjects' levels leave of their measurements on a spline in time.</summary>
internal sealed class TrendFit
{
    /// <summary>With no more distinct times than this, each gets a mean of its own, and lines join them.</summary>
    private const int MostScheduledTimes = 12;
    private const int Cubic = 4;

    private readonly Panel panel;
    private readonly Cholesky gram;

    /// <summary>[visit]: the measurement less its subject's level.</summary>
    private readonly double[] rest;

    /// <param name="panel">The data.</param>
    /// <param name="weights">[subject]: the case weights.</param>
    /// <param name="levels">[subject]: what the model adds to μ(t).</param>
    public TrendFit(Panel panel, double[] weights, double[] levels)
    {
        this.panel = panel;
        rest = Vectors.Difference(panel.Response, Vectors.Gather(levels, panel.Owner));
        Trend shape = ChooseBasis(panel);
        double[] visitWeights = Vectors.Gather(weights, panel.Owner);
        double[] masses = RiskMeans.ByCell(panel, visitWeights);
        double[] totals = RiskMeans.ByCell(panel, Vectors.Product(visitWeights, rest));
        int count = shape.Basis.Count;
        var matrix = new double[count * count];
        var right = new double[count];
        Span<double> values = stackalloc double[shape.Basis.Order];
        for (int cell = 1; cell < masses.Length; cell++)
        {
            int first = shape.Evaluate(panel.Grid.TimeOf(cell), values);
            for (int j = 0; j < values.Length; j++)
            {
                right[first + j] += totals[cell] * values[j];
                for (int k = 0; k <= j; k++)
                {
                    matrix[(first + j) * count + first + k] += masses[cell] * values[j] * values[k];
                }
            }
        }
        gram = new Cholesky(matrix, count, 1e-12);
        Trend = shape with { Coefficients = gram.Solve(right) };
    }

    public Trend Trend { get; }

    private double[] Residuals => field ??= Vectors.Difference(rest, AtVisits(Trend));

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

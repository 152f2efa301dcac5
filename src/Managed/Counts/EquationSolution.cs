using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>A fit whose equations give β alone. Its baseline is the isotonic one at that β.</summary>
internal abstract class EquationSolution(Panel panel, double[] weights, Workers workers) : Solution
{
    public override Curve Baseline => field ??= Means.Curve();

    protected Panel Panel => panel;

    protected double[] Weights => weights;

    private IsotonicMeans Means => field ??= new IsotonicMeans(panel, weights, workers).Fit(Beta);

    private double[][] Influences => field ??= FindInfluence();

    public override double[][] Influence() => Influences;

    public override double[] CurveInfluence(CurvePoint[] points) =>
        Means.CurveInfluence(points, BaselineBetaInfluence());

    protected abstract double[][] FindInfluence();

    /// <summary>
    /// [visit]: the fitted running total. Refitted to these, a sound equation gives β back but for the visits' noise.
    /// What it gives beyond that is the bias that the pattern of visits causes.
    /// </summary>
    protected double[] FittedRunningTotals()
    {
        double[] baseline = Vectors.Generate(panel.Grid.Count + 1, cell => Baseline.Value(panel.Grid.TimeOf(cell)));
        double[] risk = Vectors.Gather(panel.Design.Risk(Beta), panel.DesignRow);
        return Vectors.Product(Vectors.Gather(baseline, panel.Cell), risk);
    }
}

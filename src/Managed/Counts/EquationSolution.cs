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
}

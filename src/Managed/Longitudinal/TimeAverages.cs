using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Each subject's covariates, averaged over time with weights S dΛ/ψ, where S is the share still followed (Zhao, Tong
/// and Sun 2012, §7).
/// </summary>
internal sealed class TimeAverages
{
    private readonly Panel panel;
    private readonly Segments segments;
    private readonly double[] weights;
    private readonly double[] shape;
    private readonly double psi;

    /// <summary>[cell]: S.</summary>
    private readonly double[] share;

    public TimeAverages(Panel panel, Segments segments, double[] weights, double[] shape, double psi)
    {
        this.panel = panel;
        this.segments = segments;
        this.weights = weights;
        this.shape = shape;
        this.psi = psi;
        share = panel.ShareFollowed(weights);
        double[] running = Vectors.Accumulate(Vectors.Generate(shape.Length, cell => share[cell] * Rise(cell) / psi));
        double[] spans = Vectors.Difference(
            Vectors.Gather(running, segments.To),
            Vectors.Gather(running, segments.From)
        );
        X = Array.ConvertAll(panel.Design.X, column => panel.SumRows(Vectors.Product(column, spans)));
    }

    /// <summary>[term][subject].</summary>
    public double[][] X { get; }

    /// <summary>
    /// The influence on Σ onX · X that passes through S, with <paramref name="onX"/> as [term][subject]. What passes
    /// through Λ is added to <paramref name="onLog"/>, and what passes through log ψ is returned beside it.
    /// </summary>
    public (double[] Influence, double OnLogPsi) Influence(double[][] onX, double[] onLog)
    {
        var onCell = new double[shape.Length];
        for (int s = 0; s < segments.Count; s++)
        {
            double onSpan = 0;
            for (int j = 0; j < onX.Length; j++)
            {
                onSpan += onX[j][segments.Owner[s]] * panel.Design.X[j][s];
            }
            onCell[segments.To[s]] += onSpan / psi;
            onCell[segments.From[s]] -= onSpan / psi;
        }
        Vectors.AccumulateBack(onCell);
        var onShare = new double[shape.Length];
        for (int cell = 1; cell < shape.Length; cell++)
        {
            onShare[cell] = onCell[cell] * Rise(cell);
            onLog[cell] += onCell[cell] * share[cell] * shape[cell];
            onLog[cell - 1] -= onCell[cell] * share[cell] * shape[cell - 1];
        }
        double whole = Vectors.Dot(onShare, share);
        double size = Vectors.Sum(weights);
        double[] whileFollowed = Vectors.Accumulate(onShare);
        return (Array.ConvertAll(panel.EndCell, end => (whileFollowed[end] - whole) / size), -whole);
    }

    private double Rise(int cell) => cell == 0 ? 0 : shape[cell] - shape[cell - 1];
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>Breslow's estimate of the mean number of visits Λ, for fixed covariates or for none.</summary>
internal sealed class VisitBaseline
{
    private readonly Panel panel;
    private readonly double[] weights;
    private readonly VisitIntensity? intensity;

    /// <summary>[cell]: the rise of Λ.</summary>
    private readonly double[] rises;

    public VisitBaseline(Panel panel, double[] weights, VisitIntensity? intensity)
    {
        this.panel = panel;
        this.weights = weights;
        this.intensity = intensity;
        Risk = intensity?.Design.Risk(intensity.Gamma) ?? Vectors.Filled(panel.Count, 1);
        Means = new RiskMeans(panel, Vectors.Product(weights, Risk));
        rises = Vectors.Product(RiskMeans.ByCell(panel, Vectors.Gather(weights, panel.Owner)), Means.InverseSize);
        Values = Vectors.Accumulate([.. rises]);
    }

    /// <summary>[subject]: exp(x'γ).</summary>
    public double[] Risk { get; }

    /// <summary>Means that are weighted by <see cref="Risk"/>.</summary>
    public RiskMeans Means { get; }

    /// <summary>[cell]: Λ.</summary>
    public double[] Values { get; }

    public StepCurve Curve() => new(panel.Grid.Points.ToArray(), Values[1..]);

    public double[] CurveInfluence(CurvePoint[] points)
    {
        var onValues = new double[Values.Length];
        foreach (CurvePoint point in points)
        {
            onValues[panel.Grid.CellAt(point.Time)] += point.Weight;
        }
        return Influence(onValues);
    }

    /// <summary>The influence on Σ onValues · Λ. It overwrites its argument.</summary>
    public double[] Influence(double[] onValues)
    {
        double[] onRises = Vectors.AccumulateBack(onValues);
        double[] influence = panel.SumBySubject(
            Vectors.Gather(Vectors.Product(onRises, Means.InverseSize), panel.Cell)
        );
        AddThroughMasses(influence, Vectors.Scaled(Means.WhileFollowed(Vectors.Product(onRises, rises)), -1));
        return influence;
    }

    /// <summary>Adds the influence on Σ onMass · weight · risk: directly, and through γ.</summary>
    public void AddThroughMasses(double[] influence, double[] onMass)
    {
        double[] direct = Vectors.Product(onMass, Risk);
        Vectors.AddScaled(influence, 1, direct);
        intensity?.AddThroughGamma(influence, Vectors.Product(direct, weights));
    }
}

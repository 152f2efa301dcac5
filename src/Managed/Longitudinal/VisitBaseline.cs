using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>Breslow's estimate of the mean number of visits Λ, for fixed covariates or for none.</summary>
internal sealed class VisitBaseline
{
    private readonly Panel panel;
    private readonly RiskSets sets;
    private readonly double[] weights;
    private readonly VisitIntensity? intensity;

    public VisitBaseline(Panel panel, RiskSets sets, double[] weights, VisitIntensity? intensity)
    {
        this.panel = panel;
        this.sets = sets;
        this.weights = weights;
        this.intensity = intensity;
        Risk = intensity?.Fit.Risk ?? Vectors.Filled(panel.Count, 1);
        Means = new RiskMeans(sets, Vectors.Product(weights, Risk));
    }

    /// <summary>[subject]: exp(x'γ).</summary>
    public double[] Risk { get; }

    /// <summary>Means that are weighted by <see cref="Risk"/>.</summary>
    public RiskMeans Means { get; }

    /// <summary>[slot]: the weighted number of visits.</summary>
    private double[] SlotVisits => field ??= Means.BySlot(weights);

    /// <summary>[cell]: the rise of Λ.</summary>
    private double[] Rises => field ??= FindRises();

    public StepCurve Curve() => new(panel.Grid.Points.ToArray(), Vectors.Accumulate(Rises[1..]));

    /// <summary>[subject]: Λ at the end of its follow-up.</summary>
    public double[] AtEnds() => Means.WhileFollowed(SlotVisits);

    /// <summary>The influence on Σ onEnds · <see cref="AtEnds"/>.</summary>
    public double[] EndInfluence(double[] onEnds)
    {
        double[] onRises = Means.OverFollowed(onEnds);
        double[] influence = Means.AtVisits(onRises);
        AddThroughSizes(influence, Vectors.Product(Vectors.Product(onRises, SlotVisits), Means.InverseSize));
        return influence;
    }

    public double[] CurveInfluence(CurvePoint[] points)
    {
        double[] rises = Rises;
        var onRises = new double[rises.Length];
        foreach (CurvePoint point in points)
        {
            onRises[panel.Grid.CellAt(point.Time)] += point.Weight;
        }
        Vectors.AccumulateBack(onRises);
        var bySlot = new double[sets.Slots];
        for (int cell = 0; cell < rises.Length; cell++)
        {
            bySlot[sets.SlotOf[cell]] += onRises[cell] * rises[cell];
            onRises[cell] *= Means.InverseSize[sets.SlotOf[cell]];
        }
        double[] influence = panel.SumBySubject(Vectors.Gather(onRises, panel.Cell));
        AddThroughSizes(influence, bySlot);
        return influence;
    }

    /// <summary>Adds the influence on Σ onMass · weight · risk: directly, and through γ.</summary>
    public void AddThroughMasses(double[] influence, double[] onMass)
    {
        double[] direct = Vectors.Product(onMass, Risk);
        Vectors.AddScaled(influence, 1, direct);
        intensity?.AddThroughGamma(influence, Vectors.Product(direct, weights));
    }

    /// <summary>
    /// The same for a sum of terms, given by slot, that are each inversely as the mass still followed.
    /// </summary>
    private void AddThroughSizes(double[] influence, double[] terms) =>
        AddThroughMasses(influence, Vectors.Scaled(Means.WhileFollowed(terms), -1));

    private double[] FindRises()
    {
        var rises = new double[panel.Grid.Count + 1];
        int[] cells = panel.Cell;
        int[] owner = panel.Owner;
        for (int v = 0; v < cells.Length; v++)
        {
            Cache.Warm(rises, cells, v);
            rises[cells[v]] += weights[owner[v]];
        }
        for (int cell = 0; cell < rises.Length; cell++)
        {
            rises[cell] *= Means.InverseSize[sets.SlotOf[cell]];
        }
        return rises;
    }
}

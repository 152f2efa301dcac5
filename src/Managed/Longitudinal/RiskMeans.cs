using System.Numerics.Tensors;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Weighted means of one value for each subject, over those still followed. They change only where a subject leaves, so
/// they are kept by the slots of <see cref="RiskSets"/>, which are far fewer than the visits.
/// </summary>
internal sealed class RiskMeans
{
    private readonly RiskSets sets;
    private readonly double[] masses;

    /// <param name="sets">A row for each subject, at risk from the start, whose events are its visits.</param>
    /// <param name="masses">[subject]: its weight in the means, with the case weight multiplied in.</param>
    public RiskMeans(RiskSets sets, double[] masses)
    {
        this.sets = sets;
        this.masses = masses;
        InverseSize = OverFollowed(masses);
        for (int slot = 0; slot < InverseSize.Length; slot++)
        {
            InverseSize[slot] = InverseSize[slot] > 0 ? 1 / InverseSize[slot] : 0;
        }
    }

    /// <summary>[slot]: 1 over the mass still followed, or 0 if there is none.</summary>
    public double[] InverseSize { get; }

    /// <summary>[slot].</summary>
    public double[] Of(double[] values)
    {
        double[] means = OverFollowed(Vectors.Product(masses, values));
        TensorPrimitives.Multiply(means, InverseSize, means);
        return means;
    }

    /// <summary>[slot]: the sum of a value for each subject over those still followed.</summary>
    public double[] OverFollowed(double[] values)
    {
        var sums = new double[sets.Slots];
        int[] end = sets.To;
        for (int i = 0; i < end.Length; i++)
        {
            Cache.Warm(sums, end, i);
            sums[end[i]] += values[i];
        }
        return Vectors.AccumulateBack(sums);
    }

    /// <summary>
    /// [slot]: the sum over its visits of their subjects' values, each times the visit's factor if given.
    /// </summary>
    public double[] BySlot(double[] values, double[]? factors = null)
    {
        var sums = new double[sets.Slots];
        int[] owner = sets.EventRow;
        int[] slot = sets.EventSlot;
        for (int v = 0; v < owner.Length; v++)
        {
            Cache.Warm(sums, slot, v);
            sums[slot[v]] += values[owner[v]] * (factors is null ? 1 : factors[v]);
        }
        return sums;
    }

    /// <summary>[visit]: its subject's value less the mean then.</summary>
    public double[] Deviations(double[] values, double[] means)
    {
        int[] owner = sets.EventRow;
        int[] slot = sets.EventSlot;
        double[] deviations = Vectors.Blank<double>(owner.Length);
        for (int v = 0; v < owner.Length; v++)
        {
            Cache.Warm(means, slot, v);
            deviations[v] = values[owner[v]] - means[slot[v]];
        }
        return deviations;
    }

    /// <summary>[subject]: the sum of its <see cref="Deviations"/>, each times the visit's factor if given.</summary>
    public double[] SumDeviations(double[] values, double[] means, double[]? factors = null)
    {
        var sums = new double[values.Length];
        int[] owner = sets.EventRow;
        int[] slot = sets.EventSlot;
        for (int v = 0; v < owner.Length; v++)
        {
            Cache.Warm(means, slot, v);
            sums[owner[v]] += (values[owner[v]] - means[slot[v]]) * (factors is null ? 1 : factors[v]);
        }
        return sums;
    }

    /// <summary>[subject]: the sum of onSlot/size over its visits.</summary>
    public double[] AtVisits(double[] onSlot)
    {
        double[] shares = Vectors.Product(onSlot, InverseSize);
        var sums = new double[masses.Length];
        int[] owner = sets.EventRow;
        int[] slot = sets.EventSlot;
        for (int v = 0; v < owner.Length; v++)
        {
            Cache.Warm(shares, slot, v);
            sums[owner[v]] += shares[slot[v]];
        }
        return sums;
    }

    /// <summary>[subject]: the sum of onSlot/size over the slots in which it is followed.</summary>
    public double[] WhileFollowed(double[] onSlot) =>
        Vectors.Gather(Vectors.Accumulate(Vectors.Product(onSlot, InverseSize)), sets.To);

    /// <summary>The derivatives of Σ onMeans · means in each subject's value, and in its mass.</summary>
    public (double[] OnValue, double[] OnMass) Derivatives(double[] values, double[] means, double[] onMeans)
    {
        double[] reach = WhileFollowed(onMeans);
        double[] onMass = WhileFollowed(Vectors.Product(onMeans, means));
        for (int i = 0; i < reach.Length; i++)
        {
            onMass[i] = values[i] * reach[i] - onMass[i];
            reach[i] *= masses[i];
        }
        return (reach, onMass);
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>Weighted means of one value for each subject, over those still followed in each cell.</summary>
internal sealed class RiskMeans
{
    private readonly int[] end;
    private readonly double[] masses;

    /// <param name="panel">The data.</param>
    /// <param name="masses">[subject]: its weight in the means, with the case weight multiplied in.</param>
    public RiskMeans(Panel panel, double[] masses)
    {
        end = panel.EndCell;
        this.masses = masses;
        InverseSize = Sums(masses, panel.Grid.Count + 1);
        for (int cell = 0; cell < InverseSize.Length; cell++)
        {
            InverseSize[cell] = InverseSize[cell] > 0 ? 1 / InverseSize[cell] : 0;
        }
    }

    /// <summary>[cell]: 1 over the mass still followed, or 0 if there is none.</summary>
    public double[] InverseSize { get; }

    /// <summary>[cell]: sums of values that are given by visit.</summary>
    public static double[] ByCell(Panel panel, double[] byVisit)
    {
        var sums = new double[panel.Grid.Count + 1];
        int[] cell = panel.Cell;
        for (int v = 0; v < cell.Length; v++)
        {
            sums[cell[v]] += byVisit[v];
        }
        return sums;
    }

    /// <summary>[cell].</summary>
    public double[] Of(double[] values)
    {
        double[] means = Sums(Vectors.Product(masses, values), InverseSize.Length);
        System.Numerics.Tensors.TensorPrimitives.Multiply(means, InverseSize, means);
        return means;
    }

    /// <summary>[visit]: its subject's value less the mean then.</summary>
    public static double[] Deviations(Panel panel, double[] values, double[] means) =>
        Vectors.Difference(Vectors.Gather(values, panel.Owner), Vectors.Gather(means, panel.Cell));

    /// <summary>[subject]: the sum of onCell/size over the cells in which it is followed.</summary>
    public double[] WhileFollowed(double[] onCell) =>
        Vectors.Gather(Vectors.Accumulate(Vectors.Product(onCell, InverseSize)), end);

    /// <summary>The derivatives of Σ onMeans · means in each subject's value, and in its mass.</summary>
    public (double[] OnValue, double[] OnMass) Derivatives(double[] values, double[] means, double[] onMeans)
    {
        double[] reach = WhileFollowed(onMeans);
        double[] onMass = Vectors.Difference(
            Vectors.Product(values, reach),
            WhileFollowed(Vectors.Product(onMeans, means))
        );
        return (Vectors.Product(masses, reach), onMass);
    }

    private double[] Sums(double[] values, int cells)
    {
        var sums = new double[cells];
        for (int i = 0; i < end.Length; i++)
        {
            sums[end[i]] += values[i];
        }
        return Vectors.AccumulateBack(sums);
    }
}

using System.Runtime.InteropServices;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The sum over subjects of <see cref="GammaMixture.OfCount"/>. It is costly, and so is found once for each total.
/// </summary>
internal sealed class FrailtyTotals
{
    private readonly SortedDictionary<double, double> weightOfTotal;

    public FrailtyTotals(double[] totals, double[] weights)
    {
        var sums = new Dictionary<double, double>();
        for (int i = 0; i < weights.Length; i++)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(sums, totals[i], out _) += weights[i];
        }
        weightOfTotal = new(sums);
    }

    /// <summary>Returns the sum, and adds its derivatives in the variance to a gradient and an information.</summary>
    public double Add(double variance, ref double gradient, ref double information)
    {
        double sum = 0;
        foreach (var (total, weight) in weightOfTotal)
        {
            var (value, slope, bend) = GammaMixture.OfCount(total, variance);
            sum += weight * value;
            gradient += weight * slope;
            information -= weight * bend;
        }
        return sum;
    }

    /// <summary>One subject's slope in the variance, by its total.</summary>
    public Dictionary<double, double> Slopes(double variance) =>
        weightOfTotal.Keys.ToDictionary(total => total, total => GammaMixture.OfCount(total, variance).Slope);
}

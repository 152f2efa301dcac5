using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// The mean of all measurements, which frees an estimator of their origin when it is taken off first.
/// </summary>
internal static class Centering
{
    public const string Help = "Whether the mean of all measurements is taken off first";
    public const string Defaults = "0; 1 for Liang and SunSunLiu";

    public static double Mean(Panel panel, double[] weights) =>
        Vectors.Dot(weights, panel.Total) / Vectors.Dot(weights, VisitCounts(panel));

    /// <summary>The influence on that mean.</summary>
    public static double[] Influence(Panel panel, double[] weights)
    {
        double[] counts = VisitCounts(panel);
        double[] excess = Vectors.Difference(panel.Total, Vectors.Scaled(counts, Mean(panel, weights)));
        return Vectors.Scaled(excess, 1 / Vectors.Dot(weights, counts));
    }

    /// <summary>[subject]: its number of visits.</summary>
    public static double[] VisitCounts(Panel panel) =>
        Vectors.Generate(panel.Count, i => (double)(panel.Start[i + 1] - panel.Start[i]));

    /// <summary>[visit]: the measurements less a constant.</summary>
    public static double[] Less(Panel panel, double origin)
    {
        double[] shifted = Vectors.Blank<double>(panel.VisitCount);
        System.Numerics.Tensors.TensorPrimitives.Subtract(panel.Response, origin, shifted);
        return shifted;
    }
}

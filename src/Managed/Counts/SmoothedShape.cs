using MathNet.Numerics.Distributions;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// A step shape smoothed by a normal kernel in log time, which has no boundary at 0, with Silverman's bandwidth.
/// </summary>
internal static class SmoothedShape
{
    private const int Points = 256;

    public static double[] At(StepCurve shape, double[] times, double subjects)
    {
        double low = Math.Log(times.Min());
        double width = Math.Max(Math.Log(times.Max()) - low, 1e-9) / (Points - 1);
        double Position(double time) => Math.Clamp((Math.Log(time) - low) / width, 0, Points - 1);
        var jumps = new double[Points];
        for (int k = 0; k < shape.Times.Length; k++)
        {
            jumps[(int)Math.Round(Position(shape.Times[k]))] += shape.Values[k] - (k > 0 ? shape.Values[k - 1] : 0);
        }
        double total = jumps.Sum();
        double mean = jumps.Select((jump, k) => jump * k).Sum() / total;
        double deviation = Math.Sqrt(jumps.Select((jump, k) => jump * (k - mean) * (k - mean)).Sum() / total);
        double bandwidth = Math.Max(1, 0.9 * deviation * Math.Pow(subjects, -0.2));
        double[] kernel = Vectors.Generate(2 * Points + 1, k => Normal.CDF(Points, bandwidth, k));
        double[] table = Vectors.Generate(Points + 1, at =>
            jumps.Select((jump, k) => jump * kernel[Points + at - k]).Sum()
        );
        return Array.ConvertAll(times, time =>
        {
            double position = Position(time);
            int at = (int)position;
            return table[at] + (position - at) * (table[at + 1] - table[at]);
        });
    }
}

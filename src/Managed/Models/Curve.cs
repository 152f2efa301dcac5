using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>One term of a weighted sum of a curve's values, or of its slopes.</summary>
internal readonly record struct CurvePoint(double Time, double Weight = 1, bool Slope = false);

/// <summary>
/// A baseline: the mean count by each time, with the covariates at their centre. It is flat past its end.
/// </summary>
internal abstract class Curve
{
    /// <summary>The times at which the curve is tabulated for the user.</summary>
    public abstract double[] Times { get; }

    /// <summary>Whether covariates stretch the curve's time, rather than multiply its values.</summary>
    public bool Accelerated { get; init; }

    public abstract double Value(double time);

    public virtual double Slope(double time) =>
        throw new PanelDataException(
            "A step baseline has no intensity. Use a spline fit: MLs, MPLs, GammaFrailty or status."
        );

    public double Sum(ReadOnlySpan<CurvePoint> points)
    {
        double sum = 0;
        foreach (var point in points)
        {
            sum += point.Weight * (point.Slope ? Slope(point.Time) : Value(point.Time));
        }
        return sum;
    }
}

/// <summary>A right-continuous step function that starts at 0.</summary>
internal sealed class StepCurve(double[] times, double[] values) : Curve
{
    public override double[] Times => times;

    public double[] Values => values;

    public override double Value(double time)
    {
        int steps = Vectors.CountUpTo<double>(times, TimeGrid.Reach(time));
        return steps > 0 ? values[steps - 1] : 0;
    }
}

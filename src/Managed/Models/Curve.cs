using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>One term of a weighted sum of a curve's values, or of its slopes.</summary>
internal readonly record struct CurvePoint(double Time, double Weight = 1, bool Slope = false, int Stratum = 0);

/// <summary>
/// A baseline: the mean count by each time, with the covariates at their centre. It is flat past its end.
/// </summary>
internal abstract class Curve
{
    /// <summary>The times at which the curve is tabulated for the user.</summary>
    public abstract double[] Times { get; }

    /// <summary>Whether covariates stretch the curve's time, rather than multiply its values.</summary>
    public bool Accelerated { get; init; }

    /// <summary>The curve of each stratum. Without strata that is this one alone.</summary>
    public virtual IReadOnlyList<Curve> Strata => [this];

    public virtual Curve In(int stratum) => this;

    public abstract double Value(double time);

    /// <summary>The <see cref="Value"/> at each time.</summary>
    public virtual double[] At(double[] moments) => Array.ConvertAll(moments, Value);

    /// <summary>
    /// Points that add up to the curve's value where a covariate changes, for a mean that runs until a later time.
    /// </summary>
    public virtual CurvePoint[] AtChange(CurvePoint change, double until) => [change];

    public virtual double Slope(double time) =>
        throw new PanelDataException(
            "A step baseline has no intensity. Use a spline fit: MLs, MPLs, GammaFrailty or status."
        );

    public double Sum(ReadOnlySpan<CurvePoint> points)
    {
        double sum = 0;
        foreach (var point in points)
        {
            Curve own = In(point.Stratum);
            sum += point.Weight * (point.Slope ? own.Slope(point.Time) : own.Value(point.Time));
        }
        return sum;
    }
}

/// <summary>A right-continuous step function that starts at 0.</summary>
internal sealed class StepCurve(double[] times, double[] values) : Curve
{
    public override double[] Times => times;

    public double[] Values => values;

    /// <summary>
    /// [step]: where the cell that it ends begins; null if a change inside a cell takes the whole step.
    /// </summary>
    public double[]? Starts { get; init; }

    /// <summary>A step is shared by the time on each side of the change, once it has been taken.</summary>
    public override CurvePoint[] AtChange(CurvePoint change, double until)
    {
        int next = Vectors.CountUpTo<double>(times, TimeGrid.Reach(change.Time));
        if (
            Starts is null
            || next == times.Length
            || change.Time <= Starts[next]
            || times[next] > TimeGrid.Reach(until)
        )
        {
            return [change];
        }
        double share = (change.Time - Starts[next]) / (times[next] - Starts[next]);
        return
        [
            change with
            {
                Weight = change.Weight * (1 - share),
            },
            change with
            {
                Time = times[next],
                Weight = change.Weight * share,
            },
        ];
    }

    public override double Value(double time)
    {
        int steps = Vectors.CountUpTo<double>(times, TimeGrid.Reach(time));
        return steps > 0 ? values[steps - 1] : 0;
    }

    public override double[] At(double[] moments)
    {
        double[] found = Vectors.Blank<double>(moments.Length);
        var finger = default(Finger);
        for (int t = 0; t < found.Length; t++)
        {
            int steps = finger.CountUpTo(times, TimeGrid.Reach(moments[t]));
            found[t] = steps > 0 ? values[steps - 1] : 0;
        }
        return found;
    }
}

namespace PanelBridge.Models;

/// <summary>One term of a weighted sum of a curve's values, or of its slopes.</summary>
internal readonly record struct CurvePoint(double Time, double Weight = 1, bool Slope = false);

/// <summary>A baseline: the mean count by each time, with the covariates at their centre. It is flat past its end.</summary>
internal abstract class Curve
{
    /// <summary>The times at which the curve is tabulated for the user.</summary>
    public abstract double[] Times { get; }

    /// <summary>Whether covariates stretch the curve's time, rather than multiply its values.</summary>
    public bool Accelerated { get; init; }

    protected abstract string Kind { get; }

    /// <summary>Reads back what <see cref="Save"/> wrote.</summary>
    public static Curve Load(Request saved)
    {
        double[] Numbers(string name) => saved.Numbers("fit.curve." + name).ToArray();
        string kind = saved.Choice("fit.baseline.kind", "step", "spline", "logspline");
        if (kind == "step")
        {
            return saved.Length("fit.curve.time") == saved.Length("fit.curve.value")
                ? new StepCurve(Numbers("time"), Numbers("value")) { Accelerated = saved.Flag("fit.curve.accelerated") }
                : throw new PanelDataException("The fit's baseline is damaged.");
        }
        var basis = new BSpline(Numbers("knots"), saved.Whole("fit.order", 0, 1, BSpline.MostOrder));
        double[] coefficients = Numbers("coefficients");
        double tau = saved.Number("fit.tau");
        return coefficients.Length != basis.Count ? throw new PanelDataException("The fit's baseline is damaged.")
            : kind == "spline" ? new MonotoneSplineCurve(basis, coefficients, tau)
            : new LogSplineCurve(new SplineQuadrature(basis), coefficients, tau);
    }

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

    public virtual void Save(Result result) => result.Add("baseline.kind", Kind);
}

/// <summary>A right-continuous step function that starts at 0.</summary>
internal sealed class StepCurve(double[] times, double[] values) : Curve
{
    public override double[] Times => times;

    public double[] Values => values;

    protected override string Kind => "step";

    public override double Value(double time) =>
        Vectors.CountUpTo<double>(times, TimeGrid.Reach(time)) is > 0 and int steps ? values[steps - 1] : 0;

    public override void Save(Result result)
    {
        base.Save(result);
        result.Add("curve.time", times);
        result.Add("curve.value", values);
        result.Add("curve.accelerated", Accelerated ? 1 : 0);
    }
}

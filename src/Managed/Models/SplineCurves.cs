using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>A baseline built on B-splines over a <see cref="WatchedClock"/>.</summary>
internal abstract class SplineCurve(SplineAxis axis, double[] coefficients) : Curve
{
    private const int TabulatedSteps = 100;

    public override double[] Times =>
        Vectors.Generate(TabulatedSteps + 1, i => Clock.TimeAt((double)i / TabulatedSteps));

    public BSpline Basis => axis.Basis;

    /// <summary>The interior knots as times.</summary>
    public double[] Knots => axis.Knots;

    public double[] Coefficients => coefficients;

    public double Tau => Clock.Tau;

    protected WatchedClock Clock => axis.Clock;

    /// <summary>The derivative of a weighted sum of the curve's values in each coefficient.</summary>
    public double[] Gradient(CurvePoint[] points)
    {
        var gradient = new double[coefficients.Length];
        foreach (var point in points)
        {
            AddGradient(point, gradient);
        }
        return gradient;
    }

    protected abstract void AddGradient(CurvePoint point, double[] gradient);
}

/// <summary>Λ is a spline with rising coefficients, the first of them 0.</summary>
internal sealed class MonotoneSplineCurve(SplineAxis axis, double[] coefficients) : SplineCurve(axis, coefficients)
{
    public override double Value(double time) => At(new CurvePoint(time));

    public override double Slope(double time) => Math.Max(0, At(new CurvePoint(time, Slope: true)));

    protected override void AddGradient(CurvePoint point, double[] gradient)
    {
        Span<double> values = stackalloc double[Basis.Order];
        int first = Evaluate(point, values);
        Vectors.AddScaled(gradient.AsSpan(first, values.Length), point.Weight * Unit(point), values);
    }

    private double At(CurvePoint point)
    {
        Span<double> values = stackalloc double[Basis.Order];
        int first = Evaluate(point, values);
        return Vectors.Dot(Coefficients.AsSpan(first, values.Length), values) * Unit(point);
    }

    /// <summary>Turns a slope on the clock into one in the user's time.</summary>
    private double Unit(CurvePoint point) => point.Slope ? Clock.Speed(point.Time) : 1;

    private int Evaluate(CurvePoint point, Span<double> values) =>
        point.Slope
            ? Basis.Differentiate(Clock.Scaled(point.Time), values)
            : Basis.Evaluate(Clock.Scaled(point.Time), values);
}

/// <summary>The logarithm of Λ's slope is a spline.</summary>
internal sealed class LogSplineCurve(SplineQuadrature quadrature, WatchedClock clock, double[] coefficients)
    : SplineCurve(new SplineAxis(quadrature.Basis, clock), coefficients)
{
    private readonly SplineQuadrature.Integrals integrals = quadrature.At(coefficients);

    public override double Value(double time) => Vectors.Sum(Gradient([new CurvePoint(time)]));

    public override double Slope(double time) => Vectors.Sum(Gradient([new CurvePoint(time, Slope: true)]));

    // B-splines sum to 1, so a value is the sum of its own gradient.
    protected override void AddGradient(CurvePoint point, double[] gradient)
    {
        if (point.Slope)
        {
            Span<double> values = stackalloc double[Basis.Order];
            int first = Basis.Evaluate(Clock.Scaled(point.Time), values);
            double slope =
                Math.Exp(Vectors.Dot(Coefficients.AsSpan(first, values.Length), values)) * Clock.Speed(point.Time);
            Vectors.AddScaled(gradient.AsSpan(first, values.Length), point.Weight * slope, values);
            return;
        }
        var integral = new double[gradient.Length];
        integrals.Between(default, quadrature.Locate(Clock.Scaled(point.Time)), integral);
        Vectors.AddScaled(gradient, point.Weight, integral);
    }
}

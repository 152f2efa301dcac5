using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>A baseline built on B-splines in time scaled to [0, 1].</summary>
internal abstract class SplineCurve(BSpline basis, double[] coefficients, double tau) : Curve
{
    private const int TabulatedSteps = 100;

    public override double[] Times => Vectors.Generate(TabulatedSteps + 1, i => tau * ((double)i / TabulatedSteps));

    public BSpline Basis => basis;

    public double[] Coefficients => coefficients;

    public double Tau => tau;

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

    protected double Scaled(double time) => Math.Clamp(time / tau, 0, 1);

    protected abstract void AddGradient(CurvePoint point, double[] gradient);
}

/// <summary>Λ is a spline with rising coefficients, the first of them 0.</summary>
internal sealed class MonotoneSplineCurve(BSpline basis, double[] coefficients, double tau)
    : SplineCurve(basis, coefficients, tau)
{
    public override double Value(double time) => At(new CurvePoint(time));

    public override double Slope(double time) => Math.Max(0, At(new CurvePoint(time, Slope: true)));

    protected override void AddGradient(CurvePoint point, double[] gradient)
    {
        Span<double> values = stackalloc double[Basis.Order];
        int first = Evaluate(point, values);
        Vectors.AddScaled(gradient.AsSpan(first, values.Length), point.Weight / Unit(point), values);
    }

    private double At(CurvePoint point)
    {
        Span<double> values = stackalloc double[Basis.Order];
        int first = Evaluate(point, values);
        return Vectors.Dot(Coefficients.AsSpan(first, values.Length), values) / Unit(point);
    }

    /// <summary>A slope on [0, 1] is τ times the slope in the user's time.</summary>
    private double Unit(CurvePoint point) => point.Slope ? Tau : 1;

    private int Evaluate(CurvePoint point, Span<double> values) =>
        point.Slope ? Basis.Differentiate(Scaled(point.Time), values) : Basis.Evaluate(Scaled(point.Time), values);
}

/// <summary>The logarithm of Λ's slope is a spline.</summary>
internal sealed class LogSplineCurve(SplineQuadrature quadrature, double[] coefficients, double tau)
    : SplineCurve(quadrature.Basis, coefficients, tau)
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
            int first = Basis.Evaluate(Scaled(point.Time), values);
            double slope = Math.Exp(Vectors.Dot(Coefficients.AsSpan(first, values.Length), values)) / Tau;
            Vectors.AddScaled(gradient.AsSpan(first, values.Length), point.Weight * slope, values);
            return;
        }
        var integral = new double[gradient.Length];
        integrals.Between(default, quadrature.Locate(Scaled(point.Time)), integral);
        Vectors.AddScaled(gradient, point.Weight, integral);
    }
}

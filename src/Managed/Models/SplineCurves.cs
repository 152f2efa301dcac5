namespace PanelBridge.Models;

/// <summary>A baseline built on B-splines in time scaled to [0, 1].</summary>
internal abstract class SplineCurve(BSpline basis, double[] coefficients, double tau) : Curve
{
    public override double[] Times => Vectors.Generate(101, i => tau * (i / 100.0));

    protected BSpline Basis => basis;

    protected double[] Coefficients => coefficients;

    protected double Tau => tau;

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

    public override void Save(Result result)
    {
        base.Save(result);
        result.Add("curve.knots", basis.Interior);
        result.Add("curve.coefficients", coefficients);
        result.Add("knots", Vectors.Scaled(basis.Interior, tau));
        result.Add("order", basis.Order);
    }

    protected double Scaled(double time) => Math.Clamp(time / tau, 0, 1);

    protected abstract void AddGradient(CurvePoint point, double[] gradient);
}

/// <summary>Λ is a spline with rising coefficients, the first of them 0.</summary>
internal sealed class MonotoneSplineCurve(BSpline basis, double[] coefficients, double tau)
    : SplineCurve(basis, coefficients, tau)
{
    protected override string Kind => "spline";

    public override double Value(double time) => At(new CurvePoint(time));

    public override double Slope(double time) => Math.Max(0, At(new CurvePoint(time, Slope: true)));

    protected override void AddGradient(CurvePoint point, double[] gradient)
    {
        Span<double> values = stackalloc double[Basis.Order];
        Vectors.AddScaled(
            gradient.AsSpan(Evaluate(point, values), values.Length),
            point.Weight / (point.Slope ? Tau : 1),
            values
        );
    }

    private double At(CurvePoint point)
    {
        Span<double> values = stackalloc double[Basis.Order];
        return Vectors.Dot(Coefficients.AsSpan(Evaluate(point, values), values.Length), values)
            / (point.Slope ? Tau : 1);
    }

    private int Evaluate(CurvePoint point, Span<double> values) =>
        point.Slope ? Basis.Differentiate(Scaled(point.Time), values) : Basis.Evaluate(Scaled(point.Time), values);
}

/// <summary>The logarithm of Λ's slope is a spline.</summary>
internal sealed class LogSplineCurve(SplineQuadrature quadrature, double[] coefficients, double tau)
    : SplineCurve(quadrature.Basis, coefficients, tau)
{
    private readonly SplineQuadrature.Integrals integrals = quadrature.At(coefficients);

    protected override string Kind => "logspline";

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

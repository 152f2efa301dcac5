using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>How a measurement's mean follows from x'β and any intercept: h(that + μ(t)).</summary>
/// <param name="Family">Gives h.</param>
/// <param name="Trend">μ(t) at zero covariates; null if the model has none.</param>
internal sealed record MeanForm(Family Family, Trend? Trend)
{
    public static MeanForm Linear { get; } = new(Family.Gaussian, null);

    public double Mean(double predictor, double time) => Family.Mean(predictor + (Trend?.Value(time) ?? 0));
}

/// <summary>
/// A spline in time from <paramref name="Start"/> to <paramref name="End"/>. It is flat outside them.
/// </summary>
internal sealed record Trend(BSpline Basis, double Start, double End, double[] Coefficients)
{
    /// <summary>Fills the splines that are not zero at a time, and returns the first one's index.</summary>
    public int Evaluate(double time, Span<double> values) =>
        Basis.Evaluate(End > Start ? Math.Clamp((time - Start) / (End - Start), 0, 1) : 0, values);

    /// <summary>Every spline's value at a time.</summary>
    public double[] Row(double time)
    {
        Span<double> values = stackalloc double[Basis.Order];
        var row = new double[Basis.Count];
        int first = Evaluate(time, values);
        values.CopyTo(row.AsSpan(first));
        return row;
    }

    public double Value(double time)
    {
        Span<double> values = stackalloc double[Basis.Order];
        int first = Evaluate(time, values);
        return Vectors.Dot(values, Coefficients.AsSpan(first, values.Length));
    }
}

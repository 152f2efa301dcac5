using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>The form of a baseline.</summary>
public enum BaselineKind
{
    /// <summary>A step function.</summary>
    Step,

    /// <summary>A rising spline.</summary>
    Spline,

    /// <summary>The integral of the exponential of a spline.</summary>
    LogSpline,
}

/// <summary>
/// The mean count by each time with all covariates zero; for measurements, the mean number of visits.
/// </summary>
public sealed class Baseline
{
    private readonly double risk;
    private readonly double[] origin;

    /// <param name="curve">The baseline with the covariates at their centre.</param>
    /// <param name="beta">The coefficients that act on it, on the standard scale.</param>
    /// <param name="origin">The user's zero covariates, on the standard scale.</param>
    internal Baseline(Curve curve, double[] beta, double[] origin)
    {
        Curve = curve;
        Beta = beta;
        this.origin = origin;
        risk = Math.Exp(Vectors.Dot(origin, beta));
    }

    /// <summary>Its form.</summary>
    public BaselineKind Kind =>
        Curve.In(0) switch
        {
            MonotoneSplineCurve => BaselineKind.Spline,
            LogSplineCurve => BaselineKind.LogSpline,
            _ => BaselineKind.Step,
        };

    /// <summary>
    /// Each stratum's own baseline, in the order of <see cref="DataUsed.Strata"/>; none without strata.
    /// </summary>
    public IReadOnlyList<Baseline> Strata =>
        field ??=
            Curve is StratifiedCurve
                ? [.. Curve.Strata.Select(curve => new Baseline(curve, Beta, origin) { Paths = Paths })]
                : [];

    /// <summary>The times of its jumps, or for a spline 101 evenly spaced ones. Strata follow one another.</summary>
    public double[] Times => field ??= Curve.Accelerated ? Vectors.Scaled(Curve.Times, 1 / risk) : Curve.Times;

    /// <summary>Its values at those times.</summary>
    public double[] Values => field ??= FindValues();

    /// <summary>A spline's interior knots, as times; null for a step function, or with strata.</summary>
    public double[]? Knots => (Curve as SplineCurve)?.Knots;

    /// <summary>A spline's order, 4 for a cubic; null for a step function.</summary>
    public int? Order => (Curve.In(0) as SplineCurve)?.Basis.Order;

    internal Curve Curve { get; }

    internal double[] Beta { get; }

    /// <summary>The log ratio of the baseline at zero covariates to that at their centre, at its largest.</summary>
    internal double LogRisk =>
        (Paths?.AtZero([]).Rows ?? [origin]).Select(row => Vectors.Dot(row, Beta)).MaxBy(Math.Abs);

    /// <summary>With effects that change by period, zero covariates have a risk of their own in each.</summary>
    internal PeriodPaths? Paths { get; init; }

    private double[] FindValues()
    {
        if (Strata.Count > 0)
        {
            return Vectors.Join(Strata.Select(stratum => stratum.Values));
        }
        if (Paths is not null)
        {
            return Paths.AtZero(Curve.Times).Evaluate(Curve, Beta);
        }
        double[] values = Curve is StepCurve steps ? steps.Values : Array.ConvertAll(Curve.Times, Curve.Value);

        // Far from the data the risk can overflow, and nothing times infinity must stay nothing.
        return Curve.Accelerated ? values : Array.ConvertAll(values, value => value == 0 ? 0 : value * risk);
    }
}

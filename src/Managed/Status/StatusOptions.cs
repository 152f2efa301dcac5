using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>The options of <see cref="Method.Status"/>.</summary>
public sealed record StatusOptions : SplineOptions
{
    /// <summary>The spline's order; null for 4, or with a <see cref="KnotRule"/> for the best of 2 to 4.</summary>
    [Option(
        "order",
        "The spline's order",
        Least = 1,
        Most = BSpline.MostOrder,
        Default = "4; under AIC or BIC, the best of 2 to 4"
    )]
    public int? Order { get; init; }

    /// <summary>The bound on the spline's coefficients; null for 10 log log n.</summary>
    [Option("bound", "The bound on the spline's coefficients", Least = 0, Exclusive = true, Default = "10 log log n")]
    public double? Bound { get; init; }

    /// <summary>Whether each subject's intensity has a gamma frailty, whose variance is estimated.</summary>
    [Option("frailty", "Whether each subject's intensity has a gamma frailty")]
    public bool Frailty { get; init; }
}

using PanelBridge.Data;

namespace PanelBridge;

/// <summary>A rule that chooses a spline's knots from the data.</summary>
public enum KnotRule
{
    /// <summary>The number with the least AIC.</summary>
    [Named("AIC")]
    Aic,

    /// <summary>The number with the least BIC.</summary>
    [Named("BIC")]
    Bic,

    /// <summary>
    /// At quantiles of the events, as a step fit places them, with more where a long piece adjoins a short one.
    /// </summary>
    Events,
}

/// <summary>A spline that a search for knots tried.</summary>
/// <param name="Knots">Its interior knots.</param>
/// <param name="Order">Its order: 4 for a cubic.</param>
/// <param name="Criterion">Its AIC or BIC; infinite if the fit did not converge.</param>
public sealed record KnotCandidate(int Knots, int Order, double Criterion);

/// <summary>The options of the methods with a spline baseline. Give at most one of the three.</summary>
public record SplineOptions : MethodOptions
{
    /// <summary>The number of interior knots; null for the method's default.</summary>
    [Option(
        "knots",
        "The number of interior knots, or a rule that chooses them",
        Least = 0,
        Most = Limits.Knots,
        Default = "by method"
    )]
    public int? Knots { get; init; }

    /// <summary>A rule that chooses the knots.</summary>
    [WordsFor(nameof(Knots))]
    public KnotRule? KnotRule { get; init; }

    /// <summary>The interior knots as times.</summary>
    [Option("knot_positions", "The interior knots as times")]
    public double[]? KnotPositions { get; init; }
}

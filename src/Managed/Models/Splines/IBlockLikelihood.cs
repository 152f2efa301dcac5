using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The log-likelihood of the strata that must be fitted together. Its parameters are their baselines', then β, then any
/// extras.
/// </summary>
internal interface IBlockLikelihood
{
    /// <summary>The number of the baselines' parameters.</summary>
    int Own { get; }

    /// <summary>[subject here]: its position in the whole panel; null if the two are the same.</summary>
    int[]? Subjects { get; }

    Box Limits();

    /// <summary>An <see cref="Objective"/>.</summary>
    double Evaluate(double[] x, double[] gradient, double[] information);

    /// <summary>[subject here]: the score along a change in the parameters.</summary>
    double[] Scores(double[] x, double[] change);
}

/// <summary>The log-likelihood of one stratum.</summary>
internal interface IStratumLikelihood : IBlockLikelihood
{
    StratumWindows Windows { get; }

    SplineCurve Curve(double[] x);

    /// <summary>Turns a gradient in the curve's coefficients into one in the baseline's parameters.</summary>
    double[] FromCoefficients(double[] gradient);
}

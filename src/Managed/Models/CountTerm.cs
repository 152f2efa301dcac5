using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// What a window adds to a Poisson log-likelihood, and the first two derivatives of that in the window's mean.
/// </summary>
internal readonly record struct CountTerm(double Value, double First, double Second)
{
    /// <summary>
    /// Minus the derivative of mean · First in the mean: the curvature in the log mean, over the mean.
    /// </summary>
    public double Stiffness(double mean) => -(First + Second * mean);

    /// <summary>For a count that is known, or is known to lie in a range.</summary>
    /// <param name="least">The least that the count can be.</param>
    /// <param name="most">The most that it can be.</param>
    /// <param name="mean">The window's mean.</param>
    public static CountTerm Of(double least, double most, double mean)
    {
        if (most == 0)
        {
            return new CountTerm(-mean, -1, 0);
        }
        if (least == most)
        {
            return new CountTerm(least * Math.Log(mean) - mean, least / mean - 1, -least / (mean * mean));
        }
        if (least != 1 || !double.IsPositiveInfinity(most))
        {
            return new PoissonRange(least, most).At(mean);
        }
        double none = Math.Exp(-mean);
        double chance = mean < 0.01 ? Elementary.ChanceOfAny(mean) : 1 - none;
        double odds = none / chance;
        return new CountTerm(Math.Log(chance), odds, -odds * (1 + odds));
    }
}

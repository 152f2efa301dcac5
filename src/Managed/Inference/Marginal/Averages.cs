using System.Numerics.Tensors;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>The scale on which an average's interval is symmetric.</summary>
/// <param name="To">From the average to that scale.</param>
/// <param name="Back">The inverse.</param>
/// <param name="Slope">The size of the derivative of <paramref name="To"/>.</param>
internal sealed record IntervalScale(Func<double, double> To, Func<double, double> Back, Func<double, double> Slope)
{
    public static IntervalScale Plain { get; } = Of(Family.Gaussian);

    public static IntervalScale Log { get; } = Of(Family.Poisson);

    public static IntervalScale Of(Family family) =>
        new(mean => family.Link(mean), predictor => family.Mean(predictor), mean => 1 / family.Slope(mean));

    public (double Lower, double Upper) Limits(double estimate, double error, double quantile)
    {
        if (error == 0)
        {
            return (estimate, estimate);
        }
        double reach = quantile * error * Slope(estimate);
        double one = Back(To(estimate) - reach);
        double other = Back(To(estimate) + reach);
        return (Math.Min(one, other), Math.Max(one, other));
    }
}

/// <summary>A prediction, averaged over a <see cref="Population"/> by the subjects' weights.</summary>
internal abstract class Averages(FittedModel fit)
{
    public abstract IntervalScale Scale { get; }

    protected FittedModel Fit => fit;

    /// <summary>[subject]: its share of the weight.</summary>
    public double[] Shares => field ??= Vectors.Scaled(fit.Weights, 1 / fit.Panel.Size);

    /// <summary>The average under any solution and the weights that gave it, such as a replicate's.</summary>
    public double Of(Solution solution, double[] weights, Population population, double time) =>
        Vectors.Dot(Predict(solution, population, time), weights) / Vectors.Sum(weights);

    /// <summary>[subject]: the average's derivative in its weight, through its own term and through the fit.</summary>
    public double[] Influence(Population population, double time)
    {
        double[] own = Predict(fit.Solution, population, time);
        double[] influence = ThroughFit(population, time, own);
        TensorPrimitives.Subtract(own, Vectors.Dot(own, Shares), own);
        Vectors.AddScaled(influence, 1 / fit.Panel.Size, own);
        return influence;
    }

    /// <summary>[subject]: its prediction, in a new array.</summary>
    protected abstract double[] Predict(Solution solution, Population population, double time);

    /// <summary>[subject]: its influence through the fit alone, given the predictions, in a new array.</summary>
    protected abstract double[] ThroughFit(Population population, double time, double[] predictions);
}

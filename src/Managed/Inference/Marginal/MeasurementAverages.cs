using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Averages a measurement's mean: h(α + x'β), or μ(t) + x'β.</summary>
internal sealed class MeasurementAverages(FittedModel fit) : Averages(fit)
{
    private readonly double[] origin = fit.Panel.Design.Origin();

    public override IntervalScale Scale => IntervalScale.Of(Form.Family);

    private MeanForm Form => Fit.Solution.MeanForm;

    /// <summary>[parameter][subject]: on β, then on the trend's coefficients or else the intercept.</summary>
    private double[][] OnParameters =>
        field ??= Form.Trend is null
            ? Fit.Solution.Influence()[..(origin.Length + 1)]
            : [.. Fit.Solution.Influence()[..origin.Length], .. Fit.Solution.TrendInfluence()];

    protected override double[] Predict(Solution solution, Population population, double time)
    {
        // The trend and the intercept are those at zero covariates, and the design is centred.
        MeanForm form = solution.MeanForm;
        double atZero = form.Trend?.Value(time) ?? solution.Extras[0].Value;
        double atCentre = atZero - Vectors.Dot(origin, solution.Beta);
        return Array.ConvertAll(population.Predictors(solution.Beta), own => form.Family.Mean(atCentre + own));
    }

    protected override double[] ThroughFit(Population population, double time, double[] predictions)
    {
        Family family = Form.Family;
        double[] slopes = Vectors.Product(Array.ConvertAll(predictions, mean => family.Slope(mean)), Shares);
        double onLevel = Vectors.Sum(slopes);
        double[] onBeta = Vectors.Totals(population.X[0], slopes);
        Vectors.AddScaled(onBeta, -onLevel, origin);
        double[] gradient = [.. onBeta, .. Vectors.Scaled(Form.Trend?.Row(time) ?? [1], onLevel)];
        return Vectors.Combine(OnParameters, gradient, population.Count);
    }
}

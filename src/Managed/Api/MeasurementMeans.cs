using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>
/// Predicts a measurement's mean: h(α + x'β), or μ(t) + x'β. Both are linear in the parameters on the link's scale,
/// where the intervals are made.
/// </summary>
internal sealed class MeasurementMeans(RegressionFit fit, double[][] rows, Forecast forecast, bool paired)
{
    /// <summary>A trend is held without a warning over this share of its span before the first visit.</summary>
    private const double EarlyShare = 0.02;

    private Trend? Trend => fit.MeanForm.Trend;

    public Band Predict(PredictionOptions options, Workers workers, Remarks remarks)
    {
        WarnOutsideTrend(remarks);
        double[] parameters = [.. fit.Values, .. Trend?.Coefficients ?? [fit.Other(ParameterBlock.Intercept)]];
        double[] predictors = Vectors.Generate(paired ? rows.Length : forecast.Count, k =>
            Vectors.Dot(Terms(k), parameters)
        );
        Family family = fit.MeanForm.Family;
        double[] estimate = Array.ConvertAll(predictors, predictor => family.Mean(predictor));
        if (!options.Bands)
        {
            return Band.Bare(estimate);
        }

        // The intercept is the first of the other parameters.
        double[][] covariance = Trend is null
            ? Array.ConvertAll(fit.RequireCovariance()[..parameters.Length], row => row[..parameters.Length])
            : fit.Remnant?.TrendCovariance ?? CovarianceWithTrend(fit, workers, remarks);
        double[] quantiles = Array.ConvertAll(forecast.Rows, row => Wald.Quantile(options.Level, fit.Df(row)));
        var band = new Band(
            estimate,
            new double[estimate.Length],
            new double[estimate.Length],
            new double[estimate.Length]
        );
        for (int k = 0; k < estimate.Length; k++)
        {
            double[] terms = Terms(k);
            double error = Math.Sqrt(Math.Max(0, Vectors.Dot(terms, Vectors.Totals(covariance, terms))));
            band.StandardError[k] = error * family.Slope(estimate[k]);
            band.Lower[k] = family.Mean(predictors[k] - quantiles[RowOf(k)] * error);
            band.Upper[k] = family.Mean(predictors[k] + quantiles[RowOf(k)] * error);
        }
        return band;
    }

    private double TimeOf(int k) => forecast.Times[paired ? k : k / forecast.Subjects];

    private int RowOf(int k) => forecast.Path is null ? k % rows.Length : forecast.RowAt(TimeOf(k));

    /// <summary>What multiplies β, and then the intercept or the trend's coefficients.</summary>
    private double[] Terms(int k) => [.. rows[RowOf(k)], .. Trend?.Row(TimeOf(k)) ?? [1]];

    private void WarnOutsideTrend(Remarks remarks)
    {
        if (Trend is not { } trend)
        {
            return;
        }
        double earliest = trend.Start - EarlyShare * (trend.End - trend.Start);
        if (forecast.Times.Any(time => TimeGrid.Reach(time) < earliest || time > TimeGrid.Reach(trend.End)))
        {
            remarks.Warnings.Add(
                $"Some times lie outside the visits, which run from {Wording.Show(trend.Start)} to "
                    + $"{Wording.Show(trend.End)}. The mean is held at its nearest value there."
            );
        }
    }

    /// <summary>A fit keeps no covariance of its trend, so this fits it again.</summary>
    public static double[][] CovarianceWithTrend(RegressionFit fit, Workers workers, Remarks remarks)
    {
        double[] parameters = [.. fit.Values, .. fit.MeanForm.Trend!.Coefficients];
        var again = new Reanalysis(fit, workers);
        Analysis analysis = again.Analysis;
        FittedModel model = again.Refit();
        Design design = model.Panel.Design;
        int size = parameters.Length;
        double[] flat = Vectors.Filled(size * size, double.NaN);
        if (analysis.TotalReplicates is > 0 and int total)
        {
            double[] Parameters(Solution solution) =>
                [.. design.ToUser(solution.Beta), .. solution.MeanForm.Trend!.Coefficients];
            double[] values = new Replicates(model, analysis.Variance, fit.Seed ?? 0).Run(0, total, size, Parameters);
            var table = new ReplicateTable(model, analysis.Variance, values, total);
            table.Describe(remarks);
            flat = table.Covariance(table.Columns, parameters);
        }
        else if (model.Converged)
        {
            Solution solution = model.Solution;
            double[][] influence =
            [
                .. Extra.ToUser(design, solution.Influence()[..fit.Width]),
                .. solution.TrendInfluence(),
            ];
            flat = new Sandwich(model, analysis.Variance == Variance.Adjusted, new Remarks()).Covariance(influence);
        }
        return Vectors.Generate(size, j => flat[(j * size)..((j + 1) * size)]);
    }
}

using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>Predicts x'β with any offset and intercept, from the coefficients and their covariance alone.</summary>
internal static class LinearPredictors
{
    public static Band Find(RegressionFit fit, PredictionRows given, PredictionOptions options)
    {
        // An intercept is the first of the other parameters.
        bool hasIntercept = fit.OtherParameters is [{ Block: ParameterBlock.Intercept }, ..];
        double[] parameters = hasIntercept ? [.. fit.Values, fit.OtherParameters[0].Value] : fit.Values;
        double[][] rows = hasIntercept
            ? Array.ConvertAll<double[], double[]>(given.Covariates, row => [.. row, 1])
            : given.Covariates;
        double[] estimate = Vectors.Generate(rows.Length, i =>
            Vectors.Dot(rows[i], parameters) + (given.Offsets?[i] ?? 0)
        );
        if (!options.Bands)
        {
            return Band.Bare(estimate);
        }

        double Df(double[] row) =>
            hasIntercept
                ? fit.Df(fit.Standardize(row))
                : fit.Freedom?.Of([0, .. row.Zip(fit.Scale, (value, scale) => value / scale)]) ?? fit.ResidualDf;

        int size = parameters.Length;
        double[][] covariance = Array.ConvertAll(fit.RequireCovariance()[..size], row => row[..size]);
        var band = new Band(estimate, new double[rows.Length], [.. estimate], [.. estimate]);
        for (int i = 0; i < rows.Length; i++)
        {
            double error = Math.Sqrt(Math.Max(0, Vectors.Dot(rows[i], Vectors.Totals(covariance, rows[i]))));
            if (error == 0 || given.Missing[i])
            {
                continue;
            }
            double reach = error * Wald.Quantile(options.Level, Df(given.Covariates[i]));
            band.StandardError[i] = error;
            band.Lower[i] -= reach;
            band.Upper[i] += reach;
        }
        return band;
    }
}

using PanelBridge.Inference;

namespace PanelBridge.Tasks;

/// <summary>The task <c>predict</c>. A row with a missing covariate gets missing predictions.</summary>
internal static class PredictTask
{
    public static Result Run(Request request, Workers workers, Remarks remarks)
    {
        var saved = new SavedFit(request);
        string type = request.Choice("type", "mean", "probability", "intensity", "baseline");
        if (type == "probability" && saved.Method.Rules.Outcome != Outcome.Status)
        {
            throw new PanelDataException(
                "Only a status fit predicts the probability of an event: the other models fix the mean alone."
            );
        }
        double[][] rows = request.Has("new_x") ? saved.Rows("new_x") : [new double[saved.Width]];
        Forecast forecast = Read(request, saved, rows) with { Slope = type == "intensity" };
        bool bands = request.Flag("bands");
        if (bands)
        {
            saved.RequireVariance();
        }
        Band band;
        if (type == "mean" && saved.Method.Rules.Outcome == Outcome.Measurement)
        {
            band = MeanMeasurement(saved, rows, forecast, bands, Wald.Level(request));
        }
        else
        {
            WarnPastTheEnd(saved, forecast, remarks);
            band = bands
                ? WithBands(request, workers, saved, forecast, remarks)
                : new Band(forecast.Evaluate(saved.Curve, saved.BaselineBeta), [], [], []);
        }
        band = type == "probability" ? band.ToProbability() : band;
        BlankMissing(band, rows, forecast);
        var result = new Result();
        result.Add("estimate", band.Estimate);
        if (bands)
        {
            band.AddTo(result, "");
        }
        return result;
    }

    private static Forecast Read(Request request, SavedFit saved, double[][] rows)
    {
        double[] times = request.FiniteNumbers("times");
        double from = request.Number("from", 0);
        double[]? path = request.Has("path") ? request.FiniteNumbers("path") : null;
        string? problem =
            from < 0 || times.Any(time => time < 0) ? "A time to predict at is negative."
            : times.Any(time => time < from) ? "A time to predict at comes before 'from'."
            : rows.Any(row => row.Any(double.IsInfinity)) ? "A covariate to predict at is infinite."
            : (long)rows.Length * times.Length > Limits.Visits
                ? "The rows and times call for more predictions than the limit of 100 million."
            : path is null ? null
            : !saved.Method.Rules.CovariatesMayChange
                ? $"{saved.Method.Name} has fixed covariates, so it cannot predict along a path. Use FZSW or Rate."
            : path.Length != rows.Length || path.Length == 0 ? "A path needs one time for each row of covariates."
            : path[0] > 0 || path.Zip(path.Skip(1)).Any(pair => pair.First >= pair.Second)
                ? "A path's times must start at 0 and rise."
            : null;
        return problem is not null
            ? throw new PanelDataException(problem)
            : new Forecast(
                saved.Standardize([
                    .. rows.Select(row => row.Any(double.IsNaN) ? saved.Numbers("center", saved.Width) : row),
                ]),
                times
            )
            {
                From = from,
                Path = path,
                ScalesMean = saved.Method.ScalesMean,
            };
    }

    private static void WarnPastTheEnd(SavedFit saved, Forecast forecast, Remarks remarks)
    {
        double latest = forecast.Times.DefaultIfEmpty().Max();
        bool stretched = saved.Curve.Accelerated;
        if (
            latest > TimeGrid.Reach(saved.Tau)
            && (
                !stretched
                || forecast.Rows.Any(row =>
                    latest * Math.Exp(Vectors.Dot(row, saved.BaselineBeta))
                    > TimeGrid.Reach(saved.Curve.Times.LastOrDefault())
                )
            )
        )
        {
            remarks.Warnings.Add(
                $"Some times are past the last visit, at {Request.Show(saved.Tau)}{(stretched ? ", even on the covariates' own clock" : "")}. "
                    + "The baseline is held at its last value there."
            );
        }
    }

    private static Band WithBands(Request request, Workers workers, SavedFit saved, Forecast forecast, Remarks remarks)
    {
        var analysis = new Analysis(request, workers, new Remarks());
        return Band.Of(analysis.Refit(saved), forecast, analysis.Variance, request, saved.Seed, remarks) with
        {
            Estimate = forecast.Evaluate(saved.Curve, saved.BaselineBeta),
        };
    }

    /// <summary>α + x'β. The intercept is the first extra.</summary>
    private static Band MeanMeasurement(SavedFit saved, double[][] rows, Forecast forecast, bool bands, double level)
    {
        int p = saved.Width,
            size = p + saved.Blocks.Length;
        double alpha = saved.Extra("intercept");
        double[] ByTime(double[] byRow) =>
            Vectors.Generate(forecast.Count, k =>
                byRow[forecast.Path is null ? k % rows.Length : forecast.RowAt(forecast.Times[k])]
            );
        double[] estimate = ByTime(Array.ConvertAll(rows, row => alpha + Vectors.Dot(row, saved.Coefficients)));
        if (!bands)
        {
            return new Band(estimate, [], [], []);
        }
        double[] covariance = saved.Numbers("joint.vcov", size > p ? size * size : -1);
        double[][] columns = Vectors.Generate(p + 1, j => covariance[(j * size)..(j * size + p + 1)]);
        double[] errors = ByTime(
            Array.ConvertAll(rows, row =>
                Math.Sqrt(Math.Max(0, Vectors.Dot([.. row, 1], Vectors.Totals(columns, [.. row, 1]))))
            )
        );
        double quantile = Wald.Quantile(level, saved.Df);
        return new Band(
            estimate,
            errors,
            Vectors.Difference(estimate, Vectors.Scaled(errors, quantile)),
            Vectors.Difference(estimate, Vectors.Scaled(errors, -quantile))
        );
    }

    private static void BlankMissing(Band band, double[][] rows, Forecast forecast)
    {
        bool[] missing = Array.ConvertAll(rows, row => row.Any(double.IsNaN));
        foreach (
            double[] values in missing.Contains(true)
                ? [band.Estimate, band.Error, band.Lower, band.Upper]
                : Array.Empty<double[]>()
        )
        {
            for (int k = 0; k < values.Length; k++)
            {
                values[k] = forecast.Path is not null || missing[k % rows.Length] ? double.NaN : values[k];
            }
        }
    }
}

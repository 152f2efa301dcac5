using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>Predicted values.</summary>
/// <param name="Rows">The rows of covariates; 1 along a path.</param>
/// <param name="Values">
/// The value for a row at the t-th time is at t × <paramref name="Rows"/> + row. With paired times, and for the linear
/// predictor, each row has one value.
/// </param>
public sealed record Prediction(int Rows, Band Values) : Output;

/// <summary>Predicts from a fit.</summary>
public static class Predictions
{
    /// <summary>
    /// Predicts at some times. Past the last visit the baseline is held at its last value, with a warning. Where the
    /// data cannot give an interval its limits are NaN, also with a warning; and so is a mean across a stretch that
    /// nobody watched.
    /// </summary>
    public static Prediction Predict(
        this RegressionFit fit,
        double[] times,
        PredictionOptions? options = null,
        Execution? execution = null
    )
    {
        ArgumentNullException.ThrowIfNull(fit);
        ArgumentNullException.ThrowIfNull(times);
        options ??= new PredictionOptions();
        Workers workers = Execution.Start(execution);
        var given = new PredictionRows(fit, options, times);
        double[][] rows = given.Covariates;
        if (options.Paired)
        {
            // A row without a time gets NaN, and any other's time serves meanwhile.
            double standIn = times.FirstOrDefault(time => !double.IsNaN(time), options.From);
            options = options with
            {
                PairedFrom = options.PairedFrom?.Select((from, row) => given.Missing[row] ? 0 : from).ToArray(),
            };
            times = Array.ConvertAll(times, time => double.IsNaN(time) ? standIn : time);
        }
        Check(fit, times, rows, options);

        double[] Standardize(int row) =>
            given.Missing[row] ? new double[fit.Width] : fit.Paths?.Row(rows[row]) ?? fit.Standardize(rows[row]);
        var forecast = new Forecast(Vectors.Generate(rows.Length, Standardize), times)
        {
            Offsets = given.Offsets,
            From = options.From,
            Path = options.Path,
            Slope = options.Type == PredictionType.Intensity,
            ScalesMean = fit.Definition.ScalesMean,
            Frailty = IsChance(options) && fit.OtherParameters.Count > 0 ? fit.Other(ParameterBlock.Frailty) : null,
        };
        var remarks = new Remarks();
        Band band;
        if (options.Type == PredictionType.LinearPredictor)
        {
            band = LinearPredictors.Find(fit, given, options);
        }
        else if (options.Type == PredictionType.Mean && fit.Definition.Outcome == Outcome.Measurement)
        {
            band = new MeasurementMeans(fit, rows, forecast, options.Paired).Predict(options, workers, remarks);
        }
        else
        {
            var forecasts = new BaselineForecasts(fit, options, remarks, workers);
            band = options.Paired
                ? PairedForecasts.Find(forecasts, forecast, given, options)
                : forecasts.Find(forecast, given.Strata);
        }
        if (IsChance(options))
        {
            band = options.Type == PredictionType.Survival ? band.ToSurvival() : band.ToProbability();
        }
        BlankMissing(band, given.Missing, forecast);
        return new Prediction(forecast.Subjects, band) { Remarks = remarks.WithoutRepeats() };
    }

    private static bool IsChance(PredictionOptions options) =>
        options.Type is PredictionType.Probability or PredictionType.Survival;

    private static void Check(RegressionFit fit, double[] times, double[][] rows, PredictionOptions options)
    {
        OptionSet.Of<PredictionOptions>().Check(options);
        if (Array.Exists(rows, row => row.Length != fit.CovariateCount))
        {
            throw RegressionFit.WrongWidth("new_x", fit.CovariateCount);
        }
        Require(
            options.Type != PredictionType.LinearPredictor || fit.Varying is null,
            "With effects that change by period there is no one linear predictor. Predict means instead."
        );
        Require(
            !IsChance(options) || fit.Definition.Outcome is Outcome.Status or Outcome.Interval,
            "Only a status fit predicts the probability of an event, as does an interval fit: "
                + "the other models fix the mean alone."
        );
        Require(times.All(double.IsFinite), "'times' has a missing or infinite value.");
        Require(options.From >= 0 && times.All(time => time >= 0), "A time to predict at is negative.");
        Require(times.All(time => time >= options.From), "A time to predict at comes before 'from'.");
        Require(!rows.Any(row => row.Any(double.IsInfinity)), "A covariate to predict at is infinite.");
        Require(
            (long)rows.Length * (options.Paired ? 1 : times.Length) <= Limits.Visits,
            "The rows and times call for more predictions than the limit of 100 million."
        );
        Require(
            options.Type != PredictionType.LinearPredictor || (times.Length == 0 && options is { From: 0, Path: null }),
            "The linear predictor does not depend on time: give it no times, window or path."
        );
        Require(!options.Paired || options.Path is null, "The rows of a path cannot each have a time to predict at.");
        Require(
            options.PairedFrom?.Zip(times).All(own => !(own.First < 0 || own.First > own.Second)) ?? true,
            "A row's window starts before 0, or after its time."
        );
        if (options.Bands)
        {
            _ = fit.RequireCovariance();
        }
        if (options.Path is not { } path)
        {
            return;
        }
        DataRules rules = Methods<Method>.Rules(fit.Definition);
        Require(
            rules.Takes(DataFeatures.ChangingCovariates),
            $"A fit with fixed covariates cannot predict along a path. {rules.Refusal(DataFeatures.ChangingCovariates)}"
        );
        Require(path.Length == rows.Length && path.Length > 0, "A path needs one time for each row of covariates.");
        bool rises = path.Zip(path.Skip(1)).All(pair => pair.First < pair.Second);
        Require(path[0] <= 0 && rises, "A path's times must start at 0 and rise.");
    }

    private static void Require(bool holds, string problem)
    {
        if (!holds)
        {
            throw new PanelDataException(problem);
        }
    }

    private static void BlankMissing(Band band, bool[] missing, Forecast forecast)
    {
        if (!missing.Contains(true))
        {
            return;
        }
        foreach (double[] values in band.Columns)
        {
            for (int k = 0; k < values.Length; k++)
            {
                if (forecast.Path is not null || missing[k % missing.Length])
                {
                    values[k] = double.NaN;
                }
            }
        }
    }
}

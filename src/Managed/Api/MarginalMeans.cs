using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>Means adjusted for covariates, by standardising to the fit's own subjects.</summary>
public static class Marginals
{
    /// <summary>With many strata, those past this many remarks are only counted.</summary>
    private const int MostRemarks = 3;

    /// <summary>
    /// Averages the prediction over the fit's subjects, with everybody given each setting in turn, and compares the
    /// averages. Standard errors allow for the sampling of the subjects' other covariates too. It repeats the fit.
    /// </summary>
    public static MarginalTable MarginalMeans(
        this RegressionFit fit,
        IReadOnlyList<MarginalSetting> settings,
        double[] times,
        MarginalOptions? options = null,
        Execution? execution = null
    )
    {
        ArgumentNullException.ThrowIfNull(fit);
        ArgumentNullException.ThrowIfNull(settings);
        ArgumentNullException.ThrowIfNull(times);
        options ??= new MarginalOptions();
        Check(fit, settings, times, options);
        Workers workers = Execution.Start(execution);
        var again = new Reanalysis(fit, workers);
        var source = new Populations(fit, again.Analysis, options.Offset);
        Population[] populations = [.. settings.Select(source.Under)];
        FittedModel model = again.Refit();

        var remarks = new Remarks();
        Averages averages =
            fit.Definition.Outcome == Outcome.Measurement
                ? OfMeasurements(fit, model, times, remarks)
                : OfEvents(fit, model, populations, times, options, remarks);
        MarginalCell[] cells = MarginalCell.Table(settings, populations, times, options.Paired);
        var inference = new MarginalInference(fit, again.Analysis, model, averages, options, remarks);
        return new MarginalTable(inference.Find(cells)) { Remarks = remarks.WithoutRepeats() };
    }

    private static void Check(
        RegressionFit fit,
        IReadOnlyList<MarginalSetting> settings,
        double[] times,
        MarginalOptions options
    )
    {
        static void Require(bool holds, string problem)
        {
            if (!holds)
            {
                throw new PanelDataException(problem);
            }
        }

        OptionSet.Of<MarginalOptions>().Check(options);
        Require(
            options.Type is PredictionType.Mean or PredictionType.Probability or PredictionType.Survival,
            "Marginal means average a mean, a probability or survival."
        );
        Require(
            options.Type == PredictionType.Mean || fit.Definition.Outcome is Outcome.Status or Outcome.Interval,
            "Only a status or interval fit gives the probability of an event: the other models fix the mean alone."
        );
        Require(settings.Count > 0 && times.Length > 0, "Marginal means need a setting and a time.");
        Require(times.All(double.IsFinite), "'times' has a missing or infinite value.");
        Require(options.From >= 0 && times.All(time => time >= 0), "A time to predict at is negative.");
        Require(times.All(time => time >= options.From), "A time to predict at comes before 'from'.");
        Require(
            options.From == 0 || fit.Definition.Outcome != Outcome.Measurement,
            "A measurement's mean is at one time, and has no window to start."
        );
        Require(!options.Paired || times.Length == settings.Count, "'paired' needs one time for each setting.");
        Require(
            (double)settings.Count * fit.Used.Subjects <= Limits.Visits,
            "The settings and subjects call for more predictions than the limit of 100 million."
        );
        bool IsSound(int own) =>
            settings[own].Reference is not { } other
            || (
                other >= 0 && other < settings.Count && other != own && (!options.Paired || times[other] == times[own])
            );
        Require(
            Enumerable.Range(0, settings.Count).All(IsSound),
            "A setting's reference must be another setting, at the same time."
        );
    }

    private static MeasurementAverages OfMeasurements(
        RegressionFit fit,
        FittedModel model,
        double[] times,
        Remarks remarks
    )
    {
        // A prediction says where the trend is held at its nearest value.
        remarks.Include(fit.Predict(times).Remarks);
        return new MeasurementAverages(model);
    }

    /// <summary>Each stratum's own prediction says where its mean is infinite, undetermined or past its end.</summary>
    private static EventAverages OfEvents(
        RegressionFit fit,
        FittedModel model,
        Population[] populations,
        double[] times,
        MarginalOptions options,
        Remarks remarks
    )
    {
        int count = model.Panel.Strata.Length;
        double[] starts = Vectors.Generate(count, stratum => BaselineForecasts.CountsFrom(fit, stratum, options.From));
        EventMeasure measure = options.Type switch
        {
            PredictionType.Probability => EventMeasure.ChanceOfAny,
            PredictionType.Survival => EventMeasure.ChanceOfNone,
            _ => EventMeasure.Count,
        };
        var averages = new EventAverages(model, measure, starts);

        int[] strata = count == 1 ? [0] : [.. populations.SelectMany(own => own.Strata).Distinct().Order()];
        var said = new Remarks();
        var atCentre = new Forecast(Vectors.Generate(strata.Length, _ => new double[fit.Width]), times)
        {
            From = options.From,
        };
        double[] rises = new BaselineForecasts(fit, new PredictionOptions(), said, model.Workers)
            .Find(atCentre, strata)
            .Estimate;
        foreach (var (k, rise) in rises.Index().Where(own => !double.IsFinite(own.Item)))
        {
            averages.NotFinite[(strata[k % strata.Length], times[k / strata.Length])] = rise;
        }
        remarks.Warnings.AddRange(said.Warnings.Take(MostRemarks));
        if (said.Warnings.Count > MostRemarks)
        {
            remarks.Warnings.Add(
                $"Other strata have {Remarks.Count(said.Warnings.Count - MostRemarks, "such warning")}."
            );
        }
        return averages;
    }
}

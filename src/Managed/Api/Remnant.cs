using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>What a fit works out from its subjects' rows before it is shared without them.</summary>
/// <param name="Horizon">As <see cref="FollowUp.Horizon"/>.</param>
internal sealed record Remnant(double Horizon)
{
    /// <summary>The opening of every refusal.</summary>
    private const string Removed = "The subjects' rows have been removed from this fit";

    /// <summary>Null unless contrasts have degrees of freedom of their own.</summary>
    public KeptFreedom? Freedom { get; init; }

    /// <summary>Null unless times were chosen.</summary>
    public KeptBands? Bands { get; init; }

    /// <summary>Of the coefficients and then a trend's; null without a trend or a variance.</summary>
    public double[][]? TrendCovariance { get; init; }

    public static PanelDataException LacksRows() =>
        new($"{Removed}, and this needs them. It still gives its estimates, Wald tests and predictions.");

    /// <param name="fit">A fit with its data.</param>
    /// <param name="times">The times at which predictions keep their intervals.</param>
    /// <param name="terms">Each term's coefficients, whose joint test stays exact, as does that of all.</param>
    /// <param name="execution">How it is run.</param>
    public static Remnant Of(RegressionFit fit, double[] times, IEnumerable<int[]> terms, Execution execution)
    {
        Workers workers = Execution.Start(execution);
        int[][] tests = [.. terms, [.. Enumerable.Range(0, fit.Width)]];
        bool hasTrendErrors = fit.MeanForm.Trend is not null && fit.Covariance is not null;
        return new Remnant(FollowUp.Of(fit, execution).Horizon)
        {
            Freedom = fit.Freedom is DegreesOfFreedom freedom ? KeptFreedom.From(freedom, tests) : null,
            Bands = times.Length > 0 ? KeepBands(fit, times, workers) : null,
            TrendCovariance = hasTrendErrors ? MeasurementMeans.CovarianceWithTrend(fit, workers, new Remarks()) : null,
        };
    }

    /// <summary>The kept bands, if they hold a forecast's intervals.</summary>
    public KeptBands BandsFor(Forecast forecast)
    {
        if (Bands is null)
        {
            throw new PanelDataException(
                $"{Removed}, so these predictions have no intervals. To keep some, give 'times' when removing the rows."
            );
        }
        bool isKept =
            forecast is { From: 0, Slope: false, Path: null } && forecast.Times.All(time => Bands.Find(time) >= 0);
        string kept = Wording.FirstFew(Bands.Times.Select(Wording.Show));
        return isKept
            ? Bands
            : throw new PanelDataException(
                $"{Removed}. It has intervals only for fixed covariates, from the start up to the times kept: {kept}."
            );
    }

    private static KeptBands KeepBands(RegressionFit fit, double[] times, Workers workers)
    {
        _ = fit.RequireCovariance();
        if (!times.All(time => double.IsFinite(time) && time > 0))
        {
            throw new PanelDataException("The 'times' at which to keep intervals must be finite, and after 0.");
        }
        if (WhyNoBands(fit) is { } reason)
        {
            throw new PanelDataException($"Leave out 'times': {reason}.");
        }
        var again = new Reanalysis(fit, workers);
        FittedModel model = again.Refit();
        again.RequireInfluence(model, "interval to keep");
        if (model.Solution.BaselineBias() is { } bias)
        {
            throw new PanelDataException($"Leave out 'times'. {bias}");
        }
        return KeptBands.From(
            model,
            new Sandwich(model, fit.Variance == Variance.Adjusted, new Remarks()),
            new Bands(model, again.Analysis.Narrowed, fit.Variance, again.Analysis.Options.Level),
            [.. times.Distinct()],
            Vectors.Generate(model.Panel.Strata.Length, stratum => BaselineForecasts.CountsFrom(fit, stratum, 0)),
            hasFrailty: fit.OtherParameters is [{ Block: ParameterBlock.Frailty }, ..]
        );
    }

    private static string? WhyNoBands(RegressionFit fit)
    {
        if (fit.Definition.Outcome == Outcome.Measurement)
        {
            return "a measurement's mean keeps its intervals at every time";
        }
        if (fit.Variance is Variance.Jackknife or Variance.Bootstrap or Variance.SmoothedBootstrap)
        {
            return "resampled intervals cannot be kept, since each prediction runs the replicates again";
        }
        if (fit.Varying is not null)
        {
            return "intervals cannot be kept where effects change by period";
        }
        return fit.IsFormatOne ? "the intervals of a fit saved by an earlier version cannot be kept" : null;
    }
}

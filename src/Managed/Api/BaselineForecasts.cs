using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>
/// Predicts from a fit's baselines, one stratum at a time, and says what the data leave undetermined.
/// </summary>
internal sealed class BaselineForecasts(RegressionFit fit, PredictionOptions options, Remarks remarks, Workers workers)
{
    private Reanalysis Again => field ??= new Reanalysis(fit, workers);

    private Bands Bands =>
        field ??= new Bands(Again.Refit(), Again.Analysis.Narrowed, Again.Analysis.Variance, options.Level)
        {
            RowDf = fit.Df,
            AsInFormatOne = fit.IsFormatOne,
        };

    /// <param name="forecast">What to predict.</param>
    /// <param name="strata">[row]: its stratum. A path lies in one.</param>
    public Band Find(Forecast forecast, int[] strata)
    {
        int[][] groups =
        [
            .. Enumerable.Range(0, strata.Length).GroupBy(row => strata[row], (_, rows) => rows.ToArray()),
        ];
        if (fit.Varying is not null && forecast.Path is null)
        {
            // Each row then follows a path of its own.
            groups = Vectors.Generate<int[]>(strata.Length, row => [row]);
        }
        if (groups.Length <= 1 && (fit.Varying is null || strata.Length > 0))
        {
            return InOneStratum(forecast with { Stratum = strata.FirstOrDefault() });
        }
        double[] Column(bool wanted = true) => new double[wanted ? forecast.Count : 0];
        var whole = new Band(Column(), Column(options.Bands), Column(options.Bands), Column(options.Bands));
        foreach (int[] rows in groups)
        {
            Band part = InOneStratum(forecast.Only(rows) with { Stratum = strata[rows[0]] });
            foreach (var (from, to) in part.Columns.Zip(whole.Columns))
            {
                for (int k = 0; k < from.Length; k++)
                {
                    to[k / rows.Length * strata.Length + rows[k % rows.Length]] = from[k];
                }
            }
        }
        return whole;
    }

    /// <summary>
    /// Where a mean counts from, if nobody was watched at first. A step function is 0 until then anyway.
    /// </summary>
    public static double CountsFrom(RegressionFit fit, int stratum, double from)
    {
        UnwatchedStretch? entry = fit.Used.Unwatched.FirstOrDefault(own => own.Stratum == stratum && own.From == 0);
        return entry is null || fit.Baseline.Kind == BaselineKind.Step ? from : Math.Max(from, entry.To);
    }

    /// <summary>Says which intervals a new fit would withhold, and withholds only those of no width.</summary>
    private string? Doubt(Band band, Forecast forecast)
    {
        Band current = band with { Lower = [.. band.Lower], Upper = [.. band.Upper] };
        if (Bands.Withhold(current, forecast) is not { } explanation)
        {
            return null;
        }
        for (int k = 0; k < band.Lower.Length; k++)
        {
            if (double.IsNaN(current.Lower[k]) && band.Lower[k] == band.Upper[k])
            {
                band.Lower[k] = double.NaN;
                band.Upper[k] = double.NaN;
            }
        }
        return "This saved fit keeps the intervals of an earlier version, and some are not reliable. "
            + $"Fitted again, it would say: {explanation}";
    }

    private Band InOneStratum(Forecast forecast)
    {
        forecast = fit.Paths?.Along(forecast) ?? forecast;
        WarnPastTheEnd(forecast);
        UnwatchedStretch[] unwatched = [.. fit.Used.Unwatched.Where(stretch => stretch.Stratum == forecast.Stratum)];
        Forecast counted = forecast;
        if (unwatched is [{ From: 0 } entry, ..] && forecast.From < entry.To && !forecast.Slope)
        {
            Explain(
                $"Nobody was watched before {Wording.Show(entry.To)}, so means count from then, and there is none "
                    + "until then. Set 'from' to count from another time.",
                forecast
            );
            counted = forecast with { From = CountsFrom(fit, forecast.Stratum, forecast.From) };
        }
        Band band = Band.Bare(counted.Evaluate(fit.Baseline.Curve, fit.Baseline.Beta));
        if (options.Bands && fit.Remnant?.BandsFor(forecast) is { } kept)
        {
            (band, string? explanation) = kept.Of(
                counted,
                fit.Baseline.Curve,
                fit.Baseline.Beta,
                options.Level,
                fit.Df
            );
            Explain(explanation, forecast);
        }
        else if (options.Bands)
        {
            Band found = Bands.Find(counted, Again.Analysis.Options with { Seed = fit.Seed }, remarks);
            Explain(fit.IsFormatOne ? Doubt(found, counted) : Bands.Withhold(found, counted), forecast);
            band = found with { Estimate = band.Estimate };
        }
        RaiseToInfinity(band, forecast);
        BlankUndetermined(band, forecast, unwatched);
        return band;
    }

    /// <summary>A step baseline leaves its infinite jumps out, and a mean across one gets it back here.</summary>
    private void RaiseToInfinity(Band band, Forecast forecast)
    {
        bool IsAhead(InfiniteJump jump) =>
            jump.Stratum == forecast.Stratum && jump.Time > TimeGrid.Reach(forecast.From);
        if (fit.Baseline.Kind != BaselineKind.Step || fit.Used.InfiniteJumps.FirstOrDefault(IsAhead) is not { } next)
        {
            return;
        }
        if (band.RaiseFrom(next.Time, forecast.Times) && fit.Definition.Outcome != Outcome.Interval)
        {
            Explain(
                $"No window over time {Wording.Show(next.Time)} has an upper limit, so a mean across it is infinite.",
                forecast
            );
        }
    }

    /// <summary>A whole curve goes on past a gap, adding up watched time only, as the fit has warned.</summary>
    private void BlankUndetermined(Band band, Forecast forecast, UnwatchedStretch[] unwatched)
    {
        UnwatchedStretch? latest = null;
        foreach (var (t, time) in forecast.Times.Index())
        {
            bool Spoils(UnwatchedStretch stretch)
            {
                bool isInside = time > TimeGrid.Reach(stretch.From) && time <= TimeGrid.Reach(stretch.To);
                if (forecast.Slope)
                {
                    return isInside;
                }
                bool overlaps =
                    time > TimeGrid.Reach(Math.Max(stretch.From, forecast.From))
                    && TimeGrid.Reach(forecast.From) < stretch.To;
                return overlaps && (stretch.From == 0 ? isInside : !options.WholeCurve);
            }

            if (Array.FindLast(unwatched, Spoils) is not { } gap)
            {
                continue;
            }
            if ((gap.From > 0 || forecast.Slope) && !(latest?.To > gap.To))
            {
                latest = gap;
            }
            foreach (double[] values in band.Columns.Where(values => values.Length > 0))
            {
                values.AsSpan(t * forecast.Subjects, forecast.Subjects).Fill(double.NaN);
            }
        }
        if (latest is not null)
        {
            string stretch = $"Nobody was watched from {Wording.Show(latest.From)} to {Wording.Show(latest.To)}";
            string remedy = $"Means from {Wording.Show(latest.To)} on are: set 'from' to that or later.";
            Explain(
                forecast.Slope
                    ? $"{stretch}, so the intensity there is not determined."
                    : $"{stretch}, so a mean across that stretch is not determined. {remedy}",
                forecast
            );
        }
    }

    private void Explain(string? explanation, Forecast forecast)
    {
        if (explanation is null)
        {
            return;
        }
        remarks.Notes.Add(Label(forecast) + explanation);
        if (!options.WholeCurve)
        {
            remarks.Warnings.Add(Label(forecast) + explanation);
        }
    }

    private string Label(Forecast forecast) =>
        fit.Used.Strata.Count > 0 ? $"Stratum '{fit.Used.Strata[forecast.Stratum].Name}': " : "";

    private void WarnPastTheEnd(Forecast forecast)
    {
        Curve curve = fit.Baseline.Curve.In(forecast.Stratum);
        double tau = fit.Used.Strata.Count > 0 ? fit.Used.Strata[forecast.Stratum].Tau : fit.Used.Tau;
        double latest = forecast.Times.DefaultIfEmpty().Max();
        bool IsPastOnOwnClock(double[] row) =>
            latest * Math.Exp(Vectors.Dot(row, fit.Baseline.Beta)) > TimeGrid.Reach(curve.Times.LastOrDefault());
        if (latest <= TimeGrid.Reach(tau) || (curve.Accelerated && !forecast.Rows.Any(IsPastOnOwnClock)))
        {
            return;
        }
        string clock = curve.Accelerated ? ", even on the covariates' own clock" : "";
        remarks.Warnings.Add(
            $"{Label(forecast)}Some times are past the last visit, at {Wording.Show(tau)}{clock}. "
                + "The baseline is held at its last value there."
        );
    }
}

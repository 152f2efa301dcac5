using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>What the sandwich says of one stratum's baseline at one time.</summary>
/// <param name="Covariances">With itself, then with each coefficient and any frailty's variance.</param>
/// <param name="Df">Its degrees of freedom.</param>
/// <param name="Support">Whether the data give it an interval.</param>
internal sealed record KeptPoint(double[] Covariances, double Df, Evidence.Support Support);

/// <summary>
/// Enough of the sandwich to give any covariates their interval at a few times, without the subjects' influences. It is
/// not kept at every jump: the change from one jump to the next would give away the covariates of whoever made it.
/// </summary>
/// <param name="Times">The times.</param>
/// <param name="Covariance">Flat: of the coefficients on the standard scale, then of any frailty's variance.</param>
/// <param name="Points">[stratum × times + time].</param>
internal sealed record KeptBands(double[] Times, double[] Covariance, KeptPoint[] Points)
{
    /// <param name="fit">The fit.</param>
    /// <param name="sandwich">Its sandwich.</param>
    /// <param name="bands">Its bands, which judge each time.</param>
    /// <param name="times">The times.</param>
    /// <param name="starts">[stratum]: where its means count from.</param>
    /// <param name="hasFrailty">Whether the first of the fit's other parameters is a frailty's variance.</param>
    public static KeptBands From(
        FittedModel fit,
        Sandwich sandwich,
        Bands bands,
        double[] times,
        double[] starts,
        bool hasFrailty
    )
    {
        Solution solution = fit.Solution;
        double[][] others = solution.BaselineBetaInfluence();
        if (hasFrailty)
        {
            others = [.. others, solution.Influence()[others.Length]];
        }
        KeptPoint At(int k)
        {
            fit.Workers.ThrowIfCancelled();
            var (stratum, t) = Math.DivRem(k, times.Length);
            var end = new CurvePoint(times[t], Stratum: stratum);
            double start = starts[stratum];
            double[] influence = solution.CurveInfluence(
                start > 0 ? [end, end with { Time = start, Weight = -1 }] : [end]
            );
            Evidence.Support support = bands.EvidenceIn(stratum).Of(start, times[t]);
            return new KeptPoint(sandwich.Covariances(influence, others), EffectiveDf.Of(influence, fit), support);
        }

        return new KeptBands(times, sandwich.Covariance(others), Vectors.Generate(starts.Length * times.Length, At));
    }

    /// <summary>The position of a time, or −1 if it was not kept.</summary>
    public int Find(double time) =>
        Array.FindIndex(Times, kept => time <= TimeGrid.Reach(kept) && kept <= TimeGrid.Reach(time));

    /// <summary>
    /// The band of a forecast without a path, at times that were kept, and why any limits are missing.
    /// </summary>
    public (Band Band, string? Explanation) Of(
        Forecast forecast,
        Curve curve,
        double[] beta,
        double level,
        Func<double[], double> rowDf
    )
    {
        double[] estimate = forecast.Evaluate(curve, beta);
        double[] means = (forecast with { Frailty = null }).Evaluate(curve, beta);
        double[] Column() => new double[estimate.Length];
        var band = new Band(estimate, Column(), Column(), Column());
        KeptPoint PointAt(double time) => Points[forecast.Stratum * Times.Length + Find(time)];
        for (int k = 0; k < estimate.Length; k++)
        {
            var (t, row) = Math.DivRem(k, forecast.Rows.Length);
            double[] covariates = forecast.Rows[row];
            KeptPoint point = PointAt(forecast.Times[t]);
            double risk = Math.Exp(Vectors.Dot(covariates, beta) + (forecast.Offsets?[row] ?? 0));
            band.StandardError[k] = Error(point, covariates, risk, means[k], forecast.Frailty);
            double quantile = Wald.Quantile(level, Math.Min(point.Df, rowDf(covariates)));
            (band.Lower[k], band.Upper[k]) = IntervalScale.Log.Limits(estimate[k], band.StandardError[k], quantile);
        }
        return (band, Withholding.ApplyVerdicts(band, forecast, time => PointAt(time).Support));
    }

    /// <summary>By the delta method, for a mean or with a frailty for <see cref="FrailtyMixing.Hazard"/>.</summary>
    private double Error(KeptPoint point, double[] covariates, double risk, double mean, double? frailty)
    {
        double onMean = 1 / (1 + (frailty ?? 0) * mean);
        var onOthers = new double[point.Covariances.Length - 1];
        Vectors.AddScaled(onOthers.AsSpan(0, covariates.Length), onMean * mean, covariates);
        if (frailty is { } variance)
        {
            onOthers[^1] = mean * mean * Elementary.LogRatio(variance * mean).Slope;
        }
        int size = onOthers.Length;
        double onBaseline = onMean * risk;
        double[] spread = Vectors.Generate(size, j => Vectors.Dot(Covariance.AsSpan(j * size, size), onOthers));
        double cross = Vectors.Dot(point.Covariances.AsSpan(1), onOthers);
        double total = onBaseline * (onBaseline * point.Covariances[0] + 2 * cross) + Vectors.Dot(onOthers, spread);
        return Math.Sqrt(Math.Max(0, total));
    }
}

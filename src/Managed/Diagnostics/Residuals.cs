using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Diagnostics;

/// <summary>
/// What a fit expects at each visit: the new count, the chance of an event, or the measurement's mean.
/// </summary>
internal sealed class Residuals
{
    private readonly Outcome outcome;
    private readonly double frailtyVariance;
    private readonly Family family;

    /// <summary>
    /// The input rows with exact times. For a status they hold a count of events, and not a yes or no.
    /// </summary>
    private readonly HashSet<int> exactRows = [];

    public Residuals(
        Panel panel,
        MethodDefinition method,
        double[] beta,
        Curve baseline,
        double intercept,
        double frailtyVariance,
        MeanForm form
    )
    {
        outcome = method.Outcome;
        family = form.Family;
        this.frailtyVariance = frailtyVariance;
        if (outcome == Outcome.Measurement)
        {
            double centre = intercept - Vectors.Dot(panel.Design.Origin(), beta);
            double[] predictors = Vectors.Gather(panel.Design.Combine(beta), panel.DesignRow);
            Fitted = Vectors.Generate(panel.VisitCount, v => form.Mean(centre + predictors[v], panel.Visits.Time[v]));
        }
        else
        {
            Fitted =
                method.ScalesMean || baseline.Accelerated
                    ? DifferencesOfMeans(panel, beta, baseline)
                    : WindowMeans(panel, beta, baseline);
        }
        if (outcome == Outcome.Status)
        {
            int[] rows = panel.Visits.Row;
            exactRows = [.. rows.Where((_, v) => panel.Visits.Exact?[v] == true)];
            Fitted = [.. Fitted.Select((mean, v) => IsYesOrNo(rows[v]) ? ChanceOfAny(mean) : mean)];
        }
        Raw = Vectors.Difference(panel.Response, Fitted);
        if (panel.Visits.Upper is not null)
        {
            new RangeResiduals(panel, baseline, frailtyVariance).Replace(Fitted, Raw, outcome);
        }
    }

    public double[] Fitted { get; }

    public double[] Raw { get; }

    /// <summary>
    /// These residuals, by input row, over the working standard deviation. NaN where the fit expects no events and some
    /// were seen.
    /// </summary>
    public double[] Pearson(double[] fitted, double[] raw)
    {
        double spread = family == Family.Gaussian ? Vectors.Dot(Raw, Raw) / Raw.Length : 1;
        return Vectors.Generate(raw.Length, v =>
        {
            double mean = fitted[v];
            double variance =
                outcome == Outcome.Measurement
                    ? spread * family.Slope(mean)
                    : mean * (1 + mean * (IsYesOrNo(v) ? -1 : frailtyVariance));
            return variance > 0 ? raw[v] / Math.Sqrt(variance)
                : raw[v] == 0 ? 0
                : double.NaN;
        });
    }

    private static double[] ByCell(Curve curve, TimeGrid grid) =>
        Vectors.Generate(grid.Count + 1, cell => curve.Value(grid.TimeOf(cell)));

    private double ChanceOfAny(double mean) =>
        Elementary.ChanceOfAny(frailtyVariance > 0 ? Elementary.Log1P(frailtyVariance * mean) / frailtyVariance : mean);

    private bool IsYesOrNo(int row) => outcome == Outcome.Status && !exactRows.Contains(row);

    /// <summary>For covariates that multiply the rate.</summary>
    private static double[] WindowMeans(Panel whole, double[] beta, Curve curve)
    {
        double[] Means(Panel panel, Curve own)
        {
            double[] risk = panel.Design.Risk(beta);
            if (own is not SplineCurve || panel.Changes is null)
            {
                return panel.Pieces.Means(risk, ByCell(own, panel.Grid));
            }
            List<TimePiece> scratch = [];
            return Vectors.Generate(panel.VisitCount, v => TimePieces.Mean(panel, v, risk, own.Value, scratch));
        }

        var parts = whole.Strata.Select((stratum, s) => (stratum.Visits, Means(stratum.Panel, curve.In(s))));
        return Stratum.Merge(whole.VisitCount, parts);
    }

    /// <summary>For covariates that act on the whole mean so far, or on its clock.</summary>
    private static double[] DifferencesOfMeans(Panel panel, double[] beta, Curve curve)
    {
        double[] risk = Vectors.Gather(panel.Design.Risk(beta), panel.DesignRow);
        double[] means = Vectors.Blank<double>(panel.VisitCount);
        double[] byCell = curve.Accelerated ? [] : ByCell(curve, panel.Grid);
        for (int i = 0; i < panel.Count; i++)
        {
            double before = 0;
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                double total = curve.Accelerated
                    ? curve.Value(panel.Visits.Time[v] * risk[v])
                    : risk[v] * byCell[panel.Cell[v]];
                means[v] = total - before;
                before = total;
            }
        }
        return means;
    }
}

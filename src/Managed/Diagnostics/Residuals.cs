using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Diagnostics;

/// <summary>
/// What a fit expects at each visit: the new count, the chance of an event, or the measurement α + x'β.
/// </summary>
internal sealed class Residuals
{
    private readonly Outcome outcome;
    private readonly double frailtyVariance;

    public Residuals(
        Panel panel,
        MethodDefinition method,
        double[] beta,
        Curve baseline,
        double intercept,
        double frailtyVariance
    )
    {
        outcome = method.Outcome;
        this.frailtyVariance = frailtyVariance;
        if (outcome == Outcome.Measurement)
        {
            double centre = intercept - Vectors.Dot(panel.Design.Origin(), beta);
            Fitted = Array.ConvertAll(Vectors.Gather(panel.Design.Combine(beta), panel.DesignRow), predictor =>
                centre + predictor
            );
        }
        else
        {
            Fitted = WindowMeans(panel, beta, baseline, method.ScalesMean);
            Fitted = outcome == Outcome.Status ? Array.ConvertAll(Fitted, Elementary.ChanceOfAny) : Fitted;
        }
        Raw = Vectors.Difference(panel.Response, Fitted);
    }

    public double[] Fitted { get; }

    public double[] Raw { get; }

    /// <summary>
    /// Residuals over the working standard deviation. NaN where the fit expects no events and some were seen.
    /// </summary>
    public double[] Pearson()
    {
        double spread = Vectors.Dot(Raw, Raw) / Raw.Length;
        return Vectors.Generate(Raw.Length, v =>
        {
            double mean = Fitted[v];
            double variance =
                outcome == Outcome.Measurement
                    ? spread
                    : mean * (1 + mean * (outcome == Outcome.Status ? -1 : frailtyVariance));
            return variance > 0 ? Raw[v] / Math.Sqrt(variance)
                : Raw[v] == 0 ? 0
                : double.NaN;
        });
    }

    private static double[] WindowMeans(Panel panel, double[] beta, Curve curve, bool scalesMean)
    {
        double[] risk = panel.Design.Risk(beta);
        double[] means = Vectors.Blank<double>(panel.VisitCount);
        double[] byCell = curve.Accelerated
            ? []
            : Vectors.Generate(panel.Grid.Count + 1, cell => curve.Value(panel.Grid.TimeOf(cell)));
        for (int i = 0; i < panel.Count; i++)
        {
            // What the changes of covariates so far add to risk · Λ.
            double before = 0;
            double carried = 0;
            for (int v = panel.Start[i], s = panel.Changes?.Start[i] ?? i; v < panel.Start[i + 1]; v++)
            {
                for (; s < panel.DesignRow[v]; s++)
                {
                    carried += scalesMean ? 0 : (risk[s] - risk[s + 1]) * byCell[panel.Changes!.To[s]];
                }
                double total = curve.Accelerated
                    ? curve.Value(panel.Visits.Time[v] * risk[s])
                    : carried + risk[s] * byCell[panel.Cell[v]];
                means[v] = total - before;
                before = total;
            }
        }
        return means;
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Subjectwise;

namespace PanelBridge.Diagnostics;

/// <summary>
/// The residual of a range is the count expected within it, less the mean. Summed over an interval-censored time's two
/// windows, that is its martingale residual.
/// </summary>
internal sealed class RangeResiduals(Panel whole, Curve baseline, double frailtyVariance)
{
    private readonly FrailtyIntegral integral = new(frailtyVariance);

    /// <summary>Takes the windows' means and plain residuals, and corrects those of the ranges in place.</summary>
    public void Replace(double[] fitted, double[] raw, Outcome outcome)
    {
        foreach (var (s, stratum) in whole.Strata.Index())
        {
            Panel panel = stratum.Panel;
            Curve curve = baseline.In(s);
            OpenWindows? open = curve is StepCurve ? panel.OpenWindows : null;
            for (int v = 0; v < panel.VisitCount; v++)
            {
                var range = new PoissonRange(panel.Response[v], panel.Visits.Upper![v]);
                bool isExact = panel.Visits.Exact?[v] == true;
                if (range.Most == range.Least || (isExact && curve is SplineCurve))
                {
                    continue;
                }
                int at = stratum.Visits?[v] ?? v;
                double mean = isExact ? fitted[at] * ShareOfLastCell(panel, v, curve) : fitted[at];
                bool isCertain = open?.IsCertain(v) == true;
                raw[at] = (isCertain ? 0 : Excess(range, mean)) - (fitted[at] - mean);
                if (outcome == Outcome.Interval)
                {
                    // This makes a row's fitted value the cumulative hazard expected at its time.
                    fitted[at] = 1 - raw[at];
                }
                else if (isCertain)
                {
                    fitted[at] = double.PositiveInfinity;
                }
            }
        }
    }

    private static double ShareOfLastCell(Panel panel, int visit, Curve curve)
    {
        double Level(int cell) => curve.Value(panel.Grid.TimeOf(cell));
        int last = panel.Cell[visit];
        double rise = Level(last) - Level(panel.Left[visit]);
        return rise > 0 ? (Level(last) - Level(last - 1)) / rise : 0;
    }

    private double Excess(PoissonRange range, double mean)
    {
        integral.Find(0, 0, [range], [mean]);
        return mean * (integral.First(0) + integral.Frailty - 1);
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>Places knots where the events are.</summary>
internal static class EventKnots
{
    /// <summary>
    /// A smooth piece carries on its neighbour's course for a good part of its own length, so it may be only this many
    /// times as long. Quantiles alone leave one long piece after a burst, which then cannot end in time.
    /// </summary>
    private const double MostGrowth = 3;

    /// <summary>The step fit's cells for each piece of the spline.</summary>
    private const int CellsPerPiece = 3;

    /// <summary>Interior knots on [0, 1], ascending: so many at quantiles of the step fit, and any between.</summary>
    public static double[] Place(StratumWindows windows, int count, Workers workers)
    {
        int cells = CellsPerPiece * (count + 1);
        double level = windows.Events / windows.Panel.Size / Math.Exp(windows.MeanOffset);
        Curve straight = new MonotoneSplineCurve(new SplineAxis(new BSpline([], 2), windows.Clock), [0, level]);

        // The first fit shows roughly where the events are, so that the second has narrow cells there.
        var rough = new StepRates(windows, cells, straight, new double[windows.Panel.Design.Width + 1], workers);
        var steps = new StepRates(windows, cells, rough.Baseline, [.. rough.Beta, 0], workers);
        return Graded(Vectors.Generate(count, k => steps.Quantile((k + 1.0) / (count + 1))));
    }

    /// <summary>Splits each piece that is too long for a neighbour.</summary>
    private static double[] Graded(double[] knots)
    {
        List<double> ends = [0, .. knots.Where(knot => knot is > 0 and < 1).Distinct(), 1];
        for (int k = 1; k < ends.Count - 1 && ends.Count < Limits.Knots + 2; )
        {
            double before = ends[k] - ends[k - 1];
            double after = ends[k + 1] - ends[k];
            if (after > MostGrowth * before)
            {
                ends.Insert(k + 1, ends[k] + Math.Min(after / 2, (MostGrowth - 1) * before));
            }
            else if (before > MostGrowth * after)
            {
                ends.Insert(k, ends[k] - Math.Min(before / 2, (MostGrowth - 1) * after));
                k = Math.Max(1, k - 1);
            }
            else
            {
                k++;
            }
        }
        return [.. ends[1..^1]];
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Statuses;

/// <summary>What a status fit says when its windows tell little, or its bound binds.</summary>
internal static class StatusWarnings
{
    /// <summary>With two windows without an event for each parameter, coefficients were a third too large.</summary>
    private const double FewestPerParameter = 3;

    /// <summary>Only windows without an event hold the intensity down. With few of them the fit overshoots.</summary>
    public static void WarnIfSaturated(Panel panel, BSpline basis, Remarks remarks)
    {
        var (with, without) = CountWindows(panel);
        int parameters = basis.Count + panel.Design.Width;
        if (without >= with || without >= FewestPerParameter * parameters)
        {
            return;
        }
        string remedy = basis.Count > 2 ? "Use a smaller spline, such as knots = 0 with order = 2." : "";
        remarks.Warnings.Add(
            (
                $"Only {Remarks.Count(without, "window")} had no event, too few for {Remarks.Count(parameters, "parameter")}. "
                + $"The coefficients tend to be too far from 0. {remedy}"
            ).TrimEnd()
        );
    }

    /// <summary>The weighted numbers of windows with an event, and without.</summary>
    public static (double With, double Without) CountWindows(Panel panel)
    {
        double[] weights = panel.Subjects.Weight;
        double with = Vectors.Dot(weights, panel.Total);
        double all = Vectors.Dot(
            weights,
            Vectors.Generate(panel.Count, i => (double)panel.Start[i + 1] - panel.Start[i])
        );
        return (with, all - with);
    }

    /// <summary>
    /// The default bound is so wide that the lower one only stands in for an intensity of 0, which harms nothing.
    /// </summary>
    /// <param name="coefficients">The log intensity's spline coefficients.</param>
    /// <param name="bound">The limit on their size.</param>
    /// <param name="chosen">Whether the user set that limit.</param>
    /// <param name="runaway">The time from which the baseline is absurdly large, if there is one.</param>
    /// <param name="remarks">Where to say it.</param>
    public static void DescribeBound(double[] coefficients, double bound, bool chosen, double? runaway, Remarks remarks)
    {
        int held = coefficients.Count(value => Math.Abs(value) >= bound);
        if (held == 0)
        {
            return;
        }
        string binds =
            $"The bound of {Wording.Show(Math.Round(bound, 2))} binds on {Remarks.Count(held, "spline coefficient")}";
        if (chosen)
        {
            remarks.Warnings.Add($"{binds}. Raise 'bound' to see whether that moves the fit.");
        }
        else if (runaway is { } time)
        {
            remarks.Warnings.Add(
                $"{binds}: around time {Wording.Rough(time)} every window has an event, so the data set no limit to "
                    + "the intensity there, or to the baseline from then on."
            );
        }
        else
        {
            remarks.Notes.Add($"{binds}: in some stretch of time no window, or every window, has an event.");
        }
    }
}

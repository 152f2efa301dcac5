using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Statuses;

/// <summary>
/// The limit on the size of the log intensity's spline coefficients, and what a fit says when it binds.
/// </summary>
/// <param name="chosen">The user's own, if any.</param>
/// <param name="subjects">The number of subjects.</param>
internal sealed class StatusBound(double? chosen, double subjects)
{
    /// <summary>Where the mean rises by this much in a hundredth of the study, no window could show it.</summary>
    private const double RunawayRise = 100;

    public double Size { get; } = chosen ?? 10 * Math.Log(Math.Log(Math.Max(3, subjects)));

    /// <summary>
    /// Returns whether some baseline runs away. The default bound is so wide that the lower one only stands in for an
    /// intensity of 0, which harms nothing.
    /// </summary>
    public bool Describe(SplineSolution fit, StatusLikelihood[] strata)
    {
        int[] held = Vectors.Generate(strata.Length, s =>
            fit.At(s)[..strata[s].Own].Count(own => Math.Abs(own) >= Size)
        );
        if (held.Sum() == 0)
        {
            return false;
        }
        string binds =
            $"The bound of {Wording.Show(Math.Round(Size, 2))} binds on "
            + $"{Remarks.Count(held.Sum(), "spline coefficient")}";
        if (chosen is not null)
        {
            fit.Remarks.Warnings.Add($"{binds}. Raise 'bound' to see whether that moves the fit.");
            return false;
        }
        for (int s = 0; s < strata.Length; s++)
        {
            StratumWindows windows = strata[s].Windows;
            if (held[s] > 0 && Runaway(fit.Baseline.In(s), windows) is { } time)
            {
                fit.Remarks.Warnings.Add(
                    $"{binds}: around time {Wording.Rough(time)}{windows.Where} every window has an event, so the data "
                        + "set no limit to the intensity there, or to the baseline from then on."
                );
                return true;
            }
        }
        fit.Remarks.Notes.Add($"{binds}: in some stretch of time no window, or every window, has an event.");
        return false;
    }

    /// <summary>When the baseline turns absurdly large, unless only the last few visits come later.</summary>
    private static double? Runaway(Curve baseline, StratumWindows windows)
    {
        double[] times = baseline.Times;
        double[] means = Vectors.Scaled(Array.ConvertAll(times, baseline.Value), Math.Exp(windows.MeanOffset));
        int step = Array.FindIndex(Vectors.Difference(means[1..], means[..^1]), rise => rise > RunawayRise);
        return step < 0 || times[step + 1] > windows.WellFollowed ? null : times[step + 1];
    }
}

using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>
/// Estimates with pointwise standard errors and intervals. Without a variance those three are empty. Both limits are
/// NaN where the data cannot give an interval, and a note says why.
/// </summary>
/// <param name="Estimate">The estimates.</param>
/// <param name="StandardError">Their standard errors.</param>
/// <param name="Lower">The intervals' lower limits.</param>
/// <param name="Upper">The intervals' upper limits.</param>
public sealed record Band(double[] Estimate, double[] StandardError, double[] Lower, double[] Upper)
{
    internal double[][] Columns => [Estimate, StandardError, Lower, Upper];

    internal static Band Bare(double[] estimate) => new(estimate, [], [], []);

    /// <summary>
    /// Makes the values from a time on infinite, with no errors, in place. Returns whether there are any.
    /// </summary>
    /// <param name="start">The time.</param>
    /// <param name="times">The band's times, each of which has the same number of values.</param>
    internal bool RaiseFrom(double start, double[] times)
    {
        bool raised = false;
        for (int k = 0; k < Estimate.Length; k++)
        {
            if (Data.TimeGrid.Reach(times[k / (Estimate.Length / times.Length)]) < start)
            {
                continue;
            }
            raised = true;
            foreach (double[] values in Columns.Where(values => values.Length > 0))
            {
                values[k] = double.NaN;
            }
            Estimate[k] = double.PositiveInfinity;
        }
        return raised;
    }

    /// <summary>The band of the chance of an event, from that of the expected count.</summary>
    internal Band ToProbability() =>
        new(
            Array.ConvertAll(Estimate, Elementary.ChanceOfAny),
            ErrorOfChance(),
            Array.ConvertAll(Lower, Elementary.ChanceOfAny),
            Array.ConvertAll(Upper, Elementary.ChanceOfAny)
        );

    /// <summary>The band of the chance of none.</summary>
    internal Band ToSurvival() =>
        new(ChanceOfNone(Estimate), ErrorOfChance(), ChanceOfNone(Upper), ChanceOfNone(Lower));

    private static double[] ChanceOfNone(double[] means) => Array.ConvertAll(means, mean => Math.Exp(-mean));

    private double[] ErrorOfChance() => [.. StandardError.Zip(Estimate, (error, mean) => error * Math.Exp(-mean))];
}

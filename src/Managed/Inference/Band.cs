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

    /// <summary>The band of the chance of an event, from that of the expected count.</summary>
    internal Band ToProbability() =>
        new(
            Array.ConvertAll(Estimate, Elementary.ChanceOfAny),
            [.. StandardError.Zip(Estimate, (error, mean) => error * Math.Exp(-mean))],
            Array.ConvertAll(Lower, Elementary.ChanceOfAny),
            Array.ConvertAll(Upper, Elementary.ChanceOfAny)
        );
}

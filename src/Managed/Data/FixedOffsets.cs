using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// Offsets that hold over all of a subject's windows in a stratum. Methods that work on totals need them so: only then
/// is the mean of a total one multiple of the baseline.
/// </summary>
internal static class FixedOffsets
{
    /// <summary>Offsets that were computed row by row may differ by this much rounding.</summary>
    private const double Rounding = 1e-10;

    /// <summary>Refuses an offset that changes, and names the methods that take one.</summary>
    public static void Require(Panel panel, string name, RowTable table, DataRules rules)
    {
        if (panel.Visits.Offset is not { } offsets)
        {
            return;
        }
        int[]? strata = panel.Visits.Stratum;
        for (int v = 1; v < offsets.Length; v++)
        {
            bool follows = panel.Owner[v] == panel.Owner[v - 1] && strata?[v] == strata?[v - 1];
            if (follows && Math.Abs(offsets[v] - offsets[v - 1]) > Rounding)
            {
                var able = rules.Rivals.Where(rival => rival.Takes(DataFeatures.Offset) && !rival.NeedsFixedOffset);
                throw new PanelDataException(
                    $"The offset '{name}' changes within a subject (first: {table.Where(panel.Visits.Row[v])}). "
                        + $"{rules.Method} works on each subject's totals, so it needs one offset for each subject"
                        + $"{(panel.IsStratified ? " and stratum" : "")}. "
                        + $"Use method {Wording.List([.. able.Select(rival => rival.Method)], "or")}."
                );
            }
        }
    }

    /// <summary>[subject]: exp(offset), in a panel without strata; null without offsets.</summary>
    public static double[]? Factors(Panel panel) =>
        panel.Visits.Offset is { } offsets ? Vectors.Exp(Vectors.Gather(offsets, panel.Start[..^1])) : null;

    /// <summary>Values by subject, times the <see cref="Factors"/> if there are any.</summary>
    public static double[] Apply(double[]? factors, double[] values) =>
        factors is null ? values : Vectors.Product(values, factors);
}

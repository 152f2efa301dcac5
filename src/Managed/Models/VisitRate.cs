using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>The visits as recurrent events, for the estimators that model them.</summary>
internal static class VisitRate
{
    /// <summary>
    /// Every visit is an event, and each subject is at risk up to its cell in <paramref name="ends"/>.
    /// </summary>
    public static RiskSets Sets(Panel panel, int[] ends, bool efron = false) =>
        new(panel.Design, panel.SegmentsUntil(ends), panel.Grid.Count, panel.DesignRow, panel.Cell, efron);

    public static AndersenGill Fit(RiskSets sets, double[] weights, double[]? start, Solver solver) =>
        new(sets, Vectors.Filled(sets.EventRow.Length, 1), weights, start ?? new double[sets.Design.Width], solver);

    /// <summary>
    /// Refuses a covariate that is the same for everybody at risk, since the baseline already absorbs it.
    /// </summary>
    public static void RequireContrast(RiskSets sets, double[] weights, Solver solver)
    {
        if (Fit(sets, weights, null, solver with { MaxRounds = 0 }).Uninformed() is { } terms)
        {
            throw new PanelDataException(
                $"At each time, {terms} is constant across the subjects at risk, "
                    + "so its effect cannot be told from the baseline."
            );
        }
    }
}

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
    /// Whether the covariates clearly vary among those at risk at the median visit. That spares
    /// <see cref="RequireContrast"/>.
    /// </summary>
    public static bool HasContrastMidway(Panel panel, Segments segments, Workers workers)
    {
        int cell = panel.Cell[panel.Grid.ByTime[panel.VisitCount / 2]];
        int width = panel.Design.Width;
        int[] rows =
        [
            .. Enumerable.Range(0, segments.Count).Where(s => segments.From[s] < cell && cell <= segments.To[s]),
        ];
        double[] weights = Vectors.Gather(panel.Subjects.Weight, Vectors.Gather(segments.Owner, rows));
        double[] moments = Vectors.Gram([Vectors.Filled(rows.Length, 1), .. panel.Design.Of(rows).X], weights, workers);
        return new Cholesky(moments, width + 1, 0, 1e-4 * Vectors.Sum(weights)).Succeeded;
    }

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

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Refuses a covariate that is the same for everybody watched at each time, since the baseline absorbs it.
/// </summary>
internal static class Contrast
{
    /// <summary>
    /// Standard scores with this much variance in one cell clearly vary, and with this little in all do not.
    /// </summary>
    private const double Clear = 1e-4;
    private const double None = 1e-10;

    public static void Require(Panel whole, Workers workers)
    {
        int width = whole.Design.Width;
        bool variesWithTime = whole.Changes is not null || whole.Visits.From is not null;
        if (width == 0 || !variesWithTime || Array.Exists(whole.Strata, own => IsClearMidway(own.Panel, workers)))
        {
            return;
        }
        var spread = new double[width * width];
        double total = whole.Strata.Sum(stratum => AddSpread(stratum.Panel, spread, workers));
        if (new Cholesky(spread, width, 0, None * total) is { Succeeded: false } factor)
        {
            throw new PanelDataException(
                $"At each time, {whole.Design.Combination(factor.NullDirection())} is constant across the subjects at "
                    + $"risk{(whole.IsStratified ? " in a stratum" : "")}, "
                    + "so its effect cannot be told from the baseline."
            );
        }
    }

    /// <summary>Whether the covariates clearly vary at the median visit, which spares the full check.</summary>
    private static bool IsClearMidway(Panel panel, Workers workers)
    {
        int cell = panel.Cell[panel.Grid.ByTime[panel.VisitCount / 2]];
        Pieces pieces = panel.Pieces;
        var rows = new List<int>();
        for (int k = 0; k < pieces.Count; k++)
        {
            // Of the pieces that share the cell, the last stands for the window.
            bool shared = k + 1 < pieces.Count && pieces.From[k + 1] < cell && SameOwner(panel, pieces.Row, k);
            if (pieces.From[k] < cell && cell <= pieces.To[k] && !shared)
            {
                rows.Add(pieces.Row[k]);
            }
        }
        double[] ones = Vectors.Filled(rows.Count, 1);
        double[] moments = Vectors.Gram([ones, .. panel.Design.Of([.. rows]).X], ones, workers);
        return new Cholesky(moments, panel.Design.Width + 1, 0, Clear * rows.Count).Succeeded;
    }

    private static bool SameOwner(Panel panel, int[] rows, int piece) =>
        panel.Changes is { } segments && segments.Owner[rows[piece]] == segments.Owner[rows[piece + 1]];

    /// <summary>
    /// Adds, over the cells, the sums of squares of the subjects' covariates about their mean; a subject's value in a
    /// cell is its average over that cell. Returns the number of such values.
    /// </summary>
    private static double AddSpread(Panel panel, double[] spread, Workers workers)
    {
        Pieces pieces = panel.Pieces;
        double[] shares = Vectors.Filled(pieces.Count, 1);
        double[][] x = panel.Design.Of(pieces.Row[..pieces.Count]).X;
        int lead = 0;
        foreach (CellPart part in pieces.Parts)
        {
            // The first part of a cell gathers the average, and the others drop out.
            lead = part.Low == 0 ? part.Piece : lead;
            shares[part.Piece] = part.Low == 0 ? 1 : 0;
            foreach (double[] column in x)
            {
                column[lead] =
                    part.Low == 0
                        ? part.High * column[lead]
                        : column[lead] + (part.High - part.Low) * column[part.Piece];
            }
        }
        double[] ByCell(double[] values)
        {
            var sums = new double[panel.Grid.Count + 1];
            for (int k = 0; k < values.Length; k++)
            {
                Cache.Warm(sums, pieces.To, k);
                sums[pieces.To[k]] += values[k];
                sums[pieces.From[k]] -= values[k];
            }
            return Vectors.AccumulateBack(sums);
        }

        double[] cellsCovered = Vectors.Generate(pieces.Count, k => shares[k] * (pieces.To[k] - pieces.From[k]));
        double[] inverses = Array.ConvertAll(ByCell(shares), watched => watched > 0 ? 1 / watched : 0);
        double[][] totals = Array.ConvertAll(x, column => ByCell(Vectors.Product(column, shares)));
        Vectors.AddScaled(spread, 1, Vectors.Gram(x, cellsCovered, workers));
        Vectors.AddScaled(spread, -1, Vectors.Gram(totals, inverses, workers));
        return Vectors.Sum(cellsCovered);
    }
}

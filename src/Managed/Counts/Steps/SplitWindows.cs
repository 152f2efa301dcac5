using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>Some windows with their <see cref="Pieces"/>, gathered so that a term can pass over them alone.</summary>
internal sealed class SplitWindows
{
    public SplitWindows(Panel panel, int[] visits)
    {
        Pieces pieces = panel.Pieces;
        Visit = visits;
        Start = new int[visits.Length + 1];
        for (int w = 0; w < visits.Length; w++)
        {
            Start[w + 1] = Start[w] + pieces.Start[visits[w] + 1] - pieces.Start[visits[w]];
        }
        int[] chosen = Vectors.Blank<int>(Start[^1]);
        Row = Vectors.Blank<int>(Start[^1]);
        var rows = new List<int>();
        for (int w = 0; w < visits.Length; w++)
        {
            for (int k = Start[w], piece = pieces.Start[visits[w]]; k < Start[w + 1]; k++, piece++)
            {
                if (rows.Count == 0 || rows[^1] != pieces.Row[piece])
                {
                    rows.Add(pieces.Row[piece]);
                }
                chosen[k] = piece;
                Row[k] = rows.Count - 1;
            }
        }
        From = Vectors.Gather(pieces.From, chosen);
        To = Vectors.Gather(pieces.To, chosen);
        Exposure = Vectors.Gather(pieces.Exposure, chosen);
        Design = panel.Design.Of([.. rows]);
    }

    /// <summary>The visit that ends each window.</summary>
    public int[] Visit { get; }

    /// <summary>Where each window's pieces start, and one past the last.</summary>
    public int[] Start { get; }

    public int[] From { get; }

    public int[] To { get; }

    public double[] Exposure { get; }

    /// <summary>[piece]: its row of <see cref="Design"/>.</summary>
    public int[] Row { get; }

    /// <summary>The design rows that the pieces use.</summary>
    public Design Design { get; }

    /// <summary>The windows with counted events inside which a covariate changes, or null if there are none.</summary>
    public static SplitWindows? Of(Panel panel)
    {
        if (panel.Changes is null)
        {
            return null;
        }
        int[] start = panel.Pieces.Start;
        var visits = new List<int>();
        for (int v = 0; v < panel.VisitCount; v++)
        {
            bool isCounted = panel.Response[v] > 0 && !(panel.Visits.Upper?[v] > panel.Response[v]);
            if (start[v + 1] - start[v] > 1 && isCounted && panel.Visits.Exact?[v] != true)
            {
                visits.Add(v);
            }
        }
        return visits.Count > 0 ? new SplitWindows(panel, [.. visits]) : null;
    }
}

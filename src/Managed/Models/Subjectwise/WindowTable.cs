using PanelBridge.Data;
using PanelBridge.Models.Splines;

namespace PanelBridge.Models.Subjectwise;

/// <summary>How a sum of pieces, with the mean μ, enters the likelihood.</summary>
internal enum TermKind
{
    /// <summary>All of a subject's time in which the counts are known, which adds −μ.</summary>
    Exposure,

    /// <summary>A window with a known count, which adds count · log μ.</summary>
    Counted,

    /// <summary>The same for events at an exact time, with the intensity then in place of μ.</summary>
    Point,

    /// <summary>A window whose count lies in a range.</summary>
    Range,
}

/// <summary>A term of the likelihood, over the pieces from First up to End.</summary>
internal readonly record struct WindowEntry(TermKind Kind, int First, int End, double Least, double Most);

/// <summary>A stretch with one design row and one offset's factor. If From equals To it is an exact time.</summary>
internal readonly record struct Stretch(int Row, double Factor, double From, double To)
{
    public bool IsPoint => From == To;
}

/// <summary>One stratum's windows as the terms of each subject's likelihood, cut where covariates change.</summary>
internal sealed class WindowTable
{
    private readonly List<WindowEntry> entries = [];
    private readonly List<Stretch> pieces = [];

    /// <param name="stratum">The stratum.</param>
    /// <param name="windows">What is known of its counts. Their covariates are not read.</param>
    public WindowTable(Stratum stratum, StratumWindows windows)
    {
        Stratum = stratum;
        Panel panel = stratum.Panel;
        Start = new int[panel.Count + 1];
        var cut = new List<TimePiece>();
        var exposed = new List<Stretch>();
        for (int i = 0; i < panel.Count; i++)
        {
            exposed.Clear();
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                TimePieces.Cut(panel, v, cut);
                AddWindow(windows, v, cut, exposed);
            }
            entries.Add(new WindowEntry(TermKind.Exposure, pieces.Count, pieces.Count + exposed.Count, 0, 0));
            pieces.AddRange(exposed);
            Start[i + 1] = entries.Count;
        }
        Entries = [.. entries];
        Pieces = [.. pieces];
        entries = [];
        pieces = [];
    }

    public Stratum Stratum { get; }

    /// <summary>[subject + 1]: where each subject's entries start.</summary>
    public int[] Start { get; }

    public WindowEntry[] Entries { get; }

    public Stretch[] Pieces { get; }

    /// <summary>
    /// The stratum with each subject's first covariates throughout, which serves for starting values.
    /// </summary>
    public static Stratum WithFixedCovariates(Stratum stratum)
    {
        Panel panel = stratum.Panel;
        if (panel.Changes is not { } segments)
        {
            return stratum;
        }
        var held = new Panel(panel.Visits, panel.Subjects, panel.Grid, panel.Design.Of(segments.Start[..^1]));
        return stratum with { Panel = held };
    }

    private void AddWindow(StratumWindows windows, int visit, List<TimePiece> cut, List<Stretch> exposed)
    {
        double least = windows.Least[visit];
        double factor = windows.Factor(visit);
        bool isKnown = windows.IsKnown(visit);
        int first = pieces.Count;
        foreach (var (row, from, to) in cut)
        {
            var piece = new Stretch(row, factor, from, to);
            if (!isKnown || (least > 0 && !windows.IsExact(visit)))
            {
                pieces.Add(piece);
            }
            if (isKnown && exposed is [.., var last] && last with { From = last.To, To = to } == piece)
            {
                exposed[^1] = last with { To = to };
            }
            else if (isKnown)
            {
                exposed.Add(piece);
            }
        }
        TermKind kind = isKnown ? TermKind.Counted : TermKind.Range;
        if (windows.IsExact(visit))
        {
            kind = TermKind.Point;
            pieces.Add(new Stretch(cut[^1].Row, factor, cut[^1].To, cut[^1].To));
        }
        if (pieces.Count > first)
        {
            entries.Add(new WindowEntry(kind, first, pieces.Count, least, isKnown ? least : windows.Most![visit]));
        }
    }
}

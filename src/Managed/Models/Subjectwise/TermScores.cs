using System.Runtime.InteropServices;
using PanelBridge.Data;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Subjectwise;

/// <summary>
/// <see cref="Solution.Score"/> for a spline fit. A subject's likelihood depends on the parameters only through its
/// windows' means μ and the frailty's variance. If a term moves those means by ν, its score is Σ ν ∂ℓ/∂μ. The chain
/// rule gives the total's gradient in the baseline's values, β and the variance, whose influences the fit knows.
/// </summary>
internal sealed class TermScores
{
    private readonly Panel panel;
    private readonly Solution fit;
    private readonly double[] weights;
    private readonly double[][] parameterInfluence;
    private readonly FrailtyIntegral integral;

    /// <summary>[subject + 1]: where its windows start.</summary>
    private readonly int[] start;
    private readonly Window[] windows;
    private readonly List<Piece> pieces = [];

    // The subject in hand.
    private readonly List<PoissonRange> ranges = [];
    private readonly List<double> rangeMeans = [];

    /// <param name="panel">The data.</param>
    /// <param name="strata">What is known of each stratum's counts.</param>
    /// <param name="fit">The fit.</param>
    /// <param name="weights">Its case weights.</param>
    public TermScores(Panel panel, StratumWindows[] strata, Solution fit, double[] weights)
    {
        this.panel = panel;
        this.fit = fit;
        this.weights = weights;
        parameterInfluence = fit.Influence();
        integral = new FrailtyIntegral(fit.Extras is [var variance] ? variance.Value : 0);
        double[] risk = panel.Design.Risk(fit.Beta);
        windows = [.. strata.SelectMany((own, s) => Read(s, own, risk)).OrderBy(window => window.Subject)];
        start = Stratum.RunStarts(Array.ConvertAll(windows, window => window.Subject));
    }

    /// <summary>[subject]: the derivative of a term's total score in its weight.</summary>
    public double[] Of(ScoreTerm term)
    {
        var scores = new double[panel.Count];
        var gradient = new Gradient([], new double[panel.Design.Rows], new double[1]);
        for (int i = 0; i < scores.Length; i++)
        {
            ReadOnlySpan<Window> own = windows.AsSpan(start[i]..start[i + 1]);
            if (weights[i] > 0 && Touches(term, own))
            {
                scores[i] = AddSubject(own, term, weights[i], gradient);
            }
        }
        double[] onParameters = Vectors.Totals(panel.Design.X, gradient.OnRows);
        if (fit.Extras.Length > 0)
        {
            onParameters = [.. onParameters, .. gradient.OnVariance];
        }
        Vectors.AddScaled(scores, 1, Vectors.Combine(parameterInfluence, onParameters, scores.Length));
        Vectors.AddScaled(scores, 1, fit.CurveInfluence([.. gradient.OnCurve]));
        return scores;
    }

    private List<Window> Read(int s, StratumWindows known, double[] risk)
    {
        Stratum stratum = panel.Strata[s];
        Curve curve = fit.Baseline.In(s);
        var table = new WindowTable(stratum, known);
        var found = new List<Window>(table.Entries.Length);
        for (int i = 0; i < stratum.Panel.Count; i++)
        {
            foreach (WindowEntry entry in table.Entries.AsSpan(table.Start[i]..table.Start[i + 1]))
            {
                int first = pieces.Count;
                double mean = 0;
                foreach (Stretch stretch in table.Pieces.AsSpan(entry.First..entry.End))
                {
                    int row = stratum.Rows?[stretch.Row] ?? stretch.Row;
                    double rate = stretch.Factor * Math.Exp(known.MeanOffset) * risk[row];
                    double rise = curve.Value(stretch.To) - curve.Value(stretch.From);
                    pieces.Add(new Piece(s, row, stretch.From, stretch.To, rate, rate * rise));
                    mean += rate * rise;
                }
                found.Add(
                    new Window(stratum.Subjects?[i] ?? i, entry with { First = first, End = pieces.Count }, mean)
                );
            }
        }
        return found;
    }

    private bool Touches(ScoreTerm term, ReadOnlySpan<Window> own)
    {
        foreach (Window window in own)
        {
            for (int k = window.Entry.First; k < window.Entry.End; k++)
            {
                if (term.Values[pieces[k].Row] != 0)
                {
                    return true;
                }
            }
        }
        return false;
    }

    /// <summary>Returns the subject's own score, and adds that score's weighted derivative to the gradient.</summary>
    private double AddSubject(ReadOnlySpan<Window> own, ScoreTerm term, double weight, Gradient gradient)
    {
        int[] slots = Integrate(own);
        double score = 0;
        var moves = new double[own.Length];
        var slotMoves = new double[ranges.Count + 1];
        for (int w = 0; w < own.Length; w++)
        {
            var (_, entry, mean) = own[w];
            if (entry.Kind == TermKind.Point)
            {
                Piece point = pieces[entry.End - 1];
                bool isInside = point.To > TimeGrid.Reach(term.After) && point.To <= TimeGrid.Reach(term.Until);
                score += isInside ? entry.Least * term.Values[point.Row] : 0;
                continue;
            }
            bool isCounted = entry.Kind == TermKind.Counted;
            double slope = isCounted ? entry.Least / mean : integral.First(slots[w]);
            for (int k = entry.First; k < entry.End; k++)
            {
                Piece inside = Within(pieces[k], term);
                moves[w] += term.Values[inside.Row] * inside.Mean;
                gradient.Add(inside, weight * slope * term.Values[inside.Row]);
            }
            score += slope * moves[w];
            slotMoves[slots[w]] += isCounted ? 0 : moves[w];
        }

        // The slopes change too, as the means and the variance do.
        double[] bends = Bend(slotMoves);
        for (int w = 0; w < own.Length; w++)
        {
            var (_, entry, mean) = own[w];
            double bend = entry.Kind switch
            {
                TermKind.Point => 0,
                TermKind.Counted => -moves[w] * entry.Least / (mean * mean),
                _ => bends[slots[w]],
            };
            for (int k = entry.First; k < entry.End; k++)
            {
                gradient.Add(pieces[k], weight * bend);
            }
        }
        gradient.OnVariance[0] += weight * bends[^1];
        return score;
    }

    /// <summary>Finds the subject's integral, and returns the slot that each range or exposure has in it.</summary>
    private int[] Integrate(ReadOnlySpan<Window> own)
    {
        ranges.Clear();
        rangeMeans.Clear();
        double events = 0;
        double knownMean = 0;
        foreach (var (_, entry, mean) in own)
        {
            if (entry.Kind == TermKind.Range)
            {
                ranges.Add(new PoissonRange(entry.Least, entry.Most));
                rangeMeans.Add(mean);
            }
            events += entry.Kind is TermKind.Counted or TermKind.Point ? entry.Least : 0;
            knownMean += entry.Kind == TermKind.Exposure ? mean : 0;
        }
        integral.Find(events, knownMean, CollectionsMarshal.AsSpan(ranges), CollectionsMarshal.AsSpan(rangeMeans));
        var slots = new int[own.Length];
        for (int w = 0, next = 0; w < own.Length; w++)
        {
            slots[w] = own[w].Entry.Kind == TermKind.Range ? next++ : ranges.Count;
        }
        return slots;
    }

    /// <summary>The integral's second derivatives times a move of its means: by slot, then for the variance.</summary>
    private double[] Bend(double[] moves)
    {
        var bends = new double[moves.Length + 1];
        var byNode = new double[integral.Nodes];
        for (int slot = 0; slot < moves.Length; slot++)
        {
            bends[slot] = integral.Diagonal(slot) * moves[slot];
            Vectors.AddScaled(byNode, moves[slot], integral.Deviations(slot));
        }
        for (int slot = 0; slot < bends.Length && integral.Nodes > 0; slot++)
        {
            bends[slot] += Vectors.Dot(byNode, integral.Deviations(slot));
        }
        if (integral.Nodes == 0 && fit.Extras is [{ Value: > 0 }])
        {
            bends[^1] = integral.Second(0, 1) * moves[0];
        }
        return bends;
    }

    /// <summary>The part of a piece that lies in a term's period.</summary>
    private Piece Within(Piece piece, ScoreTerm term)
    {
        double from = Math.Max(piece.From, term.After);
        double to = Math.Min(piece.To, term.Until);
        if (from == piece.From && to == piece.To)
        {
            return piece;
        }
        if (to <= from)
        {
            return piece with { Rate = 0, Mean = 0 };
        }
        Curve curve = fit.Baseline.In(piece.Stratum);
        return piece with { From = from, To = to, Mean = piece.Rate * (curve.Value(to) - curve.Value(from)) };
    }

    /// <summary>A term of a subject's likelihood, with its pieces' mean.</summary>
    private readonly record struct Window(int Subject, WindowEntry Entry, double Mean);

    /// <summary>A stretch whose mean is its rate times the baseline's rise over it.</summary>
    private readonly record struct Piece(int Stratum, int Row, double From, double To, double Rate, double Mean);

    /// <summary>A total's derivative in the baseline's values, each design row's predictor and the variance.</summary>
    private sealed record Gradient(List<CurvePoint> OnCurve, double[] OnRows, double[] OnVariance)
    {
        /// <summary>Adds a multiple of the derivative of a piece's mean.</summary>
        public void Add(Piece piece, double factor)
        {
            if (factor * piece.Rate != 0)
            {
                OnRows[piece.Row] += factor * piece.Mean;
                OnCurve.Add(new CurvePoint(piece.From, -factor * piece.Rate, Stratum: piece.Stratum));
                OnCurve.Add(new CurvePoint(piece.To, factor * piece.Rate, Stratum: piece.Stratum));
            }
        }
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>The cells (Left, Right] in which some events are known to lie, with their weighted count.</summary>
internal record struct Window(int Left, int Right, double Count);

/// <summary>
/// The windows that hold events, in order of their right ends, in pieces that share no such end, for threads to divide.
/// </summary>
/// <param name="pieces">The pieces.</param>
/// <param name="reversed">
/// On large data, those that start after time 0 again, with their ends swapped, so that their starts run in order too.
/// </param>
internal sealed class Windows(ArraySegment<Window>[] pieces, ArraySegment<Window>[]? reversed)
{
    private const int Interpolations = 3;

    public ArraySegment<Window>[] Pieces => pieces;

    public ArraySegment<Window>[]? Reversed => reversed;

    public int Count { get; } = pieces.Sum(piece => piece.Count);

    public static Windows Of(Panel panel, double[] counts, double[] weights, Workers workers)
    {
        int[] byTime = panel.Grid.ByTime;
        int[] cell = panel.Cell;

        // Each piece keeps sums for every level, and with exact times there are about as many levels as windows.
        int mostPieces = panel.Visits.Exact is null ? int.MaxValue : 2;
        var pieces = new ArraySegment<Window>[Math.Min(mostPieces, Workers.Chunks(2L * byTime.Length))];
        var source = new WindowSource(panel, counts, weights, workers);
        var reversed = pieces.Length > 1 && source.IsChained ? new ArraySegment<Window>[pieces.Length] : null;
        int PastTies(int rank)
        {
            while (rank > 0 && rank < byTime.Length && cell[byTime[rank]] == cell[byTime[rank - 1]])
            {
                rank++;
            }
            return rank;
        }

        workers.For(pieces.Length, piece =>
        {
            var (from, to) = Workers.Bounds(byTime.Length, piece, pieces.Length);
            ReadOnlySpan<int> visits = byTime.AsSpan(PastTies(from)..PastTies(to));
            (pieces[piece], var starting) = source.Read(visits, alsoStarting: reversed is not null);
            reversed?[piece] = starting;
        });
        return new Windows(pieces, reversed);
    }

    /// <summary>How many of some windows, in order of their right ends, end before a cell.</summary>
    public static int EndingBefore(ReadOnlySpan<Window> ordered, int cell)
    {
        // The answer is often small, so the search widens from the start before it narrows.
        int low = 0;
        int high = 1;
        while (high <= ordered.Length && ordered[high - 1].Right < cell)
        {
            low = high;
            high *= 2;
        }
        for (high = Math.Min(high - 1, ordered.Length); low < high; )
        {
            int middle = (low + high) >>> 1;
            (low, high) = ordered[middle].Right < cell ? (middle + 1, high) : (low, middle);
        }
        return low;
    }

    /// <summary>Those of them that end from one cell up to, but not at, another.</summary>
    public static ReadOnlySpan<Window> Ending(ReadOnlySpan<Window> ordered, int from, int to)
    {
        if (ordered.IsEmpty || ordered[^1].Right < from || ordered[0].Right >= to)
        {
            return [];
        }
        int first = Seek(ordered, from);
        return ordered[first..Math.Max(first, Seek(ordered, to))];
    }

    /// <summary>Those that end by <paramref name="cell"/>.</summary>
    public Windows Until(int cell)
    {
        ArraySegment<Window> Cut(ArraySegment<Window> piece) => piece[..EndingBefore(piece, cell + 1)];
        return pieces.All(piece => piece.Count == 0 || piece[^1].Right <= cell)
            ? this
            : new Windows(Array.ConvertAll(pieces, Cut), null);
    }

    /// <summary>
    /// <see cref="EndingBefore"/> far into many windows. Cells are ranks, so their ends are spread nearly evenly, and a
    /// few interpolations spare most of a bisection's cache misses.
    /// </summary>
    private static int Seek(ReadOnlySpan<Window> ordered, int cell)
    {
        double perCell = ordered.Length / (1.0 + ordered[^1].Right - ordered[0].Right);
        int guess = 0;
        for (int round = 0; round < Interpolations; round++)
        {
            guess = (int)Math.Clamp(guess + perCell * (cell - ordered[guess].Right), 0, ordered.Length - 1);
        }
        for (int back = 1; guess > 0 && ordered[guess - 1].Right >= cell; back *= 2)
        {
            guess = Math.Max(0, guess - back);
        }
        return guess + EndingBefore(ordered[guess..], cell);
    }
}

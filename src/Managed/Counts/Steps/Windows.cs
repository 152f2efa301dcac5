using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>The cells (Left, Right] in which some events are known to lie, with their weighted count.</summary>
internal readonly record struct Window(int Left, int Right, double Count);

/// <summary>
/// The windows that hold events, in order of their right ends, in pieces that share no such end, for threads to divide.
/// </summary>
/// <param name="pieces">The pieces.</param>
/// <param name="byLeft">
/// On large data, those that start after time 0 again, by their left ends, so that sums at that end run in order too.
/// </param>
internal sealed class Windows(ArraySegment<Window>[] pieces, ArraySegment<Window>[]? byLeft)
{
    public ArraySegment<Window>[] Pieces => pieces;

    public ArraySegment<Window>[]? ByLeft => byLeft;

    public int Count { get; } = pieces.Sum(piece => piece.Count);

    public static Windows Of(Panel panel, double[] counts, double[] weights, Workers workers)
    {
        int[] byTime = panel.Grid.ByTime;
        int[] cell = panel.Cell;
        int[] owner = panel.Owner;
        bool weighted = weights.AsSpan().ContainsAnyExcept(1.0);
        bool[]? exact = panel.Visits.Exact;

        // Each piece keeps sums for every level, and with exact times there are about as many levels as windows.
        int mostPieces = exact is null ? int.MaxValue : 2;
        var pieces = new ArraySegment<Window>[Math.Min(mostPieces, Workers.Chunks(2L * byTime.Length))];
        int[]? left = exact is null && panel.Visits.From is null ? null : panel.Left;
        var byLeft = pieces.Length > 1 && left is null ? new ArraySegment<Window>[pieces.Length] : null;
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
            Window[] ending = Vectors.Blank<Window>(visits.Length);
            Window[] starting = Vectors.Blank<Window>(byLeft is null ? 0 : visits.Length);

            // No branch depends on what is read, so that the scattered reads overlap.
            for (int k = 0; k < visits.Length; k++)
            {
                int v = visits[k];
                int before = Math.Max(v - 1, 0);
                int after = Math.Min(v + 1, cell.Length - 1);
                int follows = (owner[before] == owner[v] ? 1 : 0) & (v > 0 ? 1 : 0);
                double weight = weighted ? weights[owner[v]] : 1;
                int opens = left is null ? cell[before] * follows : left[v];
                ending[k] = new Window(exact?[v] == true ? cell[v] - 1 : opens, cell[v], counts[v] * weight);
                if (byLeft is not null)
                {
                    starting[k] = new Window(
                        cell[v],
                        cell[after],
                        counts[after] * weight * ((owner[after] == owner[v] ? 1 : 0) & (after > v ? 1 : 0))
                    );
                }
            }
            pieces[piece] = WithEvents(ending);
            byLeft?[piece] = WithEvents(starting);
        });
        return new Windows(pieces, byLeft);
    }

    /// <summary>Those that end by <paramref name="cell"/>.</summary>
    public Windows Until(int cell)
    {
        ArraySegment<Window> Cut(ArraySegment<Window> piece) =>
            piece.Count == 0 || piece[^1].Right <= cell ? piece : piece.Where(window => window.Right <= cell).ToArray();
        return pieces.All(piece => piece.Count == 0 || piece[^1].Right <= cell)
            ? this
            : new Windows(Array.ConvertAll(pieces, Cut), null);
    }

    private static ArraySegment<Window> WithEvents(Window[] windows)
    {
        int kept = 0;
        foreach (var window in windows)
        {
            windows[kept] = window;
            kept += window.Count > 0 ? 1 : 0;
        }
        return new ArraySegment<Window>(windows, 0, kept);
    }
}

namespace PanelBridge.Counts.Steps;

/// <summary>The cells (Left, Right] between two visits, with the weighted count of events in them.</summary>
internal readonly record struct Window(int Left, int Right, double Count);

/// <summary>The windows that hold events, in order of their right ends, in pieces that threads can share out.</summary>
internal sealed class Windows(ArraySegment<Window>[] pieces)
{
    public ArraySegment<Window>[] Pieces => pieces;

    public int Count { get; } = pieces.Sum(piece => piece.Count);

    public static Windows Of(Panel panel, double[] counts, double[] weights, Workers workers)
    {
        int[] byTime = panel.Grid.ByTime, cell = panel.Cell, owner = panel.Owner;
        bool weighted = weights.AsSpan().ContainsAnyExcept(1.0);
        var pieces = new ArraySegment<Window>[Workers.Chunks(2L * byTime.Length)];
        workers.For(pieces.Length, piece =>
        {
            var (from, to) = Workers.Bounds(byTime.Length, piece, pieces.Length);
            Window[] windows = Vectors.Blank<Window>(to - from);

            // Two passes without branches, so that the scattered reads overlap.
            for (int rank = from; rank < to; rank++)
            {
                int v = byTime[rank], before = Math.Max(v - 1, 0);
                int follows = (owner[before] == owner[v] ? 1 : 0) & (v > 0 ? 1 : 0);
                windows[rank - from] = new Window(cell[before] * follows, cell[v], weighted ? counts[v] * weights[owner[v]] : counts[v]);
            }
            int kept = 0;
            foreach (var window in windows)
            {
                windows[kept] = window;
                kept += window.Count > 0 ? 1 : 0;
            }
            pieces[piece] = new ArraySegment<Window>(windows, 0, kept);
        });
        return new Windows(pieces);
    }

    /// <summary>Those that end by <paramref name="cell"/>.</summary>
    public Windows Until(int cell) => new(Array.ConvertAll(pieces, piece =>
    {
        int count = piece.Count;
        while (count > 0 && piece[count - 1].Right > cell)
        {
            count--;
        }
        return piece[..count];
    }));
}

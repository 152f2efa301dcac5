using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// The curvature Σ weight · (x_high − x_low)² of some links between levels. Links between the same two levels are
/// merged into one edge, and edges are grouped by their higher level.
/// </summary>
/// <param name="own">Which of all the links are this graph's, so that threads can divide them.</param>
internal sealed class LinkGraph((int From, int To) own)
{
    /// <summary>[link]: its edge. Those that join a level to itself share one past the last.</summary>
    private readonly int[] edgeOf = Vectors.Blank<int>(own.To - own.From);
    private readonly int[] byHigh = Vectors.Blank<int>(own.To - own.From);

    // By edge.
    private readonly int[] lows = Vectors.Blank<int>(own.To - own.From);
    private readonly double[] weights = Vectors.Blank<double>(own.To - own.From + 1);

    /// <summary>Where the edges that end in each level start, and one past the last.</summary>
    private int[] starts = [0];

    public int Edges => starts[^1];

    public Laplacian Curvature => new(starts, lows, weights);

    /// <summary>[level]: room for a product.</summary>
    public double[] Flow { get; private set; } = [];

    /// <summary>Lays the links between other levels.</summary>
    public void Connect(int levels, int[] allLows, int[] allHighs)
    {
        ReadOnlySpan<int> low = allLows.AsSpan(own.From..own.To);
        ReadOnlySpan<int> high = allHighs.AsSpan(own.From..own.To);
        var next = new int[levels + 1];
        foreach (int top in high)
        {
            next[top + 1]++;
        }
        for (int level = 1; level < levels; level++)
        {
            next[level + 1] += next[level];
        }
        for (int link = 0; link < high.Length; link++)
        {
            int at = next[high[link]]++;
            byHigh[at] = link;
            lows[at] = low[link];
        }

        Flow = new double[levels];
        starts = new int[levels + 1];
        var edgeFrom = new int[levels];
        Array.Fill(edgeFrom, -1);
        for (int top = 0, at = 0, edges = 0; top < levels; top++)
        {
            edgeFrom[top] = low.Length;
            for (int first = edges; at < next[top]; at++)
            {
                // Whether an edge is new is a coin toss, so it is handled by a mask and not by a branch.
                int bottom = lows[at];
                int known = edgeFrom[bottom];
                int isNew = (known - first) >> 31;
                lows[edges] = bottom;
                edgeOf[byHigh[at]] = edgeFrom[bottom] = (edges & isNew) | (known & ~isNew);
                edges -= isNew;
            }
            edgeFrom[top] = -1;
            starts[top + 1] = edges;
        }
    }

    /// <summary>Takes the weights of its own links from those of all.</summary>
    public void Weigh(double[] byLink)
    {
        Array.Clear(weights, 0, starts[^1]);
        for (int link = 0; link < edgeOf.Length; link++)
        {
            weights[edgeOf[link]] += byLink[own.From + link];
        }
    }
}

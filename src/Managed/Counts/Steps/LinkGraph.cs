using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// The curvature Σ weight · (x_high − x_low)² of some links between levels. Links between the same two levels are
/// merged into one edge, and edges are grouped by their higher level.
/// </summary>
/// <param name="links">The number of links.</param>
internal sealed class LinkGraph(int links)
{
    /// <summary>[link]: its edge. Those that join a level to itself share one past the last.</summary>
    private readonly int[] edgeOf = Vectors.Blank<int>(links);
    private readonly int[] byHigh = Vectors.Blank<int>(links);

    // By edge.
    private readonly int[] lows = Vectors.Blank<int>(links);
    private readonly double[] weights = Vectors.Blank<double>(links + 1);

    /// <summary>Where the edges that end in each level start, and one past the last.</summary>
    private int[] starts = [0];

    /// <summary>Lays the links between other levels.</summary>
    public void Connect(int levels, int[] low, int[] high)
    {
        var next = new int[levels + 1];
        for (int link = 0; link < links; link++)
        {
            next[high[link] + 1]++;
        }
        for (int level = 1; level < levels; level++)
        {
            next[level + 1] += next[level];
        }
        for (int link = 0; link < links; link++)
        {
            byHigh[next[high[link]]++] = link;
        }

        starts = new int[levels + 1];
        var edgeFrom = new int[levels];
        Array.Fill(edgeFrom, -1);
        for (int top = 0, at = 0, edges = 0; top < levels; top++)
        {
            for (; at < next[top]; at++)
            {
                int bottom = low[byHigh[at]];
                if (bottom < top && edgeFrom[bottom] < starts[top])
                {
                    lows[edges] = bottom;
                    edgeFrom[bottom] = edges++;
                }
                edgeOf[byHigh[at]] = bottom < top ? edgeFrom[bottom] : links;
            }
            starts[top + 1] = edges;
        }
    }

    public void Weigh(double[] byLink)
    {
        Array.Clear(weights, 0, starts[^1]);
        for (int link = 0; link < links; link++)
        {
            weights[edgeOf[link]] += byLink[link];
        }
    }

    /// <inheritdoc cref="LevelTerm.Multiply"/>
    public void Multiply(double[] x, double[] product)
    {
        for (int top = 1; top < product.Length; top++)
        {
            ReadOnlySpan<int> bottoms = lows.AsSpan(starts[top]..starts[top + 1]);
            ReadOnlySpan<double> own = weights.AsSpan(starts[top], bottoms.Length);
            double height = x[top];
            double total = 0;
            for (int edge = 0; edge < bottoms.Length; edge++)
            {
                double flow = own[edge] * (height - x[bottoms[edge]]);
                product[bottoms[edge]] -= flow;
                total += flow;
            }
            product[top] += total;
        }
    }

    /// <summary>Calls back with each edge between two different unknowns, the higher first, and its weight.</summary>
    /// <param name="position">[level]: its unknown, or −1 if it is fixed.</param>
    /// <param name="visit">What to call.</param>
    public void Visit(int[] position, Action<int, int, double> visit)
    {
        for (int top = 1; top < position.Length; top++)
        {
            for (int edge = starts[top]; edge < starts[top + 1]; edge++)
            {
                if (position[lows[edge]] < position[top])
                {
                    visit(position[top], position[lows[edge]], weights[edge]);
                }
            }
        }
    }
}

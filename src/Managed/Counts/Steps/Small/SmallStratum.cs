using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// A plain stratum with few windows, every right end of which is a candidate jump. Risk sums fall with time, so no
/// other cell can gain more than the next of these, and the grid need never be searched.
/// </summary>
internal sealed class SmallStratum
{
    /// <summary>A solution has about 10 windows^(1/3) jumps, which must suit <see cref="SmallCholesky"/>.</summary>
    public const int MostWindows = 768;

    /// <param name="panel">The stratum.</param>
    /// <param name="windows">Its windows with events.</param>
    /// <param name="weights">Its case weights.</param>
    /// <param name="observed">[term]: the covariate's total over the events.</param>
    public SmallStratum(Panel panel, Windows windows, double[] weights, double[] observed)
    {
        Panel = panel;
        Weights = weights;
        Observed = observed;
        Events = Vectors.Dot(weights, panel.Total);
        Edges = Vectors.Blank<Window>(windows.Count);
        Span<int> cells = stackalloc int[windows.Count + 1];
        int count = 0;
        int last = 0;
        foreach (var piece in windows.Pieces)
        {
            foreach (Window window in piece.AsSpan())
            {
                last += window.Right > cells[last] ? 1 : 0;
                cells[last] = window.Right;
                Edges[count++] = window with { Right = last };
            }
        }
        Cells = cells[..(last + 1)].ToArray();
        var levelOf = new LevelIndex(Cells, panel.Grid.Count);
        foreach (ref Window edge in Edges.AsSpan())
        {
            edge = edge with { Left = levelOf[edge.Left] };
        }
        LastLevel = levelOf.Of(panel.LastCell);
    }

    public Panel Panel { get; }

    public double[] Weights { get; }

    public double[] Observed { get; }

    public double Events { get; }

    /// <summary>[level]: where it starts.</summary>
    public int[] Cells { get; }

    /// <summary>The windows, with levels in place of cells.</summary>
    public Window[] Edges { get; }

    /// <summary>[subject]: the level at its last visit.</summary>
    public int[] LastLevel { get; }

    /// <summary>[level]: a start's value there.</summary>
    public double[] Read(StartingSteps start)
    {
        double[] levels = Vectors.Blank<double>(Cells.Length);
        for (int k = 0, at = 0; k < levels.Length; k++)
        {
            at += at + 1 < start.Cells.Length && start.Cells[at + 1] <= Cells[k] ? 1 : 0;
            levels[k] = start.Levels[at];
        }
        return levels;
    }

    /// <summary>The baseline with these levels, on a support that has its jumps alone.</summary>
    public StepBaseline Baseline(double[] levels)
    {
        int[] kept = [.. Enumerable.Range(0, levels.Length).Where(k => k == 0 || levels[k] > levels[k - 1])];
        var support = new Support(Vectors.Gather(Cells, kept), Panel.Grid.Count);
        return new StepBaseline(Panel.Grid, support, Vectors.Gather(levels, kept), MarkInformative);
    }

    private void MarkInformative(bool[] informative)
    {
        for (int i = 0; i < Panel.Count; i++)
        {
            for (int v = Panel.Start[i], left = 0; v < Panel.Start[i + 1] && Weights[i] > 0; left = Panel.Cell[v++])
            {
                informative[left] |= Panel.Response[v] > 0;
                informative[Panel.Cell[v]] |= Panel.Response[v] > 0 || v + 1 == Panel.Start[i + 1];
            }
        }
    }
}

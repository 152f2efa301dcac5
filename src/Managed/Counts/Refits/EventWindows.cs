using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>
/// A plain panel as AEE's likelihood reads it under any case weights. Risk sums fall with time, so a jump can pay only
/// where a window with events ends. Those windows are listed, in the order of their ends.
/// </summary>
internal sealed class EventWindows
{
    /// <summary>
    /// The cells at which the likelihood reads the baseline, ascending, and the subject who needs each.
    /// </summary>
    private readonly int[] readCells;
    private readonly int[] readers;

    /// <summary>[cell]: the number of those up to it.</summary>
    private readonly int[] readBy;

    public EventWindows(Panel panel, Workers workers)
    {
        Panel = panel;
        int[] visits = Array.FindAll(panel.Grid.ByTime, v => panel.Response[v] > 0);
        workers.ThrowIfCancelled();
        Rights = Vectors.Gather(panel.Cell, visits, workers);
        Owners = Vectors.Gather(panel.Owner, visits, workers);
        Counts = Vectors.Gather(panel.Response, visits, workers);
        EndedBy = CountUpToEach(Rights);
        workers.ThrowIfCancelled();
        EndedByStart = Array.ConvertAll(visits, v => EndedBy[panel.Left[v]]);
        workers.ThrowIfCancelled();
        ByExit = RadixSort.Order(panel.LastCell, workers);
        X = panel.Design.Of(ByExit).X;
        workers.ThrowIfCancelled();
        int[] goneBy = CountUpToEach(panel.LastCell);
        FirstAtRisk = Array.ConvertAll(Rights, cell => goneBy[cell - 1]);

        bool IsRead(int v) =>
            panel.Response[v] > 0 || v + 1 == panel.Start[panel.Owner[v] + 1] || panel.Response[v + 1] > 0;
        workers.ThrowIfCancelled();
        int[] read = Array.FindAll(panel.Grid.ByTime, IsRead);
        workers.ThrowIfCancelled();
        readCells = Vectors.Gather(panel.Cell, read, workers);
        readers = Vectors.Gather(panel.Owner, read, workers);
        readBy = CountUpToEach(readCells);
    }

    public Panel Panel { get; }

    /// <summary>[window]: the cell in which it ends.</summary>
    public int[] Rights { get; }

    /// <summary>[cell]: the number of windows that have ended by then.</summary>
    public int[] EndedBy { get; }

    /// <summary>[window]: the same at its start.</summary>
    public int[] EndedByStart { get; }

    /// <summary>[window]: its subject.</summary>
    public int[] Owners { get; }

    public double[] Counts { get; }

    /// <summary>The subjects in the order of their last visits.</summary>
    public int[] ByExit { get; }

    /// <summary>[window]: where, in that order, those at risk at its end start.</summary>
    public int[] FirstAtRisk { get; }

    /// <summary>The design in that order.</summary>
    public double[][] X { get; }

    /// <summary>
    /// Marks, before each jump, the last cell at which the likelihood reads the baseline under these weights.
    /// </summary>
    public void MarkInformative(double[] weights, int[] jumpCells, bool[] informative)
    {
        foreach (int cell in jumpCells.AsSpan(1))
        {
            int earlier = readBy[cell - 1] - 1;
            while (earlier >= 0 && !(weights[readers[earlier]] > 0))
            {
                earlier--;
            }
            informative[earlier >= 0 ? readCells[earlier] : 0] = true;
        }
    }

    /// <summary>[cell]: how many of some cells are at most that.</summary>
    private int[] CountUpToEach(int[] cells)
    {
        var counts = new int[Panel.Grid.Count + 1];
        foreach (int cell in cells)
        {
            counts[cell]++;
        }
        for (int cell = 1; cell < counts.Length; cell++)
        {
            counts[cell] += counts[cell - 1];
        }
        return counts;
    }
}

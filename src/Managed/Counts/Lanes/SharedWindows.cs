using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Lanes;

/// <summary>The jumps First to Last, which together make up the mean of some windows.</summary>
internal readonly record struct JumpRun(int First, int Last);

/// <summary>A window with events: its cells (Left, Right], its run of jumps, its subject and its count.</summary>
internal readonly record struct EventWindow(int Left, int Right, int Run, int Subject, double Count);

/// <summary>
/// What AEE's likelihood keeps under any case weights, for fixed covariates and few times at which windows with events
/// end.
/// </summary>
internal sealed class SharedWindows
{
    private const int MostJumps = 200;
    private const int MostCovariates = 12;

    /// <summary>
    /// <see cref="Steps.StepSolver"/> measures as quick once a factorisation's multiplications pass this many times the
    /// square root of the number of windows.
    /// </summary>
    private const int BreakEven = 3000;

    private SharedWindows(Panel panel, int[] visits, int[] cells)
    {
        Panel = panel;
        Cells = cells;
        int JumpsBy(int cell) => Vectors.CountUpTo<int>(cells, cell);
        var runs = new List<JumpRun>();
        var runFrom = Vectors.Generate(cells.Length, _ => -1);
        Windows = Array.ConvertAll(visits, v =>
        {
            int subject = panel.Owner[v];
            int left = v > panel.Start[subject] ? panel.Cell[v - 1] : 0;
            var run = new JumpRun(JumpsBy(left), JumpsBy(panel.Cell[v]) - 1);
            if (runFrom[run.First] < 0 || runs[runFrom[run.First]] != run)
            {
                runFrom[run.First] = runs.Count;
                runs.Add(run);
            }
            return new EventWindow(left, panel.Cell[v], runFrom[run.First], subject, panel.Response[v]);
        });
        Runs = [.. runs];
        Reach = Vectors.Generate(cells.Length, k => k);
        foreach (var (first, last) in Runs)
        {
            Reach[first] = Math.Max(Reach[first], last);
        }
        for (int k = 1; k < Reach.Length; k++)
        {
            Reach[k] = Math.Max(Reach[k], Reach[k - 1]);
        }
        ByExit = RadixSort.Order(panel.LastCell, new Workers(1));
        int[] exits = Vectors.Gather(panel.LastCell, ByExit);
        FirstAtRisk = [.. cells.Select(cell => Vectors.CountUpTo<int>(exits, cell - 1)), exits.Length];
        X = panel.Design.Of(ByExit).X;
    }

    public Panel Panel { get; }

    /// <summary>The cell of each jump.</summary>
    public int[] Cells { get; }

    public EventWindow[] Windows { get; }

    public JumpRun[] Runs { get; }

    /// <summary>For each jump, the last one that shares a window with it or with an earlier one.</summary>
    public int[] Reach { get; }

    /// <summary>The subjects in the order of their last visits.</summary>
    public int[] ByExit { get; }

    /// <summary>The design in that order.</summary>
    public double[][] X { get; }

    /// <summary>Where, in that order, those at risk for each jump start; then their number.</summary>
    public int[] FirstAtRisk { get; }

    /// <summary>Null unless the panel is of that kind.</summary>
    public static SharedWindows? Of(Panel panel)
    {
        if (!panel.IsPlain || panel.Design.Width > MostCovariates)
        {
            return null;
        }
        int[] visits = Array.FindAll(panel.Grid.ByTime, v => panel.Response[v] > 0);
        int[] cells = [.. visits.Select(v => panel.Cell[v]).Distinct().Take(MostJumps + 1)];
        var shared = cells.Length <= MostJumps ? new SharedWindows(panel, visits, cells) : null;
        return
            shared?.Reach.Select((last, k) => (last - k) * (last - k) / 2).Sum() <= BreakEven * Math.Sqrt(visits.Length)
            ? shared
            : null;
    }

    /// <summary>Marks the cells at which the likelihood reads the baseline, under these weights.</summary>
    public void MarkInformative(double[] weights, bool[] informative)
    {
        foreach (var (left, right, _, subject, _) in Windows)
        {
            informative[left] |= weights[subject] > 0;
            informative[right] |= weights[subject] > 0;
        }
        int[] lastCell = Panel.LastCell;
        for (int i = 0; i < weights.Length; i++)
        {
            informative[lastCell[i]] |= weights[i] > 0;
        }
    }
}

using PanelBridge.Counts.Refits;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Lanes;

/// <summary>The jumps First to Last, which together make up the mean of some windows.</summary>
internal readonly record struct JumpRun(int First, int Last);

/// <summary>A window with events: its run of jumps, its subject and its count.</summary>
internal readonly record struct RunWindow(int Run, int Subject, double Count);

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

    private SharedWindows(EventWindows data, int[] cells)
    {
        Data = data;
        Cells = cells;
        int JumpsOf(int windows) => windows == 0 ? 0 : Vectors.CountUpTo<int>(cells, data.Rights[windows - 1]);
        var runs = new List<JumpRun>();
        var runFrom = Vectors.Generate(cells.Length, _ => -1);
        Windows = Vectors.Generate(data.Rights.Length, w =>
        {
            var run = new JumpRun(JumpsOf(data.EndedByStart[w]), JumpsOf(w + 1) - 1);
            if (runFrom[run.First] < 0 || runs[runFrom[run.First]] != run)
            {
                runFrom[run.First] = runs.Count;
                runs.Add(run);
            }
            return new RunWindow(runFrom[run.First], data.Owners[w], data.Counts[w]);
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
        FirstAtRisk = [.. cells.Select(cell => data.FirstAtRisk[data.EndedBy[cell - 1]]), data.ByExit.Length];
    }

    public EventWindows Data { get; }

    /// <summary>The cell of each jump.</summary>
    public int[] Cells { get; }

    public RunWindow[] Windows { get; }

    public JumpRun[] Runs { get; }

    /// <summary>For each jump, the last one that shares a window with it or with an earlier one.</summary>
    public int[] Reach { get; }

    /// <summary>Where, in the order of exits, those at risk for each jump start; then their number.</summary>
    public int[] FirstAtRisk { get; }

    /// <summary>Null unless the data are of that kind.</summary>
    public static SharedWindows? Of(EventWindows data)
    {
        int[] cells = [.. data.Rights.Distinct().Take(MostJumps + 1)];
        if (data.X.Length > MostCovariates || cells.Length > MostJumps)
        {
            return null;
        }
        var shared = new SharedWindows(data, cells);
        int multiplications = shared.Reach.Select((last, k) => (last - k) * (last - k) / 2).Sum();
        return multiplications <= BreakEven * Math.Sqrt(data.Counts.Length) ? shared : null;
    }
}

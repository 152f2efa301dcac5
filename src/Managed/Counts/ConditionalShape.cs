using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// The shape F, with F(τ) = 1, that maximises the likelihood of the counts given each subject's total (Huang, Wang and
/// Zhang 2006, equation 1).
/// </summary>
/// <remarks>
/// That likelihood ties F at two times together only through subjects who have had an event by the first and are still
/// seen at the second. It is maximised over the linked stretch with the most events. Past that stretch the maximum
/// would leave F free, or send everything before it to 0, so F is extended there in proportion to time.
/// </remarks>
internal sealed class ConditionalShape
{
    private readonly Panel panel;
    private readonly Workers workers;
    private readonly double[] included;

    public ConditionalShape(Panel panel, int[] byExit, double[] weights, StepFit? earlier, Solver solver)
    {
        this.panel = panel;
        workers = solver.Workers;
        (int first, End) = LinkedStretch(panel, byExit, weights);
        int[] last = panel.LastCell;
        included = Vectors.Generate(panel.Count, i =>
            last[i] >= first && last[i] <= End && panel.Start[i + 1] - panel.Start[i] > 1 ? weights[i] : 0
        );
        double[] totals = Vectors.Product(included, panel.Total);
        double events = Vectors.Sum(totals);
        double pin = events / 16;
        var windows = Windows.Of(panel, panel.Response, included, workers);
        var conditioning = new ConditioningTerm(
            Vectors.Gather(last, byExit),
            Vectors.Gather(totals, byExit),
            End,
            0,
            pin,
            pin,
            0,
            events
        );
        var problem = new StepProblem([new WindowTerm(windows, workers), conditioning], panel.Grid, events);
        Steps = StepSolver.Solve(problem, StartingSteps.For(windows, panel.Grid, earlier, solver.Workers), [], solver);
        if (Steps.Convergence.Converged && FreeScales.Raise(Steps, windows) is { } raised)
        {
            // These steps are a maximum already, and another round could part the levels again.
            Steps = StepSolver.Solve(
                problem,
                raised,
                [],
                solver with
                {
                    Tolerance = Math.Max(solver.Tolerance, Convergence.RoundingGap),
                }
            );
        }
    }

    public StepFit Steps { get; }

    /// <summary>The last cell at which the likelihood determines F.</summary>
    public int End { get; }

    public double At(int cell) => Steps.At(cell) * Stretch(cell);

    public void AddGradient(int cell, double factor, double[] onLevels) =>
        Steps.AddGradient(cell, factor * Stretch(cell), onLevels);

    public StepCurve Curve(double scale, bool accelerated = false)
    {
        int[] cells = [.. Steps.JumpCells(), .. Enumerable.Range(End + 1, panel.Grid.Count - End)];
        return new StepCurve(
            Array.ConvertAll(cells, panel.Grid.TimeOf),
            Array.ConvertAll(cells, cell => scale * At(cell))
        )
        {
            Accelerated = accelerated,
        };
    }

    /// <summary>Adds the influence on the function of the levels that has this gradient.</summary>
    public void AddInfluence(double[] onLevels, double[] influence)
    {
        double[] change = Steps.Respond(onLevels, []).Levels;
        workers.Ranges(panel.Count, 8, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                if (included[i] > 0 && panel.Total[i] > 0)
                {
                    int level = Steps.LevelOf[panel.LastCell[i]];
                    influence[i] +=
                        Steps.WindowScore(panel, i, change, End) - panel.Total[i] * change[level] / Steps.Levels[level];
                }
            }
        });
    }

    private static (int First, int Last) LinkedStretch(Panel panel, int[] byExit, double[] weights)
    {
        int[] firstEvent = Vectors.Blank<int>(panel.Count);
        for (int i = 0; i < firstEvent.Length; i++)
        {
            int v = panel.Start[i];
            while (v < panel.Start[i + 1] - 1 && panel.Response[v] == 0)
            {
                v++;
            }
            firstEvent[i] = weights[i] > 0 && v < panel.Start[i + 1] - 1 ? panel.Cell[v] : 0;
        }
        (int First, int Last, double Events) best = default;
        (int First, int Last, double Events) open = (int.MaxValue, 0, 0);
        for (int rank = byExit.Length - 1; rank >= 0; rank--)
        {
            int i = byExit[rank];
            if (firstEvent[i] > 0)
            {
                open = panel.LastCell[i] < open.First ? (int.MaxValue, panel.LastCell[i], 0) : open;
                open = (Math.Min(open.First, firstEvent[i]), open.Last, open.Events + weights[i] * panel.Total[i]);
                best = open.Events > best.Events ? open : best;
            }
        }
        return best.Events > 0
            ? (best.First, best.Last)
            : throw new PanelDataException(
                "No subject is seen again after a visit with events, "
                    + "so the baseline's shape cannot be found from the counts given their totals. Use AEE."
            );
    }

    private double Stretch(int cell) => panel.Grid.TimeOf(Math.Max(cell, End)) / panel.Grid.Tau;
}

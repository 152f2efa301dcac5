using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>As much of an AEE fit to a plain panel as a replicate needs.</summary>
internal sealed class RefitSolution : Solution
{
    private readonly EventWindows windows;
    private readonly StepBaseline steps;

    /// <param name="windows">The data.</param>
    /// <param name="weights">The case weights.</param>
    /// <param name="jumps">The baseline, with no jump of zero.</param>
    /// <param name="beta">The coefficients.</param>
    /// <param name="convergence">How they were found.</param>
    public RefitSolution(
        EventWindows windows,
        double[] weights,
        StartingSteps jumps,
        double[] beta,
        Convergence convergence
    )
    {
        this.windows = windows;
        Beta = beta;
        Convergence = convergence;
        TimeGrid grid = windows.Panel.Grid;
        steps = new StepBaseline(grid, new Support(jumps.Cells, grid.Count), jumps.Levels, informative =>
            windows.MarkInformative(weights, jumps.Cells, informative)
        );
    }

    public override Curve Baseline => field ??= steps.Curve();

    public override double[] RowInformation()
    {
        Panel panel = windows.Panel;
        return Vectors.Product(panel.Design.Risk(Beta), Vectors.Gather(steps.Levels, steps.LevelOf.Of(panel.LastCell)));
    }
}

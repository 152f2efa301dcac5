using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Lanes;

/// <summary>As much of an AEE fit as a replicate needs.</summary>
internal sealed class LaneSolution : Solution
{
    private readonly Panel panel;
    private readonly StepBaseline steps;

    public LaneSolution(SharedWindows shared, double[] weights, double[] jumps, double[] beta, Convergence convergence)
    {
        panel = shared.Panel;
        Beta = beta;
        Convergence = convergence;
        int[] cells = new int[jumps.Length + 1];
        double[] levels = new double[jumps.Length + 1];
        int count = 1;
        for (int k = 0; k < jumps.Length; k++)
        {
            cells[count] = shared.Cells[k];
            levels[count] = levels[count - 1] + jumps[k];
            count += jumps[k] > 0 ? 1 : 0;
        }
        steps = new StepBaseline(
            panel.Grid,
            new Support(cells[..count], panel.Grid.Count),
            levels[..count],
            informative => shared.MarkInformative(weights, informative)
        );
    }

    public override Curve Baseline => field ??= steps.Curve();

    public override double[] RowInformation() =>
        Vectors.Product(panel.Design.Risk(Beta), Vectors.Gather(steps.Levels, steps.LevelOf.Of(panel.LastCell)));
}

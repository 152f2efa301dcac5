using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// A proportional hazards model for the end of follow-up (Zhao, Tong and Sun 2012, §7). Those who reach the study's end
/// have not left. Heavily tied times get the grouped model, since Cox's would be biased.
/// </summary>
internal sealed class Censoring
{
    /// <summary>
    /// Ties are heavy when, on average, the others who leave at the same time are this share of those at risk.
    /// </summary>
    private const double HeavyTies = 0.01;
    private readonly Panel panel;
    private readonly TimeGrid ends;
    private readonly RiskSets sets;

    /// <summary>For each cell of the visits' grid, how many distinct ends come before it.</summary>
    private readonly int[] endsBefore;
    private readonly bool grouped;

    public Censoring(Setting setting)
    {
        panel = setting.Panel;
        ends = new TimeGrid(
            panel.Subjects.Followup ?? Array.ConvertAll(panel.LastCell, panel.Grid.TimeOf),
            setting.Solver.Workers
        );
        int[] leavers = [.. Enumerable.Range(0, panel.Count).Where(i => ends.Cell[i] < ends.Count)];
        if (leavers.Length == 0)
        {
            throw new PanelDataException(
                "Everybody is followed to the same time, so there is no censoring to model. "
                    + "Use censoring = 'independent'."
            );
        }
        sets = new RiskSets(
            panel.Design,
            Segments.Whole(ends.Cell),
            ends.Count,
            leavers,
            Vectors.Gather(ends.Cell, leavers)
        );
        endsBefore = new int[panel.Grid.Count + 1];
        for (int cell = 1, before = 0; cell < endsBefore.Length; endsBefore[cell++] = before)
        {
            while (before < ends.Count && TimeGrid.Reach(ends.Points[before]) < panel.Grid.TimeOf(cell))
            {
                before++;
            }
        }
        var leaving = new double[ends.Count + 1];
        Array.ForEach(leavers, i => leaving[ends.Cell[i]] += panel.Subjects.Weight[i]);
        double[] atRisk = sets.SumAtRisk(panel.Subjects.Weight);
        grouped =
            leavers.Average(i => (leaving[ends.Cell[i]] - panel.Subjects.Weight[i]) / atRisk[ends.Cell[i]]) > HeavyTies;
        if (grouped)
        {
            setting.Remarks.Notes.Add(
                "The ends of follow-up are heavily tied, so their model is the grouped (complementary log-log) one."
            );
        }
    }

    /// <summary>φ, and for each visit the inverse of the chance that its subject was still followed.</summary>
    public (double[] Phi, double[] Inflation, Convergence Convergence) Fit(
        double[] weights,
        double[]? start,
        Solver solver
    )
    {
        double[] phi;
        double[] hazard;
        Convergence convergence;
        if (grouped)
        {
            var fit = new GroupedHazards(sets, weights, start ?? new double[panel.Design.Width], solver);
            phi = fit.Optimum.X;
            hazard = fit.Hazard;
            convergence = fit.Optimum.Convergence;
        }
        else
        {
            var fit = VisitRate.Fit(sets, weights, start, solver);
            phi = fit.Beta;
            hazard = fit.Hazard;
            convergence = fit.Convergence;
        }
        double[] cumulative = Vectors.Accumulate([.. hazard]);
        double[] risk = panel.Design.Risk(phi);
        double[] exponents = Vectors.Generate(panel.VisitCount, v =>
            weights[panel.Owner[v]] > 0 ? risk[panel.Owner[v]] * cumulative[endsBefore[panel.Cell[v]]] : 0
        );
        return (phi, Vectors.Exp(exponents), convergence);
    }
}

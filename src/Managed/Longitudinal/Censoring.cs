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

    public CensoringFit Fit(double[] weights, double[]? start, Solver solver)
    {
        if (grouped)
        {
            var fit = new GroupedHazards(sets, weights, start ?? new double[panel.Design.Width], solver);
            return Describe(weights, fit.Optimum.X, fit.Hazard, fit.Optimum.Convergence, fit.Influence);
        }
        AndersenGill cox = VisitRate.Fit(sets, weights, start, solver);
        return Describe(weights, cox.Beta, cox.Hazard, cox.Convergence, cox.Influence);
    }

    private CensoringFit Describe(
        double[] weights,
        double[] phi,
        double[] hazard,
        Convergence convergence,
        Func<double[], double[], double[]> influenceOnHazardAndPhi
    )
    {
        double[] cumulative = Vectors.Accumulate([.. hazard]);
        double[] risk = panel.Design.Risk(phi);
        int[] owner = panel.Owner;
        double[] exponents = Vectors.Generate(panel.VisitCount, v =>
            weights[owner[v]] > 0 ? risk[owner[v]] * cumulative[endsBefore[panel.Cell[v]]] : 0
        );
        double[] Influence(double[] onLogInflation, double[] onPhi)
        {
            var onCumulative = new double[hazard.Length];
            for (int v = 0; v < owner.Length; v++)
            {
                onCumulative[endsBefore[panel.Cell[v]]] += onLogInflation[v] * risk[owner[v]];
            }
            double[] onLogRisk = panel.SumBySubject(Vectors.Product(onLogInflation, exponents));
            double[] onAll = Vectors.Totals(panel.Design.X, onLogRisk);
            Vectors.AddScaled(onAll, 1, onPhi);
            return influenceOnHazardAndPhi(Vectors.AccumulateBack(onCumulative), onAll);
        }

        return new CensoringFit(phi, Vectors.Exp([.. exponents]), convergence, Influence);
    }
}

/// <summary>A fitted model for the end of follow-up.</summary>
/// <param name="Phi">φ, on the standard scale.</param>
/// <param name="Inflation">[visit]: the inverse of the chance that its subject was still followed.</param>
/// <param name="Convergence">How its solver ended.</param>
/// <param name="Influence">Gives the influence on a weighted sum of each log inflation, plus one of φ.</param>
internal sealed record CensoringFit(
    double[] Phi,
    double[] Inflation,
    Convergence Convergence,
    Func<double[], double[], double[]> Influence
);

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// The three estimators of Sun and Wei (2000). Σ (x − x̄) exp(−x'β) S = 0, with S a subject's sum of running totals, is
/// the score of a Poisson regression of 1 with exposure S and coefficients −β.
/// </summary>
internal sealed class SunWei : EquationSolution
{
    private readonly PoissonRegression regression;
    private readonly AndersenGill? visits;
    private readonly AndersenGill? exits;
    private readonly RiskSets? exitSets;

    /// <summary>At each visit: the running total, divided for SWc by the chance of still being followed.</summary>
    private readonly double[] totals;
    private readonly double[] sums;

    private SunWei(
        Panel panel,
        RiskSets? visitSets,
        RiskSets? exitSets,
        double[] weights,
        double[] start,
        SunWei? earlier,
        Solver solver
    )
        : base(panel, weights, solver.Workers)
    {
        this.exitSets = exitSets;
        totals = panel.Running;
        Convergence = default;
        if (exitSets is not null)
        {
            exits = VisitRate.Fit(exitSets, weights, earlier?.exits?.Beta, solver);
            totals = Vectors.Product(totals, Vectors.Exp(ExitHazards()));
            Convergence = exits.Convergence;
        }
        sums = panel.SumBySubject(totals);
        regression = new PoissonRegression(
            panel.Design.X,
            weights,
            Vectors.Product(weights, sums),
            earlier?.regression.Beta ?? Vectors.Scaled(start, -1),
            solver
        );
        Beta = Vectors.Scaled(regression.Beta, -1);
        Convergence = Convergence.And(regression.Convergence);
        if (visitSets is not null)
        {
            visits = VisitRate.Fit(visitSets, weights, earlier?.visits?.Beta, solver);
            Beta = Vectors.Difference(Beta, visits.Beta);
            Convergence = Convergence.And(visits.Convergence);
            Extras = [.. Extra.Coefficients(ParameterBlock.Visit, panel.Design, visits.Beta)];
        }
    }

    public static MethodDefinition A =>
        new("EE.SWa", setting => Prepare(setting, modelVisits: false, modelExits: false));

    public static MethodDefinition B =>
        new("EE.SWb", setting => Prepare(setting, modelVisits: true, modelExits: false));

    public static MethodDefinition C => new("EE.SWc", setting => Prepare(setting, modelVisits: true, modelExits: true));

    public static Estimator Prepare(Setting setting, bool modelVisits, bool modelExits)
    {
        Panel panel = setting.Panel;
        var visitSets = modelVisits ? VisitRate.Sets(panel, panel.LastCell, efron: true) : null;
        var whole = Segments.Whole(panel.LastCell);
        var exitSets = modelExits
            ? new RiskSets(panel.Design, whole, panel.Grid.Count, whole.Owner, panel.LastCell, efron: true)
            : null;
        double[] start = setting.Start();
        return (weights, earlier, solver) =>
            new SunWei(panel, visitSets, exitSets, weights, start, earlier as SunWei, solver);
    }

    public override double[] RowInformation() => Vectors.Product(sums, regression.Fitted(Panel.Count));

    protected override double[][] FindInfluence()
    {
        double[] fitted = regression.Fitted(Panel.Count);
        double[] residuals = Vectors.Generate(Panel.Count, i => sums[i] * fitted[i] - 1);
        double[][] onVisits = visits?.Influence() ?? [];
        double[][] onBeta = Vectors.Generate(Beta.Length, j =>
        {
            double[] sensitivity = regression.Sensitivity(0, Vectors.Unit(Beta.Length, j), Panel.Count);
            double[] influence = Vectors.Product(sensitivity, residuals);
            if (exits is not null)
            {
                Vectors.AddScaled(
                    influence,
                    1,
                    ExitInfluence(Vectors.Product(Vectors.Product(sensitivity, fitted), Weights))
                );
            }
            return visits is null ? influence : Vectors.Difference(influence, onVisits[j]);
        });
        return [.. onBeta, .. Extra.ToUser(Panel.Design, onVisits)];
    }

    /// <summary>At each visit, the subject's cumulative hazard of leaving just before it.</summary>
    private double[] ExitHazards()
    {
        double[] cumulative = Vectors.Accumulate([.. exits!.Hazard]);
        double[] risk = exits.Risk;
        double[] hazards = Vectors.Blank<double>(Panel.VisitCount);
        int[] slotOf = exitSets!.SlotOf;
        int[] cell = Panel.Cell;
        int[] owner = Panel.Owner;
        for (int v = 0; v < hazards.Length; v++)
        {
            // The cap matters only for a subject with no weight, whose infinite total would spoil the sums.
            hazards[v] = Math.Min(risk[owner[v]] * cumulative[slotOf[cell[v]] - 1], 300);
        }
        return hazards;
    }

    /// <summary>The influence, through the model for leaving, on Σ onSums · S.</summary>
    private double[] ExitInfluence(double[] onSums)
    {
        var onHazard = new double[exitSets!.Slots];
        int[] slotOf = exitSets.SlotOf;
        int[] cell = Panel.Cell;
        int[] owner = Panel.Owner;
        double[] risk = exits!.Risk;
        for (int v = 0; v < totals.Length; v++)
        {
            onHazard[slotOf[cell[v]] - 1] += onSums[owner[v]] * totals[v] * risk[owner[v]];
        }
        double[] onPredictor = Vectors.Product(onSums, Panel.SumBySubject(Vectors.Product(totals, ExitHazards())));
        return exits.Influence(Vectors.AccumulateBack(onHazard), Vectors.Totals(Panel.Design.X, onPredictor));
    }
}

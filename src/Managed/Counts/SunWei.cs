using System.Numerics.Tensors;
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

    /// <summary>[visit], for SWc: the last slot of leaving before it, and the hazard of leaving by then.</summary>
    private readonly int[] exitSlots = [];
    private readonly double[] exitHazards = [];

    /// <summary>
    /// Fits <paramref name="running"/>, given the fits of the visits and of leaving that the method has.
    /// </summary>
    private SunWei(
        Panel panel,
        double[] running,
        AndersenGill? visits,
        AndersenGill? exits,
        RiskSets? exitSets,
        double[] weights,
        double[] start,
        Solver solver
    )
        : base(panel, weights, solver.Workers)
    {
        this.visits = visits;
        this.exits = exits;
        this.exitSets = exitSets;
        totals = running;
        Convergence = default;
        if (exits is not null)
        {
            exitSlots = Vectors.Gather(exitSets!.SlotOf, panel.Cell, solver.Workers);
            TensorPrimitives.Subtract(exitSlots, 1, exitSlots);
            exitHazards = FindExitHazards(solver.Workers);
            totals = Vectors.Product(totals, Vectors.Exp([.. exitHazards]));
            Convergence = exits.Convergence;
        }
        sums = panel.SumBySubject(totals);
        regression = new PoissonRegression(panel.Design.X, weights, Vectors.Product(weights, sums), start, solver);
        Beta = Vectors.Scaled(regression.Beta, -1);
        Convergence = Convergence.And(regression.Convergence);
        if (visits is not null)
        {
            Beta = Vectors.Difference(Beta, visits.Beta);
            Convergence = Convergence.And(visits.Convergence);
            Extras = [.. Extra.Coefficients(ParameterBlock.Visit, panel.Design, visits.Beta)];
        }
    }

    public static MethodDefinition A =>
        new("EE.SWa", setting => Prepare(setting, modelVisits: false, modelExits: false)) { HasHeavyTails = true };

    public static MethodDefinition B =>
        new("EE.SWb", setting => Prepare(setting, modelVisits: true, modelExits: false)) { HasHeavyTails = true };

    public static MethodDefinition C =>
        new("EE.SWc", setting => Prepare(setting, modelVisits: true, modelExits: true)) { HasHeavyTails = true };

    public static Estimator Prepare(Setting setting, bool modelVisits, bool modelExits)
    {
        Panel panel = setting.Panel;
        var visitSets = modelVisits ? VisitRate.Sets(panel, panel.LastCell, efron: true) : null;
        var whole = Segments.Whole(panel.LastCell);
        var exitSets = modelExits
            ? new RiskSets(panel.Design, whole, panel.Grid.Count, whole.Owner, panel.LastCell, efron: true)
            : null;
        double[] start = setting.Start();
        Solution Fit(double[] weights, Solution? full, Solver solver)
        {
            var earlier = full as SunWei;
            var exits = exitSets is null ? null : VisitRate.Fit(exitSets, weights, earlier?.exits?.Beta, solver);
            var visits = visitSets is null ? null : VisitRate.Fit(visitSets, weights, earlier?.visits?.Beta, solver);
            double[] from = earlier?.regression.Beta ?? Vectors.Scaled(start, -1);
            return new SunWei(panel, panel.Running, visits, exits, exitSets, weights, from, solver);
        }

        return Fit;
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        if (Beta.Length == 0)
        {
            return;
        }
        if (exits is not null && WeightCheck.Warn(scrutiny, Vectors.Exp([.. exitHazards]), exits))
        {
            return;
        }
        Solver solver = scrutiny.Setting.Solver;
        var echo = new SunWei(Panel, FittedRunningTotals(), visits, exits, exitSets, Weights, regression.Beta, solver);
        var bias = new SuspectedBias(scrutiny, this, Vectors.Difference(echo.Beta, Beta), SuspectedBias.IfNoisy);
        if (!echo.Convergence.Converged || !bias.Matters)
        {
            return;
        }

        // The bias itself is noisy, and what causes it is often plainer. EE.SWc models both causes, and its weights
        // make the bias too skewed to test.
        bool Explains(AndersenGill? cause) => cause is not null && bias.HasCause(cause.Beta, cause.Influence());
        if (Explains(visits) || Explains(exits) || (exits is null && bias.IsBeyondChance(echo.Influence())))
        {
            string flaw = visits is null
                ? "EE.SWa takes no account of that"
                : "This method corrects for that only roughly, "
                    + "since it ends each subject's follow-up at the last visit";
            scrutiny.Remarks.Warnings.Add(
                $"The number or timing of visits depends on the covariates. {flaw}, which moves {bias.Describe()}. "
                    + "Use AEE, which does not model the visits."
            );
        }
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

    private double[] FindExitHazards(Workers workers)
    {
        double[] hazards = Vectors.Gather(Vectors.Accumulate([.. exits!.Hazard]), exitSlots, workers);
        double[] risk = exits.Risk;
        int[] owner = Panel.Owner;
        for (int v = 0; v < hazards.Length; v++)
        {
            // The cap matters only for a subject with no weight, whose infinite total would spoil the sums.
            hazards[v] = Math.Min(risk[owner[v]] * hazards[v], 300);
        }
        return hazards;
    }

    /// <summary>The influence, through the model for leaving, on Σ onSums · S.</summary>
    private double[] ExitInfluence(double[] onSums)
    {
        var onHazard = new double[exitSets!.Slots];
        int[] owner = Panel.Owner;
        double[] risk = exits!.Risk;
        for (int v = 0; v < totals.Length; v++)
        {
            Cache.Warm(onHazard, exitSlots, v);
            onHazard[exitSlots[v]] += onSums[owner[v]] * totals[v] * risk[owner[v]];
        }
        double[] onPredictor = Vectors.Product(onSums, Panel.SumBySubject(Vectors.Product(totals, exitHazards)));
        return exits.Influence(Vectors.AccumulateBack(onHazard), Vectors.Totals(Panel.Design.X, onPredictor));
    }
}

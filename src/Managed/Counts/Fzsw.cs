using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// Fang, Zhang, Sun and Wang: γ from the visits, and β + γ from the visits weighted by their running totals. With fixed
/// covariates it is EE.HSWm (Hu, Sun and Wei 2003).
/// </summary>
internal sealed class Fzsw : EquationSolution, ICheckable
{
    private readonly RiskSets sets;
    private readonly AndersenGill visits;
    private readonly AndersenGill joint;
    private readonly bool byShareAtRisk;

    /// <summary>[visit]: the running totals that are fitted.</summary>
    private readonly double[] running;

    private Fzsw(
        Panel panel,
        RiskSets sets,
        AndersenGill visits,
        double[] running,
        bool byShareAtRisk,
        double[] weights,
        double[] jointStart,
        Solver solver
    )
        : base(panel, weights, solver.Workers)
    {
        this.sets = sets;
        this.visits = visits;
        this.running = running;
        this.byShareAtRisk = byShareAtRisk;
        double[] masses = byShareAtRisk
            ? Vectors.Product(running, Vectors.Gather(panel.ShareFollowed(weights), panel.Cell))
            : running;
        joint = new AndersenGill(sets, masses, weights, jointStart, solver, visits);
        Beta = Vectors.Difference(joint.Beta, visits.Beta);
        Convergence = visits.Convergence.And(joint.Convergence);
        Extras = [.. Extra.Coefficients(ParameterBlock.Visit, panel.Design, visits.Beta)];
    }

    public ResidualModel ResidualModel => new(Panel.Running, joint.Beta, JointInfluence(), null);

    public static MethodDefinition Definition =>
        new("FZSW", Prepare)
        {
            Takes = DataFeatures.ChangingCovariates | DataFeatures.Followup,
            Options = OptionSet.Of<FzswOptions>(),
            ScalesMean = true,
            HasHeavyTails = true,
        };

    public static MethodDefinition Fixed =>
        new("EE.HSWm", Prepare)
        {
            Takes = DataFeatures.Followup,
            Options = OptionSet.Of<FzswOptions>(),
            HasHeavyTails = true,
        };

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        bool byShareAtRisk = setting.Options.Own<FzswOptions>().Weight == TimeWeight.Risk;
        var sets = VisitRate.Sets(panel, panel.EndCell);
        double[] start = setting.Start();
        Solution Fit(double[] weights, Solution? full, Solver solver)
        {
            var earlier = full as Fzsw;
            AndersenGill visits = VisitRate.Fit(sets, weights, earlier?.visits.Beta, solver);
            if (panel.Changes is not null && earlier is null && visits.Uninformed() is not null)
            {
                VisitRate.RequireContrast(sets, weights, solver);
            }
            double[] jointStart = earlier?.joint.Beta ?? Vectors.Generate(start.Length, j => start[j] + visits.Beta[j]);
            return new Fzsw(panel, sets, visits, panel.Running, byShareAtRisk, weights, jointStart, solver);
        }

        return Fit;
    }

    /// <summary>Ending follow-up at the last visit takes more time from those who come less often.</summary>
    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        if (Beta.Length == 0 || Panel.Subjects.Followup is not null)
        {
            return;
        }
        Solver solver = scrutiny.Setting.Solver;
        var echo = new Fzsw(Panel, sets, visits, FittedRunningTotals(), byShareAtRisk, Weights, joint.Beta, solver);
        var bias = new SuspectedBias(scrutiny, this, Vectors.Difference(echo.Beta, Beta), SuspectedBias.IfPrecise);
        if (echo.Convergence.Converged && bias.Matters && bias.IsBeyondChance(echo.Influence()))
        {
            scrutiny.Remarks.Warnings.Add(
                "Without 'followup', each subject's follow-up ends at the last visit, which cuts most from those who "
                    + $"come least often. That moves {bias.Describe()}. Give 'followup', or use a method that does not "
                    + $"model the visits: {(Panel.Changes is null ? "HWZ or AEE" : "Rate")}."
            );
        }
    }

    public override string? BaselineBias() =>
        VisitBias.Describe(Panel, Panel.SumRows(visits.Expected()), FittedRunningTotals());

    public override double[] RowInformation() => joint.Expected();

    protected override double[][] FindInfluence()
    {
        double[][] onVisits = visits.Influence();
        return [.. JointInfluence().Zip(onVisits, Vectors.Difference), .. Extra.ToUser(Panel.Design, onVisits)];
    }

    private double[][] JointInfluence()
    {
        double[][] influence = joint.Influence();
        for (int j = 0; j < influence.Length && byShareAtRisk; j++)
        {
            // A subject also raises W(t) for as long as it is followed.
            double[] deviations = joint.Deviations(joint.Solve(Vectors.Unit(Beta.Length, j)));
            double[] scores = new double[sets.Slots];
            for (int v = 0; v < deviations.Length; v++)
            {
                scores[sets.EventSlot[v]] += Weights[Panel.Owner[v]] * running[v] * deviations[v];
            }
            Vectors.AddScaled(
                influence[j],
                1 / Vectors.Sum(Weights),
                Vectors.Gather(Vectors.Accumulate(scores), Vectors.Gather(sets.SlotOf, Panel.EndCell))
            );
        }
        return influence;
    }
}

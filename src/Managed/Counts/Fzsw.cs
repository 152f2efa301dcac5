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

    private Fzsw(
        Panel panel,
        RiskSets sets,
        bool byShareAtRisk,
        double[] weights,
        double[] start,
        Fzsw? earlier,
        Solver solver
    )
        : base(panel, weights, solver.Workers)
    {
        this.sets = sets;
        this.byShareAtRisk = byShareAtRisk;
        visits = VisitRate.Fit(sets, weights, earlier?.visits.Beta, solver);
        if (panel.Changes is not null && earlier is null && visits.Uninformed() is not null)
        {
            VisitRate.RequireContrast(sets, weights, solver);
        }
        double[] masses = byShareAtRisk
            ? Vectors.Product(panel.Running, Vectors.Gather(panel.ShareFollowed(weights), panel.Cell))
            : panel.Running;
        joint = new AndersenGill(
            sets,
            masses,
            weights,
            earlier?.joint.Beta ?? Vectors.Generate(start.Length, j => start[j] + visits.Beta[j]),
            solver,
            visits
        );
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
        };

    public static MethodDefinition Fixed =>
        new("EE.HSWm", Prepare) { Takes = DataFeatures.Followup, Options = OptionSet.Of<FzswOptions>() };

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        bool byShareAtRisk = setting.Options.Own<FzswOptions>().Weight == TimeWeight.Risk;
        var sets = VisitRate.Sets(panel, panel.EndCell);
        double[] start = setting.Start();
        return (weights, earlier, solver) =>
            new Fzsw(panel, sets, byShareAtRisk, weights, start, earlier as Fzsw, solver);
    }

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
                scores[sets.EventSlot[v]] += Weights[Panel.Owner[v]] * Panel.Running[v] * deviations[v];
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

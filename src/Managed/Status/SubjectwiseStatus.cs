using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;

namespace PanelBridge.Statuses;

/// <summary>Repeated current status data with a gamma frailty, or with covariates that change, or both.</summary>
internal sealed class SubjectwiseStatus : SubjectwiseSolution
{
    private readonly StatusLikelihood[] strata;

    private SubjectwiseStatus(
        SubjectwiseModel model,
        double[] weights,
        StatusLikelihood[] strata,
        double[][] starts,
        Solver solver
    )
        : base(model, weights, [.. strata], starts, solver)
    {
        this.strata = strata;
        double penalty = strata.Select((own, s) => own.Penalty(At(s))).Sum();
        Likelihood = new Likelihood(Optimum.Value + penalty, Likelihood!.Value.Parameters);
    }

    /// <param name="setting">The data and options.</param>
    /// <param name="windows">Each stratum's windows, with <see cref="WindowTable.WithFixedCovariates"/>.</param>
    /// <param name="bound">The limit on the splines' coefficients.</param>
    /// <param name="start">The coefficients to start from.</param>
    public static Estimator On(Setting setting, StatusWindows[] windows, StatusBound bound, double[] start)
    {
        Panel panel = setting.Panel;
        bool frailty = setting.Options.Own<StatusOptions>().Frailty;
        if (frailty && panel.VisitCount == panel.Count)
        {
            throw new PanelDataException("One answer for each subject cannot tell a frailty from the baseline.");
        }
        StatusLikelihood[] Alone(double[] weights, Workers workers) =>
            EachStratum(panel, workers, (s, own) =>
                new StatusLikelihood(windows[s], panel.Strata[s].Take(weights), bound.Size, own)
            );
        StatusLikelihood[] whole = Alone(panel.Subjects.Weight, setting.Solver.Workers);
        IPieceBasis Basis(int s, Workers _) =>
            new LogSplinePieces(new WindowTable(panel.Strata[s], windows[s].Source), windows[s], whole[s].AddPenalty);
        var model = new SubjectwiseModel(panel, EachStratum(panel, setting.Solver.Workers, Basis), frailty);
        double[] extras = frailty ? [StartingVariance] : [];
        return (weights, earlier, solver) =>
        {
            StatusLikelihood[] strata = Alone(weights, solver.Workers);
            if (earlier is SubjectwiseStatus full)
            {
                return new SubjectwiseStatus(model, weights, strata, Vectors.Generate(strata.Length, full.At), solver);
            }
            double[][] starts = Array.ConvertAll<StatusLikelihood, double[]>(strata, own =>
                [.. own.Flat(start), .. extras]
            );
            starts = model.Pilot([.. strata], weights, starts, solver);
            var fit = new SubjectwiseStatus(model, weights, strata, starts, solver);
            bound.Describe(fit, strata);
            return fit;
        };
    }

    public override void CheckAssumptions(Scrutiny scrutiny) =>
        Overfitting.Warn(scrutiny, this, Array.ConvertAll(strata, own => own.Windows));
}

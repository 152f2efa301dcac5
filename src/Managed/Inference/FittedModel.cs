using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>An estimator fitted to its data, with what inference needs to fit it again.</summary>
internal sealed record FittedModel(Panel Panel, Estimator Estimator, Solution Solution, Solver Solver)
{
    public Outcome Outcome { get; init; }

    public double[] Weights => Panel.Subjects.Weight;

    public Workers Workers => Solver.Workers;

    public bool Converged => Solution.Convergence.Converged;

    /// <summary>The most degrees of freedom that a contrast has under <see cref="Variance.Adjusted"/>.</summary>
    public double ResidualDf
    {
        get
        {
            Units units = Panel.Units;
            if (units.Cluster is null)
            {
                // Each baseline costs a subject, except one that is the subject's own.
                int baselines = Panel.IsStratified ? Math.Max(1, Panel.Strata.Count(own => own.Panel.Count > 1)) : 1;
                return units.Size - Panel.Design.Width - Math.Min(baselines, Math.Max(1, Panel.Count / 2));
            }
            return Math.Min(units.Count, Vectors.Sum(Panel.Subjects.Copies) - Panel.Design.Width) - 1;
        }
    }

    public Leverage Leverage => field ??= new Leverage(this);

    /// <inheritdoc cref="Sandwich.Inflation"/>
    public double[] Inflation => field ??= Sandwich.Inflation(this);

    /// <summary>The degrees of freedom of each contrast under <see cref="Variance.Adjusted"/>.</summary>
    public DegreesOfFreedom Freedom => field ??= Leverage.Summarize();

    /// <summary>The coefficients on the standard scale, then the extras.</summary>
    public static double[] Parameters(Solution solution) =>
        [.. solution.Beta, .. solution.Extras.Select(extra => extra.Value)];

    /// <summary>Names the terms along which a solution has run off to infinity, or null.</summary>
    public static string? Diverged(Solution solution, Panel panel, double[] weights, Workers workers)
    {
        if (solution.IsKnownFinite)
        {
            return null;
        }
        double[] information = Vectors.Weighted(solution.RowInformation(), panel.RowWeights(weights));
        return Identifiability.Diverged(Identifiability.WithinStrata(panel, information), information, workers);
    }

    public double Df(Variance variance) => variance == Variance.Adjusted ? ResidualDf : double.PositiveInfinity;

    /// <summary>The degrees of freedom of the mean at a row of covariates on the standard scale.</summary>
    public double Df(Variance variance, double[] row) =>
        variance == Variance.Adjusted && Converged ? Freedom.OfMean(row) : Df(variance);
}

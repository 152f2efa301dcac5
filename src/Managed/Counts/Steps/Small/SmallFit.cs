using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// One of many small strata. It keeps only its levels between solves, which <see cref="SmallSolver"/> does. If one of
/// those does not converge at once, the step solver takes the stratum over.
/// </summary>
/// <param name="stratum">The data.</param>
/// <param name="levels">Where to start. The array is then the fit's own.</param>
/// <param name="general">Makes the same stratum's fit by the step solver.</param>
internal sealed class SmallFit(SmallStratum stratum, double[] levels, Func<StratumFit> general) : StratumFit
{
    private StratumFit? successor;
    private StepBaseline? steps;
    private double[] reached = [];
    private double[][]? drift;
    private double[] information = [];

    /// <summary>Whether the step solver took over.</summary>
    public bool GaveUp => successor is not null;

    public override StepBaseline Steps => successor?.Steps ?? (steps ??= stratum.Baseline(levels));

    public override double[][] Drift => successor?.Drift ?? drift!;

    public override double[] Information => successor?.Information ?? information;

    private int Jumps => StepBaseline.CountJumps(levels);

    public override (double[] Score, double[] Information) MoveTo(double[] beta, Solver solver)
    {
        if (successor is null)
        {
            var run = new SmallSolver(stratum, levels, beta);
            run.Start(drift is null ? null : Vectors.Combine(drift, Vectors.Difference(beta, reached), Jumps + 1));
            if (run.Solve(solver) is { } convergence && run.Reduce() is { } reduction)
            {
                steps = null;
                reached = beta;
                (drift, double[] score, information) = reduction;
                Value = run.Value;
                Convergence = convergence;
                return (score, information);
            }
            successor = general();
        }
        var slopes = successor.MoveTo(beta, solver);
        Value = successor.Value;
        Convergence = successor.Convergence;
        return slopes;
    }

    public override double[] Respond(double[] onLevels) => RespondAll([onLevels])[0];

    public override double[][] RespondAll(double[][] onLevels) =>
        successor?.RespondAll(onLevels) ?? new SmallSolver(stratum, levels, reached).Respond(onLevels);
}

using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>A stratum whose baseline <see cref="StepSolver"/> must find.</summary>
/// <param name="problem">The objective.</param>
/// <param name="start">Where the solver starts.</param>
internal sealed class IteratedFit(StepProblem problem, StartingSteps start) : StratumFit
{
    /// <summary>Newton's method in β loses nothing by solves this rough.</summary>
    private const double RoughAccuracy = 1e-5;

    private StepSolver? run;
    private Reduction? exact;

    /// <summary>Kept only once a band asks for it.</summary>
    private FaceSystem? system;

    /// <summary>The drift at the last β, which predicts the levels at the next.</summary>
    private double[][]? roughDrift;

    public StepFit Fit { get; private set; } = null!;

    public override StepBaseline Steps => Fit;

    public override double[][] Drift => Exact.Drift;

    public override double[] Information => Exact.Information;

    private Reduction Exact => exact ??= Reduce(StepFit.Accuracy);

    /// <summary>Maximises over the baseline and β at once, which is quicker for a stratum that stands alone.</summary>
    public void SolveJointly(double[] beta, bool holdBeta, Solver solver)
    {
        run = new StepSolver(problem, start, beta, holdBeta, solver);
        Keep(run.Run());
    }

    public override (double[] Score, double[] Information) MoveTo(double[] beta, Solver solver)
    {
        if (run is not null && roughDrift is not null)
        {
            double[] change = Vectors.Combine(roughDrift, Vectors.Difference(beta, Fit.Beta), Fit.Levels.Length);
            Keep(run.Resume(beta, change, solver));
        }
        else
        {
            SolveJointly(beta, holdBeta: true, solver);
        }
        if (!double.IsFinite(Value))
        {
            roughDrift = null;
            return (new double[beta.Length], new double[beta.Length * beta.Length]);
        }
        Reduction rough = Reduce(RoughAccuracy);
        exact = rough.IsExact ? rough : null;
        bool sound = Convergence.Converged && Array.TrueForAll(rough.Score, double.IsFinite);
        roughDrift = sound ? rough.Drift : null;
        return (rough.Score, rough.Information);
    }

    public override double[] Respond(double[] onLevels) => RespondAll([onLevels])[0];

    public override double[][] RespondAll(double[][] onLevels) =>
        (system ??= run!.CurvatureOfLevels().System).SolveAll(onLevels, StepFit.Accuracy);

    private void Keep(StepFit fit)
    {
        Fit = fit;
        system = null;
        Value = fit.Value;
        Convergence = fit.Convergence;
    }

    /// <summary>Eliminates the levels from Newton's equations.</summary>
    private Reduction Reduce(double accuracy)
    {
        var (equations, slopes) = run!.CurvatureOfLevels();
        int width = slopes.Score.Length;
        double[][] pulls = Vectors.Generate(width, j =>
            Vectors.Generate(slopes.Gradient.Length, k => -slopes.Border[k * width + j])
        );
        double[][] drift = equations.Briefly(own => own.SolveAll(pulls, accuracy));
        double[] information = [.. slopes.Corner];
        for (int j = 0; j < width; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                information[j * width + k] -= Vectors.Dot(drift[j], pulls[k]);
            }
        }
        Vectors.Mirror(information, width);

        // What is left of the levels' gradient would otherwise pass into the score.
        double[] score = Vectors.Totals(drift, slopes.Gradient);
        Vectors.AddScaled(score, 1, slopes.Score);
        return new Reduction(equations.IsDirect, drift, score, information);
    }

    private sealed record Reduction(bool IsExact, double[][] Drift, double[] Score, double[] Information);
}

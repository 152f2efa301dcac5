using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>A solved <see cref="StepProblem"/>.</summary>
internal sealed class StepFit(
    StepProblem problem,
    Support support,
    double[] levels,
    double[] beta,
    double value,
    Convergence convergence,
    Func<FaceSystem> linearize
)
    : StepBaseline(problem.Grid, support, levels, informative =>
        Array.ForEach(problem.Terms, term => term.MarkInformative(informative))
    )
{
    /// <summary>The relative error of the solves behind influences.</summary>
    public const double Accuracy = 1e-11;

    private FaceSystem? system;

    public double[] Beta => beta;

    public double Value => value;

    public Convergence Convergence => convergence;

    /// <summary>Frees the windows of a large fit that will not be resumed, which are a quarter of its memory.</summary>
    public void Release()
    {
        if (problem.Grid.Count > JumpSearch.LargeGrid)
        {
            _ = RunStart;
            Array.ForEach(problem.Terms, term => term.Release());
        }
    }

    /// <summary>
    /// The inverse curvature times the gradient of some function of the levels and β. A subject's score along the
    /// result is that subject's influence on the function. NaN if the curvature is singular.
    /// </summary>
    public (double[] Levels, double[] Beta) Respond(double[] onLevels, double[] onBeta) =>
        (system ??= linearize()).Solve(onLevels, onBeta, Accuracy)
        ?? (Vectors.Filled(Levels.Length, double.NaN), Vectors.Filled(beta.Length, double.NaN));

    /// <summary>
    /// Subject i's derivative of Σ count · log(window's mean) along a change in the levels, up to cell
    /// <paramref name="end"/>.
    /// </summary>
    public double WindowScore(Panel panel, int i, double[] change, int end)
    {
        double[] levels = Levels;
        int[] cell = panel.Cell;
        double[] counts = panel.Response;
        double score = 0;
        for (int v = panel.Start[i], stop = panel.Start[i + 1], left = 0; v < stop && cell[v] <= end; v++)
        {
            int right = LevelOf[cell[v]];
            double mean = levels[right] - levels[left];
            score += mean > 0 ? counts[v] * (change[right] - change[left]) / mean : 0;
            left = right;
        }
        return score;
    }
}

using System.Numerics;
using PanelBridge.Counts.Refits;
using PanelBridge.Counts.Steps;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Lanes;

/// <summary>
/// Refits AEE under several sets of case weights at once, one in each lane of a vector, by Newton's method in the jumps
/// with the scaling of Coleman and Li (1996). No lane affects another. There is no line search, so a lane may fail to
/// reach the optimality conditions, which are those of <see cref="StepSolver"/>; that solver must then fit it.
/// </summary>
internal sealed class LaneSolver
{
    private const int MostRounds = 20;
    private const int WarmUps = 3;

    /// <summary>
    /// Every jump starts this share of the mean jump above the full fit's, since a resample may need any of them.
    /// </summary>
    private const double Lift = 0.1;

    /// <summary>A jump may shrink to this share in one step.</summary>
    private const double Shrink = 0.05;

    /// <summary>
    /// A jump becomes zero when it is below this share of the fall that its own gradient and curvature call for.
    /// </summary>
    private const double Negligible = 0.02;

    /// <summary>
    /// The share of its own curvature that damps a rising jump, which the windows may not tell from its neighbours.
    /// </summary>
    private const double Damping = 0.3;
    private readonly LaneLikelihood likelihood;
    private readonly LaneCholesky system;
    private readonly Vector<double>[] jumps;
    private readonly Vector<double>[] beta;
    private readonly Vector<double>[] step;
    private readonly Vector<double>[] curvature;

    private LaneSolver(SharedWindows shared, StepFit start, double[][] weights)
    {
        likelihood = new LaneLikelihood(shared, weights);
        system = new LaneCholesky(shared.Reach, shared.Data.X.Length);
        int[] cells = shared.Cells;
        jumps = new Vector<double>[cells.Length];
        curvature = new Vector<double>[cells.Length];
        step = new Vector<double>[cells.Length + shared.Data.X.Length];
        beta = Array.ConvertAll(start.Beta, value => new Vector<double>(value));
        double lift = Lift * start.Levels[^1] / cells.Length;
        double before = 0;
        for (int k = 0; k < cells.Length; k++)
        {
            double level = start.Levels[start.LevelOf[cells[k]]];
            jumps[k] = Only(likelihood.MayJump[k], new Vector<double>(level - before + lift));
            before = level;
        }
    }

    /// <summary>A solution for each set of weights, or null where it was not found.</summary>
    public static Solution?[] Solve(SharedWindows shared, StepFit start, double[][] weights, Solver solver)
    {
        var run = new LaneSolver(shared, start, weights);
        run.WarmUp();
        var solutions = new Solution?[weights.Length];
        for (int round = 0; ; round++)
        {
            solver.Workers.ThrowIfCancelled();
            run.likelihood.SetJumps(run.jumps);
            run.likelihood.SetBeta(run.beta);
            Vector<long> optimal = run.Optimal(solver.Tolerance);
            bool pending = false;
            for (int lane = 0; lane < solutions.Length; lane++)
            {
                if (solutions[lane] is null && optimal[lane] != 0)
                {
                    solutions[lane] = new RefitSolution(
                        shared.Data,
                        weights[lane],
                        Steps(shared.Cells, Lane(run.jumps, lane)),
                        Lane(run.beta, lane),
                        new Convergence(Stop.Converged, round, solver.Tolerance)
                    );
                }
                pending |= solutions[lane] is null && double.IsFinite(run.likelihood.Demand[0][lane]);
            }
            if (!pending || round == Math.Min(MostRounds, solver.MaxRounds))
            {
                return solutions;
            }
            run.TakeNewtonStep();
        }
    }

    private static Vector<double> Only(Vector<long> where, Vector<double> values) =>
        Vector.ConditionalSelect(where, values, Vector<double>.Zero);

    /// <summary>The step function with those of the jumps that are not zero.</summary>
    private static StartingSteps Steps(int[] jumpCells, double[] jumps)
    {
        int[] cells = new int[jumps.Length + 1];
        double[] levels = new double[jumps.Length + 1];
        int count = 1;
        for (int k = 0; k < jumps.Length; k++)
        {
            cells[count] = jumpCells[k];
            levels[count] = levels[count - 1] + jumps[k];
            count += jumps[k] > 0 ? 1 : 0;
        }
        return new StartingSteps(cells[..count], levels[..count]);
    }

    private static double[] Lane(Vector<double>[] values, int lane)
    {
        double[] own = Vectors.Blank<double>(values.Length);
        for (int k = 0; k < own.Length; k++)
        {
            own[k] = values[k][lane];
        }
        return own;
    }

    /// <summary>The paper's own iteration, which is cheap and brings each jump to the right size.</summary>
    private void WarmUp()
    {
        likelihood.SetBeta(beta);
        for (int round = 0; round < WarmUps; round++)
        {
            likelihood.SetJumps(jumps);
            for (int k = 0; k < jumps.Length; k++)
            {
                jumps[k] = Only(
                    likelihood.MayJump[k],
                    jumps[k] * Vector.Abs(likelihood.Demand[k]) / likelihood.Risk[k]
                );
            }
        }
    }

    /// <summary>Every comparison is false for NaN.</summary>
    private Vector<long> Optimal(double tolerance)
    {
        Vector<long> optimal = Vector<long>.AllBitsSet;
        for (int k = 0; k < jumps.Length; k++)
        {
            Vector<double> gain = likelihood.Demand[k] - likelihood.Risk[k];
            Vector<double> violation = Vector.ConditionalSelect(
                Vector.GreaterThan(jumps[k], Vector<double>.Zero),
                Vector.Abs(gain),
                gain
            );
            optimal &= ~likelihood.MayJump[k] | Vector.LessThan(violation, tolerance * likelihood.Risk[k]);
        }
        foreach (var score in likelihood.Score)
        {
            optimal &= Vector.LessThan(Vector.Abs(score), tolerance * likelihood.Events);
        }
        return optimal;
    }

    private void TakeNewtonStep()
    {
        likelihood.WriteEquations(system);
        for (int k = 0; k < jumps.Length; k++)
        {
            // Both additions vanish at the solution, so convergence stays quadratic. A diagonal of 0 holds a jump
            // still.
            ref Vector<double> diagonal = ref system.Column(k)[0];
            Vector<double> own = curvature[k] = diagonal;
            Vector<double> gain = likelihood.Demand[k] - likelihood.Risk[k];
            Vector<long> rising = Vector.GreaterThan(gain, Vector<double>.Zero);
            Vector<long> free = likelihood.MayJump[k] & (rising | Vector.GreaterThan(jumps[k], Vector<double>.Zero));
            Vector<double> added =
                gain
                * Vector.ConditionalSelect(rising, Damping * own, -Vector<double>.One)
                / Vector.ConditionalSelect(rising, gain + jumps[k] * own, jumps[k]);
            diagonal = Only(free, (1 + 1e-13) * own + added);
        }
        system.Solve(step);
        for (int k = 0; k < jumps.Length; k++)
        {
            Vector<double> jump = Vector.Max(jumps[k] + step[k], Shrink * jumps[k]);
            jumps[k] = Only(
                Vector.GreaterThan(jump * curvature[k], Negligible * (likelihood.Risk[k] - likelihood.Demand[k])),
                jump
            );
        }
        for (int j = 0; j < beta.Length; j++)
        {
            beta[j] += step[jumps.Length + j];
        }
    }
}

namespace PanelBridge.Numerics;

/// <summary>
/// Returns the value at <paramref name="x"/> and fills the gradient and minus the Hessian, which arrive zeroed.
/// </summary>
internal delegate double Objective(double[] x, double[] gradient, double[] information);

/// <summary>
/// Newton's method within a box: each step goes towards the maximum of a <see cref="QuadraticModel"/>.
/// </summary>
internal sealed class Newton
{
    /// <summary>A step must gain this share of what its slope promised (Armijo's rule).</summary>
    private const double LeastGain = 1e-4;

    /// <summary>
    /// A step may not end on a slope this many times as steep as it began on. It would lie against the wall of some
    /// logarithm, where rounding swamps the curvature, and each later step could only double the distance.
    /// </summary>
    private const double SteepestEnd = 100;
    private const double ShortestStep = 1e-18;

    /// <summary>A step cut to less than this share shows a flat direction that the model trusts too far.</summary>
    private const double MuchShortened = 0.2;

    private readonly Objective objective;
    private readonly double size;
    private readonly Solver solver;
    private readonly Box box;
    private readonly double[] gradient;
    private readonly double[] information;
    private double[] x;
    private double value;
    private double damping = QuadraticModel.LeastDamping;

    private Newton(Objective objective, double[] start, double size, Solver solver, Box box)
    {
        this.objective = objective;
        this.size = size;
        this.solver = solver;
        this.box = box;
        gradient = new double[start.Length];
        information = new double[start.Length * start.Length];
        x = Vectors.Generate(start.Length, j => Math.Clamp(start[j], box.Lower[j], box.Upper[j]));
        value = Evaluate(x);
    }

    /// <summary>
    /// Stops when the Newton decrement over √<paramref name="size"/> is within tolerance. With the number of events as
    /// the size, that is about the remaining error in a standardised coefficient.
    /// </summary>
    public static Optimum Maximize(Objective objective, double[] start, double size, Solver solver, Box? box = null)
    {
        var run = new Newton(objective, start, size, solver, box ?? Box.Open(start.Length));
        Convergence convergence = run.Iterate();
        return new Optimum(run.x, run.value, run.gradient, run.information, run.box, convergence);
    }

    private Convergence Iterate()
    {
        double lastGap = double.PositiveInfinity;
        for (int round = 0; ; round++)
        {
            var model = new QuadraticModel(information, x.Length);
            if (!double.IsFinite(value) || model.Maximize(x, gradient, box, damping) is not { } target)
            {
                return Convergence.Stalled(round, double.MaxValue);
            }
            double[] step = Vectors.Difference(target, x);
            double slope = Vectors.Dot(step, gradient);
            double gap = Math.Sqrt(Math.Abs(slope) / size);
            if (gap <= solver.Tolerance || value >= solver.Enough)
            {
                return new Convergence(Stop.Converged, round, gap);
            }
            if (gap <= Convergence.RoundingGap && gap > 0.9 * lastGap)
            {
                return Convergence.Stalled(round, gap);
            }
            if (round == solver.MaxRounds)
            {
                return new Convergence(Stop.RoundLimit, round, gap);
            }
            if (!Advance(target, step, slope))
            {
                return Convergence.Stalled(round, gap);
            }
            lastGap = gap;
        }
    }

    /// <summary>Halves the step until it is good, and returns whether any was.</summary>
    private bool Advance(double[] target, double[] step, double slope)
    {
        double floor = value - Solver.Noise * (Math.Abs(value) + size);
        double steepest = -SteepestEnd * Math.Abs(slope) - size;
        for (double share = 1; share >= ShortestStep; share /= 2)
        {
            double[] trial = share == 1 ? target : Vectors.Generate(x.Length, j => x[j] + share * step[j]);
            double reached = Evaluate(trial);
            bool gains = double.IsFinite(reached) && reached >= floor + LeastGain * share * slope;
            if (gains && !(Vectors.Dot(step, gradient) < steepest))
            {
                x = trial;
                value = reached;
                AdjustDamping(share);
                return true;
            }
        }
        value = Evaluate(x);
        return false;
    }

    private void AdjustDamping(double share)
    {
        if (share == 1)
        {
            damping = Math.Max(QuadraticModel.LeastDamping, damping / 10);
        }
        else if (share < MuchShortened)
        {
            damping = Math.Clamp(damping * 100, 1e-6, 0.1);
        }
    }

    private double Evaluate(double[] at)
    {
        solver.Workers.ThrowIfCancelled();
        Array.Clear(gradient);
        Array.Clear(information);
        return objective(at, gradient, information);
    }
}

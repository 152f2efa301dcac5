using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// A fit that maximises a smooth objective in a box. Its parameters are the baseline's, then β, then any extras.
/// </summary>
internal abstract class NewtonSolution : Solution
{
    private int firstBeta;
    private double size;

    public Optimum Optimum { get; protected set; } = null!;

    public abstract double Objective(double[] x, double[] gradient, double[] information);

    public override double[][] Influence() =>
        Vectors.Generate(Beta.Length + Extras.Length, j => Scores(Optimum.InverseColumn(firstBeta + j)));

    public override double[][] ModelCovariance()
    {
        int count = Beta.Length + Extras.Length;
        return Vectors.Generate(count, j => Optimum.InverseColumn(firstBeta + j)[firstBeta..(firstBeta + count)]);
    }

    public override double Profile(double[] beta, Solver solver) =>
        Newton.Maximize(Objective, Optimum.X, size, solver, Optimum.Box.Holding(firstBeta, beta))
            is { Convergence.Converged: true } held
            ? held.Value
            : double.NaN;

    public override double[] CurveInfluence(CurvePoint[] points) => Scores(Optimum.Solve(CurveGradient(points)));

    /// <summary>The inverse information's variance for a weighted sum of the baseline's values.</summary>
    public double ModelVariance(CurvePoint[] points)
    {
        double[] gradient = CurveGradient(points);
        return Vectors.Dot(gradient, Optimum.Solve(gradient));
    }

    /// <summary>The derivative of a weighted sum of the baseline's values in each parameter.</summary>
    protected abstract double[] CurveGradient(CurvePoint[] points);

    /// <summary>Each subject's score along a change in the parameters.</summary>
    protected abstract double[] Scores(double[] change);

    protected void Maximize(double[] start, double size, Box box, int firstBeta, int width, Solver solver)
    {
        this.firstBeta = firstBeta;
        this.size = size;
        Optimum = Newton.Maximize(Objective, start, size, solver, box);
        Beta = Optimum.X[firstBeta..(firstBeta + width)];
        Convergence = Optimum.Convergence;
    }
}

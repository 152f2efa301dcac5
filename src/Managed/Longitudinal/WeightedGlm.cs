using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Solves Σ x (total − mass · h(x'β)) = 0 for a canonical link, over rows that may pool several visits.
/// </summary>
internal sealed class WeightedGlm
{
    /// <summary>Means that have run to the edge of their range leave less than this share of the information.</summary>
    private const double LostInformation = 1e-9;

    private readonly Cholesky information;

    /// <param name="family">Gives h.</param>
    /// <param name="x">[1 + term][row], with the intercept first.</param>
    /// <param name="masses">[row]: the sum of its visits' weights.</param>
    /// <param name="totals">[row]: the weighted sum of their measurements.</param>
    /// <param name="start">Coefficients to start from, or null.</param>
    /// <param name="solver">The solver's limits.</param>
    public WeightedGlm(Family family, double[][] x, double[] masses, double[] totals, double[]? start, Solver solver)
    {
        int rows = masses.Length;
        double mass = Vectors.Sum(masses);
        double mean = Vectors.Sum(totals) / mass;
        if (family == Family.Gaussian)
        {
            // Around the mean, so that a far origin costs no digits.
            information = new Cholesky(Vectors.Gram(x, masses, solver.Workers), x.Length, 1e-12);
            Beta = information.Solve(Vectors.Totals(x, Vectors.Difference(totals, Vectors.Scaled(masses, mean))));
            Beta[0] += mean;
            Means = Vectors.Combine(x, Beta, rows);
            Convergence = new Convergence(information.Succeeded ? Stop.Converged : Stop.Infinite, 0, 0);
            return;
        }
        double[] means = Means = Vectors.Blank<double>(rows);
        double[] curvatures = Vectors.Blank<double>(rows);
        double Evaluate(double[] beta, double[] gradient, double[] curvature)
        {
            double[] predictors = Vectors.Combine(x, beta, rows);
            double value = 0;
            for (int s = 0; s < rows; s++)
            {
                // A row with no visits has a value that stands for nothing, and must not overflow.
                double predictor = masses[s] > 0 ? predictors[s] : 0;
                means[s] = family.Mean(predictor);
                curvatures[s] = masses[s] * family.Slope(means[s]);
                value += totals[s] * predictor - masses[s] * family.Cumulant(predictor);
            }
            Vectors.Totals(x, Vectors.Difference(totals, Vectors.Product(masses, means))).CopyTo(gradient, 0);
            Vectors.Gram(x, curvatures, solver.Workers).CopyTo(curvature, 0);
            return value;
        }

        double size = mass * family.Slope(mean);
        Optimum optimum = Newton.Maximize(
            Evaluate,
            start ?? [family.Link(mean), .. new double[x.Length - 1]],
            size,
            solver
        );
        Beta = optimum.X;
        information = new Cholesky([.. optimum.Information], x.Length, 0, LostInformation * size);
        Convergence = information.Succeeded ? optimum.Convergence : optimum.Convergence with { Reason = Stop.Infinite };
    }

    /// <summary>The intercept at the covariates' centre, then the slopes.</summary>
    public double[] Beta { get; }

    /// <summary>[row]: h(x'β).</summary>
    public double[] Means { get; }

    public Convergence Convergence { get; }

    /// <summary>The inverse information times a vector.</summary>
    public double[] Solve(double[] right) => information.Solve(right);
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>The maximum pseudo-likelihood fit (Zhang 2002), by Newton's method on the profile in β.</summary>
internal sealed class Mpl : Solution
{
    private readonly Design design;
    private readonly IsotonicMeans means;
    private readonly Optimum optimum;

    private Mpl(Panel panel, double[] rowCounts, double[] weights, double[] start, Solver solver)
    {
        design = panel.Design;
        means = new IsotonicMeans(panel, weights, solver.Workers);
        double[] counts = Vectors.Product(rowCounts, weights);
        double[] observed = Vectors.Totals(design.X, counts);
        double Evaluate(double[] beta, double[] gradient, double[] information)
        {
            means.Fit(beta);
            Vectors.Difference(observed, Vectors.Totals(means.Mean, means.Totals)).CopyTo(gradient, 0);
            Vectors.AddScaled(
                information,
                1,
                Vectors.Gram(design.X, Vectors.Product(means.Expected, weights), solver.Workers)
            );
            Vectors.AddScaled(information, -1, Vectors.Gram(means.Mean, means.Totals, solver.Workers));
            return Vectors.Dot(observed, beta)
                + means.Totals.Zip(means.Levels, (total, level) => total > 0 ? total * Math.Log(level) : 0).Sum();
        }

        optimum = Newton.Maximize(Evaluate, start, Vectors.Sum(counts), solver);
        Beta = optimum.X;
        Convergence = optimum.Convergence;
    }

    public override Curve Baseline => field ??= means.Curve();

    private double[][] Influences => field ??= Vectors.Generate(Beta.Length, j =>
        {
            double[] direction = optimum.InverseColumn(j);
            return means.Scores(
                Vectors.Scaled(Vectors.Combine(means.Mean, direction, means.Levels.Length), -1),
                design.Combine(direction)
            );
        });

    public static MethodDefinition Definition => new("MPL", Prepare);

    /// <summary>Without covariates it is Sun and Kalbfleisch's estimator.</summary>
    public static MethodDefinition Mean => new("NPMPLE", Prepare);

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        double[] rowCounts = panel.SumBySubject(panel.Running);
        double[] start = setting.Start();
        return (weights, earlier, solver) =>
            new Mpl(
                panel,
                rowCounts,
                weights,
                earlier?.Beta ?? Guess(panel, rowCounts, weights, start, solver),
                solver
            );
    }

    /// <summary>Coefficients to start from, with the baseline proportional to time.</summary>
    public static double[] Guess(Panel panel, double[] rowCounts, double[] weights, double[] start, Solver solver)
    {
        double[] exposures = Vectors.Product(
            panel.SumBySubject(Vectors.Scaled(panel.Visits.Time, 1 / panel.Grid.Tau)),
            weights
        );
        var guess = new PoissonRegression(
            panel.Design.X,
            Vectors.Product(rowCounts, weights),
            exposures,
            start,
            solver.Rough
        );
        return guess.Convergence.Converged ? guess.Beta : start;
    }

    public override double[] RowInformation() => means.Expected;

    public override double[][] Influence() => Influences;

    public override double[] CurveInfluence(CurvePoint[] points) => means.CurveInfluence(points, Influences);
}

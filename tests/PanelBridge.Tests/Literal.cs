using MathNet.Numerics.LinearAlgebra.Double;
using PanelBridge.Numerics;

namespace PanelBridge.Tests;

/// <summary>Slow textbook routines that share nothing with the core's.</summary>
internal static class Literal
{
    /// <summary>A root, by Newton's method on a numerical Jacobian.</summary>
    public static double[] Root(Func<double[], double[]> equation, double[] start)
    {
        double[] x = start;
        for (int round = 0; round < 25; round++)
        {
            var jacobian = DenseMatrix.OfColumnArrays(
                x.Select((_, j) => Check.Derivative(step => equation(Shifted(x, j, step)), 1e-6))
            );
            var move = jacobian.Solve(new DenseVector(equation(x)));
            x = (new DenseVector(x) - move / Math.Max(1, move.InfinityNorm())).ToArray();
            if (move.InfinityNorm() < 1e-12)
            {
                break;
            }
        }
        return x;
    }

    public static double[] Shifted(double[] x, int j, double step) =>
        [.. x.Select((value, k) => k == j ? value + step : value)];

    public static double[] Gradient(Func<double[], double> function, double[] x) =>
        [.. x.SelectMany((_, j) => Check.Derivative(step => [function(Shifted(x, j, step))], 1e-5))];

    public static double[] Sum(IEnumerable<double[]> vectors) =>
        vectors.Aggregate((sum, vector) => [.. sum.Zip(vector, (a, b) => a + b)]);

    /// <summary>The mean of some covariates, each weighted by exp(x'β) and a share.</summary>
    public static double[] RiskMean(IEnumerable<(double[] X, double Share)> rows, double[] beta) =>
        Vectors.Scaled(
            Sum(rows.Select(row => Vectors.Scaled(row.X, row.Share * Check.Risk(row.X, beta)))),
            1 / rows.Sum(row => row.Share * Check.Risk(row.X, beta))
        );

    /// <summary>B-spline k by the Cox–de Boor recursion, on knots that repeat at both ends.</summary>
    public static double Spline(double[] knots, int k, int order, double time)
    {
        if (order == 1)
        {
            return knots[k] < time && time <= knots[k + 1] ? 1 : 0;
        }
        double Rise(int from) =>
            knots[from + order - 1] > knots[from] ? (time - knots[from]) / (knots[from + order - 1] - knots[from]) : 0;
        return Rise(k) * Spline(knots, k, order - 1, time) + (1 - Rise(k + 1)) * Spline(knots, k + 1, order - 1, time);
    }

    public static double[] Splines(Result fit, double time)
    {
        int order = (int)fit.Number("order");
        double[] knots = [.. new double[order], .. fit.Numbers("knots"), .. Vectors.Filled(order, fit.Number("tau"))];
        return Vectors.Generate(knots.Length - order, k => Spline(knots, k, order, time));
    }
}

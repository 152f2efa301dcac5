using System.Numerics.Tensors;

namespace PanelBridge.Numerics;

/// <summary>
/// Solves Σ (1, x)(count − exposure · exp(c + x'β)) = 0, with the intercept c profiled out. Case weights come
/// multiplied in.
/// </summary>
internal sealed class PoissonRegression
{
    private readonly DesignMatrix x;
    private readonly Optimum optimum;
    private readonly double total;
    private readonly double[] mean;

    public PoissonRegression(double[][] x, double[] counts, double[] exposures, double[] start, Solver solver)
        : this(new DesignMatrix(x, counts.Length), counts, exposures, start, solver) { }

    public PoissonRegression(DesignMatrix x, double[] counts, double[] exposures, double[] start, Solver solver)
    {
        this.x = x;
        int p = x.Width;
        total = Vectors.Sum(counts);
        mean = new double[p];
        double[] observed = x.Totals(counts, solver.Workers);
        double mass = 0;
        double Evaluate(double[] beta, double[] gradient, double[] information)
        {
            double[] sums = x.Columns is { } columns
                ? Moments(columns, exposures, beta, solver.Workers)
                : SparseMoments(exposures, beta, solver.Workers);
            mass = sums[0];
            TensorPrimitives.Divide(sums.AsSpan(1, p), mass, mean);
            TensorPrimitives.MultiplyAdd(mean, -total, observed, gradient);
            Vectors.AddScaled(information, total / mass, sums.AsSpan(1 + p));
            Vectors.AddOuter(information, -total, mean, mean);
            return Vectors.Dot(observed, beta) - total * Math.Log(mass);
        }

        optimum = Newton.Maximize(Evaluate, start, total, solver);
        Intercept = Math.Log(total / mass);
    }

    public double[] Beta => optimum.X;

    public double Intercept { get; }

    public Convergence Convergence => optimum.Convergence;

    /// <summary>With r = weight · exp(x'β): Σ r, then Σ r x, then Σ r xx'.</summary>
    public static double[] Moments(double[][] x, double[] weights, double[] beta, Workers workers)
    {
        int p = x.Length;
        return workers.Sum(weights.Length, 3 + p * p / 8, 1 + p + p * p, (from, to, sums) =>
        {
            Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, to - from)];
            for (; from < to; from += Vectors.Block)
            {
                workers.ThrowIfCancelled();
                Span<double> risk = buffer[..Math.Min(Vectors.Block, to - from)];
                Vectors.Combine(x, beta, from, risk);
                TensorPrimitives.Exp(risk, risk);
                TensorPrimitives.Multiply(risk, weights.AsSpan(from, risk.Length), risk);
                sums[0] += Vectors.Sum(risk);
                for (int j = 0; j < p; j++)
                {
                    sums[1 + j] += Vectors.Dot(risk, x[j].AsSpan(from, risk.Length));
                }
                Vectors.AddGram(x, from, risk, sums.AsSpan(1 + p));
            }
        });
    }

    /// <summary>exp(c + x'β) for each row.</summary>
    public double[] Fitted(int rows) => Vectors.Scaled(Vectors.Exp(Combine(Beta, rows)), Math.Exp(Intercept));

    /// <summary>
    /// The derivative of <paramref name="onIntercept"/> · c + <paramref name="onBeta"/>'β in each row's count.
    /// </summary>
    public double[] Sensitivity(double onIntercept, double[] onBeta, int rows)
    {
        double[] direction = optimum.Solve(Vectors.Difference(onBeta, Vectors.Scaled(mean, onIntercept)));
        double[] sensitivity = Combine(direction, rows);
        TensorPrimitives.Add(sensitivity, onIntercept / total - Vectors.Dot(mean, direction), sensitivity);
        return sensitivity;
    }

    private double[] SparseMoments(double[] weights, double[] beta, Workers workers)
    {
        double[] risk = Vectors.Product(Vectors.Exp(Combine(beta, weights.Length)), weights);
        return [Vectors.Sum(risk), .. x.Totals(risk, workers), .. x.Gram(risk, workers)];
    }

    private double[] Combine(double[] factors, int rows)
    {
        double[] combined = Vectors.Blank<double>(rows);
        x.Combine(factors, 0, combined);
        return combined;
    }
}

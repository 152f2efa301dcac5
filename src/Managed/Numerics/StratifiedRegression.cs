using System.Numerics.Tensors;

namespace PanelBridge.Numerics;

/// <summary>
/// A <see cref="PoissonRegression"/> with an intercept for each stratum. A stratum's equations for β are multiplied by
/// size/Σ count, so that it has the say of its size, whatever the scale of its counts.
/// </summary>
internal sealed class StratifiedRegression
{
    private readonly Part[] parts;
    private readonly Optimum optimum;

    public StratifiedRegression(Part[] parts, double[] start, Solver solver)
    {
        this.parts = parts;
        Part[] active = Array.FindAll(parts, part => part.Total > 0);
        double Evaluate(double[] beta, double[] gradient, double[] information) =>
            active.Sum(part => part.Add(beta, gradient, information, solver.Workers));
        optimum = Newton.Maximize(Evaluate, start, active.Sum(part => part.Say * part.Total), solver);
    }

    public double[] Beta => optimum.X;

    public Convergence Convergence => optimum.Convergence;

    public Part this[int stratum] => parts[stratum];

    /// <summary>exp(c + x'β) for each of a stratum's rows.</summary>
    public double[] Fitted(int stratum) => parts[stratum].Fitted(Beta);

    /// <summary>
    /// The direction along which scores are derivatives of Σ onIntercepts · c + <paramref name="onBeta"/>'β.
    /// </summary>
    public double[] Direction(double[] onIntercepts, double[] onBeta)
    {
        double[] profiled = [.. onBeta];
        for (int s = 0; s < parts.Length; s++)
        {
            Vectors.AddScaled(profiled, -onIntercepts[s], parts[s].Mean);
        }
        return optimum.Solve(profiled);
    }

    /// <summary>One stratum, which serves one regression. Case weights come multiplied in.</summary>
    /// <param name="x">[term][row].</param>
    /// <param name="counts">[row].</param>
    /// <param name="exposures">[row].</param>
    /// <param name="size">Its size; null for the sum of its counts.</param>
    public sealed class Part(double[][] x, double[] counts, double[] exposures, double? size = null)
    {
        private readonly double[] observed = Vectors.Totals(x, counts);
        private double mass;

        public double Total { get; } = Vectors.Sum(counts);

        /// <summary>The factor on its equations for β.</summary>
        public double Say => Total > 0 ? size / Total ?? 1 : 0;

        /// <summary>[term]: the mean of x, weighted by the fitted counts.</summary>
        public double[] Mean { get; } = new double[x.Length];

        /// <summary>exp(c), which is 0 if there are no counts.</summary>
        public double Scale => Total > 0 ? Math.Exp(Math.Log(Total / mass)) : 0;

        public double[] Fitted(double[] beta) => Vectors.Scaled(Vectors.Risk(x, beta, counts.Length), Scale);

        /// <summary>Returns its part of the objective, and adds its parts of the derivatives.</summary>
        public double Add(double[] beta, double[] gradient, double[] information, Workers workers)
        {
            int p = x.Length;
            double[] sums = PoissonRegression.Moments(x, exposures, beta, workers);
            double counted = Say * Total;
            mass = sums[0];
            TensorPrimitives.Divide(sums.AsSpan(1, p), mass, Mean);
            Vectors.AddScaled(gradient, Say, observed);
            Vectors.AddScaled(gradient, -counted, Mean);
            Vectors.AddScaled(information, counted / mass, sums.AsSpan(1 + p));
            Vectors.AddOuter(information, -counted, Mean, Mean);
            return Say * Vectors.Dot(observed, beta) - counted * Math.Log(mass);
        }

        /// <summary>
        /// [row]: the derivative in its count, with <see cref="Say"/> held, of the function that gave the direction.
        /// </summary>
        public double[] Sensitivity(double onIntercept, double[] direction)
        {
            if (Total == 0)
            {
                return new double[counts.Length];
            }
            double[] along = Vectors.Scaled(direction, Say);
            double[] sensitivity = Vectors.Combine(x, along, counts.Length);
            TensorPrimitives.Add(sensitivity, onIntercept / Total - Vectors.Dot(Mean, along), sensitivity);
            return sensitivity;
        }

        /// <summary>The derivative of the same function in the size.</summary>
        public double OnSize(double[] direction) =>
            size is null || Total == 0 ? 0 : Vectors.Dot(observed, direction) / Total - Vectors.Dot(Mean, direction);
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>One stratum's baseline at its maximum for a given β, and how that maximum responds.</summary>
internal abstract class StratumFit
{
    /// <summary>β is about to move, so its first baselines need not be exact.</summary>
    private const double FirstTolerance = 1e-3;

    /// <summary>In standard coefficients. After a longer step the last baselines are no place to start from.</summary>
    private const double LongestStep = 3;

    public abstract StepBaseline Steps { get; }

    /// <summary>The stratum's part of the profile log-likelihood.</summary>
    public double Value { get; protected set; }

    public Convergence Convergence { get; protected set; }

    /// <summary>[term][level]: the derivative of the best levels in β.</summary>
    public abstract double[][] Drift { get; }

    /// <summary>Minus the second derivative of <see cref="Value"/> in β, flat.</summary>
    public abstract double[] Information { get; }

    /// <summary>Maximises over the baseline, and returns the profile's score and roughly its information.</summary>
    public abstract (double[] Score, double[] Information) MoveTo(double[] beta, Solver solver);

    /// <summary>The inverse curvature among the levels times a gradient in them, with β held.</summary>
    public abstract double[] Respond(double[] onLevels);

    /// <summary>The same for each of many gradients.</summary>
    public virtual double[][] RespondAll(double[][] onLevels) => Array.ConvertAll(onLevels, Respond);

    /// <summary>
    /// Maximises the sum of the strata's profiles over β, or with <paramref name="holdBeta"/> only evaluates it.
    /// </summary>
    public static (double[] Beta, Convergence Convergence) Maximize(
        StratumFit[] fits,
        double[] start,
        double events,
        bool holdBeta,
        Solver solver
    )
    {
        Solver inner = fits.Length > 1 ? solver.Serial : solver;
        Workers workers =
            Workers.Chunks((long)Math.Min(events, int.MaxValue) * 20) > 1 ? solver.Workers : solver.Workers.Serial;
        var slopes = new (double[] Score, double[] Information)[fits.Length];
        int moves = 0;
        double[] reached = start;
        void Move(double[] beta, Solver own) => workers.For(fits.Length, s => slopes[s] = fits[s].MoveTo(beta, own));
        double Evaluate(double[] beta, double[] score, double[] information)
        {
            if (beta.Zip(reached).Any(pair => Math.Abs(pair.First - pair.Second) > LongestStep))
            {
                return double.NaN;
            }
            reached = beta;
            moves++;
            Move(beta, moves == 1 ? inner with { Tolerance = Math.Max(inner.Tolerance, FirstTolerance) } : inner);
            foreach (var own in slopes)
            {
                Vectors.AddScaled(score, 1, own.Score);
                Vectors.AddScaled(information, 1, own.Information);
            }
            return fits.Sum(fit => fit.Value);
        }

        double[] beta = start;
        var convergence = new Convergence(Stop.Converged, 0, 0);
        if (holdBeta || start.Length == 0)
        {
            Move(start, inner);
        }
        while (!holdBeta && start.Length > 0 && moves < 2)
        {
            Optimum optimum = Newton.Maximize(Evaluate, beta, events, solver);
            (beta, convergence) = (optimum.X, optimum.Convergence);
        }
        return (beta, fits.Aggregate(convergence, (all, fit) => all.And(fit.Convergence)));
    }
}

namespace PanelBridge.Numerics;

/// <summary>
/// An objective's quadratic model, maximised within a box by an active set (Nocedal and Wright, Numerical Optimization,
/// chapter 16), with Levenberg–Marquardt damping where the model is not concave.
/// </summary>
/// <param name="information">[count, count]: minus the Hessian.</param>
/// <param name="count">The number of parameters.</param>
internal sealed class QuadraticModel(double[] information, int count)
{
    public const double LeastDamping = 1e-12;
    private const double MostDamping = 1e6;

    /// <summary>Lets a parameter without any curvature run to its bound.</summary>
    private const double LeastCurvature = 1e-12;

    /// <summary>[parameter]: what a damping of 1 adds to the diagonal.</summary>
    private readonly double[] ridge = Vectors.Generate(count, j => RidgeOf(information, count, j));

    /// <summary>The factor of the rows and columns in <paramref name="free"/>, with the diagonal inflated.</summary>
    public Cholesky Factor(int[] free, double damping)
    {
        var matrix = new double[free.Length * free.Length];
        for (int j = 0; j < free.Length; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                matrix[j * free.Length + k] = information[free[j] * count + free[k]];
            }
            matrix[j * free.Length + j] += damping * ridge[free[j]];
        }
        return new Cholesky(matrix, free.Length);
    }

    /// <summary>The maximum under the least damping, from that given, that makes the model concave; or null.</summary>
    public double[]? Maximize(double[] x, double[] gradient, Box box, double damping)
    {
        for (; damping < MostDamping; damping *= 10)
        {
            if (MaximizeDamped(x, gradient, box, damping) is { } target)
            {
                return Array.TrueForAll(target, double.IsFinite) ? target : null;
            }
        }
        return null;
    }

    /// <summary>
    /// The least diagonal entry that could balance the rest of the row, which in a concave model is the entry itself. A
    /// parameter that enters linearly has no curvature of its own, and no multiple of that makes the model concave.
    /// </summary>
    private static double RidgeOf(double[] information, int count, int j)
    {
        double scale = Math.Abs(information[j * count + j]);
        for (int k = j + 1; k < count; k++)
        {
            double cross = information[j * count + k];
            double other = Math.Abs(information[k * count + k]);
            if (other > LeastCurvature && cross * cross > scale * other)
            {
                scale = cross * cross / other;
            }
        }
        return scale + LeastCurvature;
    }

    private double[]? MaximizeDamped(double[] x, double[] gradient, Box box, double damping)
    {
        double[] at = [.. x];
        double[] slope = [.. gradient];
        bool Pinned(int j) => (at[j] <= box.Lower[j] && slope[j] <= 0) || (at[j] >= box.Upper[j] && slope[j] >= 0);
        bool[] held = Vectors.Generate(count, Pinned);
        for (int change = 0; change < 4 * count + 4; change++)
        {
            int[] free = [.. Enumerable.Range(0, count).Where(j => !held[j])];
            Cholesky factor = Factor(free, damping);
            if (!factor.Succeeded)
            {
                return null;
            }
            double[] move = factor.Solve(Vectors.Gather(slope, free));
            double Limit(int k) => move[k] < 0 ? box.Lower[free[k]] : box.Upper[free[k]];
            double share = 1;
            int blocked = -1;
            for (int k = 0; k < free.Length; k++)
            {
                double room = move[k] == 0 ? 1 : (Limit(k) - at[free[k]]) / move[k];
                if (room < share)
                {
                    (share, blocked) = (room, k);
                }
            }
            for (int k = 0; k < free.Length; k++)
            {
                int j = free[k];
                double step = share * move[k];
                at[j] = k == blocked ? Limit(k) : Math.Clamp(at[j] + step, box.Lower[j], box.Upper[j]);
                Vectors.AddScaled(slope, -step, information.AsSpan(j * count, count));
                slope[j] -= step * damping * ridge[j];
            }
            if (blocked >= 0)
            {
                held[free[blocked]] = true;
                continue;
            }
            int released = Enumerable.Range(0, count).FirstOrDefault(j => held[j] && !Pinned(j), -1);
            if (released < 0)
            {
                break;
            }
            held[released] = false;
        }
        return at;
    }
}

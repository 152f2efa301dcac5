namespace PanelBridge.Numerics;

/// <summary>
/// Returns the value at <paramref name="x"/> and fills the gradient and minus the Hessian, which arrive zeroed.
/// </summary>
internal delegate double Objective(double[] x, double[] gradient, double[] information);

/// <summary>Lower and upper limits on each parameter.</summary>
internal sealed record Box(double[] Lower, double[] Upper)
{
    public static Box Open(int size) =>
        new(Vectors.Filled(size, double.NegativeInfinity), Vectors.Filled(size, double.PositiveInfinity));

    public bool Binds(double[] x, int j) => x[j] <= Lower[j] || x[j] >= Upper[j];

    /// <summary>This box with the parameters from <paramref name="first"/> on held at the given values.</summary>
    public Box Holding(int first, double[] values)
    {
        var held = new Box([.. Lower], [.. Upper]);
        values.CopyTo(held.Lower, first);
        values.CopyTo(held.Upper, first);
        return held;
    }
}

/// <summary>A maximum, with the curvature there. The objective was last evaluated at <see cref="X"/>.</summary>
internal sealed record Optimum(double[] X, double Value, double[] Information, Box Box, Convergence Convergence)
{
    private int[] Free => field ??= [.. Enumerable.Range(0, X.Length).Where(j => !Box.Binds(X, j))];

    private Cholesky Factor =>
        field ??= Newton.Factor(Information, X.Length, Free, Newton.LeastDamping * 1e-1) is { Succeeded: true } exact
            ? exact
            : Newton.Factor(Information, X.Length, Free, 1e-8);

    public int FreeCount => Free.Length;

    /// <summary>The information's inverse times a vector, holding parameters at a bound fixed.</summary>
    public double[] Solve(double[] right)
    {
        double[] solved = Factor.Solve(Vectors.Gather(right, Free));
        var full = new double[X.Length];
        for (int k = 0; k < solved.Length; k++)
        {
            full[Free[k]] = solved[k];
        }
        return full;
    }

    public double[] InverseColumn(int column) => Solve(Vectors.Unit(X.Length, column));
}

/// <summary>
/// Newton's method within a box: each step maximises the quadratic model exactly, by an active set (Nocedal and Wright,
/// Numerical Optimization, chapter 16), with Levenberg–Marquardt damping where the model is not concave.
/// </summary>
internal static class Newton
{
    public const double LeastDamping = 1e-12;

    /// <summary>
    /// Stops when the Newton decrement over √<paramref name="size"/> is within tolerance. With the number of events as
    /// the size, that is about the remaining error in a standardised coefficient.
    /// </summary>
    public static Optimum Maximize(Objective objective, double[] start, double size, Solver solver, Box? box = null)
    {
        int count = start.Length;
        box ??= Box.Open(count);
        double[] x = Vectors.Generate(count, j => Math.Clamp(start[j], box.Lower[j], box.Upper[j]));
        var gradient = new double[count];
        var information = new double[count * count];
        double Evaluate(double[] at)
        {
            solver.Workers.ThrowIfCancelled();
            Array.Clear(gradient);
            Array.Clear(information);
            return objective(at, gradient, information);
        }

        double value = Evaluate(x);
        double lastGap = double.PositiveInfinity;
        double damping = LeastDamping;
        for (int round = 0; ; round++)
        {
            double[]? target = double.IsFinite(value) ? Target(x, gradient, information, box, damping) : null;
            double[] step = Vectors.Difference(target ?? x, x);
            double slope = Vectors.Dot(step, gradient);
            double gap = target is null ? double.MaxValue : Math.Sqrt(Math.Abs(slope) / size);
            Convergence? end =
                gap <= solver.Tolerance ? new(Stop.Converged, round, gap)
                : target is null || (gap <= Convergence.RoundingGap && gap > 0.9 * lastGap)
                    ? Convergence.Stalled(round, gap)
                : round == solver.MaxRounds ? new(Stop.RoundLimit, round, gap)
                : null;
            if (end is { } convergence)
            {
                return new Optimum(x, value, information, box, convergence);
            }
            lastGap = gap;
            double floor = value - Solver.Noise * (Math.Abs(value) + size);
            for (double share = 1; ; share /= 2)
            {
                if (share < 1e-18)
                {
                    return new Optimum(x, Evaluate(x), information, box, Convergence.Stalled(round, gap));
                }
                double[] trial = share == 1 ? target! : Vectors.Generate(count, j => x[j] + share * step[j]);
                double reached = Evaluate(trial);
                if (double.IsFinite(reached) && reached >= floor + 1e-4 * share * slope)
                {
                    // A much shortened step means a flat direction that the model trusts too far.
                    x = trial;
                    value = reached;
                    damping =
                        share == 1 ? Math.Max(LeastDamping, damping / 10)
                        : share < 0.2 ? Math.Clamp(damping * 100, 1e-6, 0.1)
                        : damping;
                    break;
                }
            }
        }
    }

    /// <summary>The factor of the rows and columns in <paramref name="free"/>, with the diagonal inflated.</summary>
    public static Cholesky Factor(double[] information, int count, int[] free, double damping)
    {
        var matrix = new double[free.Length * free.Length];
        for (int j = 0; j < free.Length; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                matrix[j * free.Length + k] = information[free[j] * count + free[k]];
            }
            matrix[j * free.Length + j] += Ridge(information, count, free[j], damping);
        }
        return new Cholesky(matrix, free.Length);
    }

    // The constant lets a parameter without curvature run to its bound.
    private static double Ridge(double[] information, int count, int j, double damping) =>
        damping * (Math.Abs(information[j * count + j]) + 1e-12);

    private static double[]? Target(double[] x, double[] gradient, double[] information, Box box, double damping)
    {
        for (; damping < 1e6; damping *= 10)
        {
            if (MaximizeModel(x, gradient, information, box, damping) is { } target)
            {
                return target.All(double.IsFinite) ? target : null;
            }
        }
        return null;
    }

    private static double[]? MaximizeModel(double[] x, double[] gradient, double[] information, Box box, double damping)
    {
        int count = x.Length;
        double[] at = [.. x];
        double[] slope = [.. gradient];
        bool Pinned(int j) => (at[j] <= box.Lower[j] && slope[j] <= 0) || (at[j] >= box.Upper[j] && slope[j] >= 0);
        bool[] held = Vectors.Generate(count, Pinned);
        for (int change = 0; change < 4 * count + 4; change++)
        {
            int[] free = [.. Enumerable.Range(0, count).Where(j => !held[j])];
            var factor = Factor(information, count, free, damping);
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
                (share, blocked) = room < share ? (room, k) : (share, blocked);
            }
            for (int k = 0; k < free.Length; k++)
            {
                int j = free[k];
                at[j] = k == blocked ? Limit(k) : Math.Clamp(at[j] + share * move[k], box.Lower[j], box.Upper[j]);
                Vectors.AddScaled(slope, -share * move[k], information.AsSpan(j * count, count));
                slope[j] -= share * move[k] * Ridge(information, count, j, damping);
            }
            int next =
                blocked >= 0
                    ? free[blocked]
                    : Enumerable.Range(0, count).FirstOrDefault(j => held[j] && !Pinned(j), -1);
            if (next < 0)
            {
                break;
            }
            held[next] = !held[next];
        }
        return at;
    }
}

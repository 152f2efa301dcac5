using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Newton's equations in the distinct levels and β: jumps that are zero stay zero. Solved by Cholesky when small, and
/// by conjugate gradients, preconditioned with the diagonal and β's block, when large.
/// </summary>
internal sealed class FaceSystem
{
    private const int MostDense = 48;
    private const int MostDenseFallback = 2000;
    private readonly LevelTerm[] terms;
    private readonly Workers workers;
    private readonly int distinct;
    private readonly int width;
    private readonly int size;

    /// <summary>Which unknown each level is, or −1 while the baseline is zero.</summary>
    private readonly int[] position;
    private readonly double[] diagonal;
    private readonly double[] preconditioner;
    private readonly double[] border;
    private readonly double[] corner;
    private Cholesky? dense;

    /// <summary>
    /// Sets the equations up at the point of the last evaluation; <paramref name="width"/> is 0 to hold β fixed.
    /// </summary>
    public FaceSystem(
        LevelTerm[] terms,
        double[] levels,
        Slopes slopes,
        double offset,
        int width,
        double damping,
        Workers workers
    )
    {
        this.terms = terms;
        this.width = width;
        this.workers = workers;
        position = new int[levels.Length];
        position[0] = -1;
        for (int k = 1; k < levels.Length; k++)
        {
            position[k] = position[k - 1] + (levels[k] > levels[k - 1] ? 1 : 0);
        }
        distinct = position[^1] + 1;
        size = distinct + width;
        diagonal = Pool(slopes.Diagonal);
        preconditioner = Pool(slopes.Stiffness);
        border = new double[distinct * width];
        double[] gradient = Pool(slopes.Gradient);
        double[] risk = Pool(slopes.Risk);
        for (int k = 1; k < levels.Length; k++)
        {
            int u = position[k];
            for (int j = 0; j < width && u >= 0; j++)
            {
                border[u * width + j] += slopes.Border[k * width + j];
            }
            if (u > position[k - 1])
            {
                // The objectives are concave in log(Λ + offset). Adding −gradient/level gives that curvature, and twice
                // it also keeps a step within the level's own size. It vanishes at the solution, so convergence stays
                // quadratic.
                double level = levels[k] + offset;
                double own = preconditioner[u] + Math.Abs(risk[u]) / level;
                diagonal[u] += 2 * Math.Max(0, -gradient[u]) / level + (1e-14 + damping) * own + 1e-300;
                preconditioner[u] = Math.Max(preconditioner[u] + diagonal[u], 1e-3 * own);
            }
        }
        corner = slopes.Corner[..(width * width)];
        for (int j = 0; j < width; j++)
        {
            corner[j * width + j] += (1e-14 + damping) * Math.Abs(slopes.Corner[j * width + j]) + 1e-300;
        }
    }

    public int Distinct => distinct;

    /// <summary>The solution for each level, then for β; or null if the curvature is not positive.</summary>
    public (double[] Levels, double[] Beta)? Solve(double[] onLevels, ReadOnlySpan<double> onBeta, double tolerance)
    {
        double[] right = [.. Pool(onLevels), .. onBeta[..width]];
        double[]? x =
            distinct <= MostDense || dense is not null ? SolveDense(right) : SolveIteratively(right, tolerance);
        return x is null || !x.All(double.IsFinite) ? null : (Expand(x, new double[position.Length]), x[distinct..]);
    }

    private double[] Pool(double[] byLevel) => Pool(byLevel, new double[distinct]);

    private double[] Pool(double[] byLevel, double[] pooled)
    {
        for (int k = 1; k < position.Length; k++)
        {
            if (position[k] >= 0)
            {
                pooled[position[k]] += byLevel[k];
            }
        }
        return pooled;
    }

    private double[] Expand(double[] x, double[] byLevel)
    {
        for (int k = 1; k < position.Length; k++)
        {
            byLevel[k] = position[k] < 0 ? 0 : x[position[k]];
        }
        return byLevel;
    }

    private double[]? SolveDense(double[] right)
    {
        if (dense is null)
        {
            var matrix = new double[size * size];
            Array.ForEach(terms, term => term.AddMatrix(position, matrix, size));
            for (int u = 0; u < distinct; u++)
            {
                matrix[u * size + u] += diagonal[u];
                for (int j = 0; j < width; j++)
                {
                    matrix[(distinct + j) * size + u] = border[u * width + j];
                }
            }
            for (int j = 0; j < width; j++)
            {
                Array.Copy(corner, j * width, matrix, (distinct + j) * size + distinct, width);
            }
            dense = new Cholesky(matrix, size);
        }
        return dense.Succeeded ? dense.Solve(right) : null;
    }

    private double[]? SolveIteratively(double[] right, double tolerance)
    {
        var cornerFactor = new Cholesky([.. corner], width);
        double[] Precondition(double[] values, double[] scaled)
        {
            values.AsSpan(distinct).CopyTo(scaled.AsSpan(distinct));
            System.Numerics.Tensors.TensorPrimitives.Divide(
                values.AsSpan(0, distinct),
                preconditioner,
                scaled.AsSpan(0, distinct)
            );
            cornerFactor.SolveInPlace(scaled.AsSpan(distinct));
            return scaled;
        }

        double[] x = new double[size];
        double[] residual = [.. right];
        double[] direction = Precondition(residual, new double[size]);
        double[] product = new double[size];
        double[] next = new double[size];
        double[] expanded = new double[position.Length];
        double[] byLevel = new double[position.Length];
        double norm = Vectors.Dot(residual, direction);
        double goal = norm * tolerance * tolerance;
        for (int step = 0; !(norm <= goal); step++)
        {
            workers.ThrowIfCancelled();
            if (step >= 100 + distinct / 4 && distinct <= MostDenseFallback)
            {
                return SolveDense(right);
            }
            Multiply(direction, product, expanded, byLevel);
            double bend = Vectors.Dot(direction, product);
            if (!(bend > 0) || step > 10 * size)
            {
                return null;
            }
            Vectors.AddScaled(x, norm / bend, direction);
            Vectors.AddScaled(residual, -norm / bend, product);
            Precondition(residual, next);
            double nextNorm = Vectors.Dot(residual, next);
            Vectors.AddScaled(next, nextNorm / norm, direction);
            (direction, next, norm) = (next, direction, nextNorm);
        }
        return x;
    }

    /// <summary>Fills <paramref name="product"/>. The last two arrays are scratch.</summary>
    private void Multiply(double[] x, double[] product, double[] expanded, double[] byLevel)
    {
        Expand(x, expanded);
        Array.Clear(byLevel);
        Array.Clear(product);
        foreach (var term in terms)
        {
            term.Multiply(expanded, byLevel);
        }
        Pool(byLevel, product);
        for (int u = 0; u < distinct; u++)
        {
            product[u] += diagonal[u] * x[u];
            for (int j = 0; j < width; j++)
            {
                product[u] += border[u * width + j] * x[distinct + j];
                product[distinct + j] += border[u * width + j] * x[u];
            }
        }
        for (int j = 0; j < width; j++)
        {
            product[distinct + j] += Vectors.Dot(corner.AsSpan(j * width, width), x.AsSpan(distinct));
        }
    }
}

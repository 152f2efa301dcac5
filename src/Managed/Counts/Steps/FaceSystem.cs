using System.Buffers;
using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Newton's equations in the distinct levels and β: jumps that are zero stay zero. Solved by Cholesky when small, and
/// by conjugate gradients, preconditioned with the diagonal and a coarse system, when large. With exact times the
/// preconditioner is tridiagonal, which solves for the one-cell windows exactly.
/// </summary>
internal sealed class FaceSystem
{
    private const int MostDense = 48;

    /// <summary>With β held, one factor serves a solve for each coefficient, so it pays for longer.</summary>
    private const int MostDenseForProfile = 96;
    private const int MostDenseFallback = 2000;

    /// <summary>A factorisation costs about as much as this many rough solves by conjugate gradients.</summary>
    private const int FewestSharing = 8;

    /// <summary>The factor that they share then takes 128 MB.</summary>
    private const int MostDenseShared = 4000;
    private readonly LevelTerm[] terms;
    private readonly Workers workers;
    private readonly int mostDense;
    private readonly int distinct;
    private readonly int width;
    private readonly int size;

    /// <summary>Which unknown each level is, or −1 while the baseline is zero.</summary>
    private readonly int[] position;
    private readonly double[] diagonal;
    private readonly double[] preconditioner;
    private readonly double[] border;
    private readonly double[] corner;

    /// <summary>[unknown]: its curvature with the one before; null unless there are exact times.</summary>
    private readonly double[]? chain;

    /// <summary>[unknown]: the curvature added between it and the one before; null for none.</summary>
    private readonly double[]? springs;
    private Cholesky? dense;

    /// <summary>How many have been asked for so far, together or one by one.</summary>
    private int exactSolves;

    /// <summary>
    /// Sets the equations up at the point of the last evaluation; <paramref name="width"/> is 0 to hold β fixed.
    /// <paramref name="restraints"/> is by level: any curvature to add in its jump.
    /// </summary>
    public FaceSystem(
        StepProblem problem,
        double[] levels,
        Slopes slopes,
        double[]? restraints,
        int width,
        double damping,
        Workers workers
    )
    {
        terms = problem.Terms;
        this.width = width;
        mostDense = width == 0 && slopes.Score.Length > 0 ? MostDenseForProfile : MostDense;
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
        if (restraints is not null)
        {
            springs = Pool(restraints, new double[distinct + 1]);
            Vectors.AddScaled(preconditioner, 1, springs.AsSpan(0, distinct));
            Vectors.AddScaled(preconditioner, 1, springs.AsSpan(1));
        }
        if (problem.HasExactTimes)
        {
            chain = springs is null ? new double[distinct + 1] : [.. springs];
            foreach (var term in terms)
            {
                term.AddChain(position, chain);
            }
        }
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
                double level = levels[k] + problem.Offset;
                double own = preconditioner[u] + Math.Abs(risk[u]) / level;

                // A jump that no window needs must be able to reach 0.
                double pull = springs?[u] > 0 ? 0 : 2 * Math.Max(0, -gradient[u]) / level;
                if (chain is not null)
                {
                    // Along a chain the large parts cancel between neighbours, and damping them would swamp the rest.
                    own = Math.Max(0, preconditioner[u] - chain[u] - chain[u + 1]) + Math.Abs(risk[u]) / level;
                    pull = 0;
                }
                diagonal[u] += pull + (1e-14 + damping) * own + 1e-300;
                preconditioner[u] = Math.Max(preconditioner[u] + diagonal[u], 1e-3 * own);
            }
        }
        for (int u = 1; u < distinct && chain is not null; u++)
        {
            // The preconditioner becomes the pivots of its tridiagonal matrix.
            preconditioner[u] = Math.Max(
                preconditioner[u] - chain[u] * chain[u] / preconditioner[u - 1],
                chain[u + 1] + 1e-14 * preconditioner[u]
            );
        }
        corner = slopes.Corner[..(width * width)];
        for (int j = 0; j < width; j++)
        {
            corner[j * width + j] += (1e-14 + damping) * Math.Abs(slopes.Corner[j * width + j]) + 1e-300;
        }
    }

    public int Distinct => distinct;

    /// <summary>Whether its solves are exact, whatever accuracy they are asked for.</summary>
    public bool IsDirect => distinct <= mostDense;

    private CoarseSystem? Coarse =>
        chain is null ? field ??= new CoarseSystem(terms, position, diagonal, springs, border, corner) : null;

    /// <summary>The solution for each level, then for β; or null if the curvature is not positive.</summary>
    public (double[] Levels, double[] Beta)? Solve(double[] onLevels, ReadOnlySpan<double> onBeta, double tolerance)
    {
        double[] right = Pool(onLevels, new double[size]);
        onBeta[..width].CopyTo(right.AsSpan(distinct));
        double[]? x = IsDirect || dense is not null ? SolveDense(right) : SolveIteratively(right, tolerance);
        return x is null || !Array.TrueForAll(x, double.IsFinite)
            ? null
            : (Expand(x, new double[position.Length]), x[distinct..]);
    }

    /// <summary>
    /// The solutions in the levels for gradients in the levels alone, each NaN if the curvature is not positive.
    /// </summary>
    public double[][] SolveAll(double[][] onLevels, double tolerance)
    {
        // With exact times the levels are many and their links few, so iterating stays the quicker.
        exactSolves += onLevels.Length;
        if (dense is null && exactSolves >= FewestSharing && chain is null && distinct <= MostDenseShared)
        {
            dense = Factor(new double[size * size]) is { Succeeded: true } factor ? factor : null;
        }
        double[] Unknown() => Vectors.Filled(position.Length, double.NaN);
        if (dense is null)
        {
            return Array.ConvertAll(onLevels, own => Solve(own, new double[width], tolerance)?.Levels ?? Unknown());
        }
        double[][] solutions = dense.SolveAll(Array.ConvertAll(onLevels, own => Pool(own, new double[size])), workers);
        return Array.ConvertAll(solutions, x =>
            Array.TrueForAll(x, double.IsFinite) ? Expand(x, new double[position.Length]) : Unknown()
        );
    }

    /// <summary>Does some solves and keeps no factor, so that many small strata share one matrix's memory.</summary>
    public T Briefly<T>(Func<FaceSystem, T> solves)
    {
        if (!IsDirect)
        {
            return solves(this);
        }
        double[] matrix = ArrayPool<double>.Shared.Rent(size * size);
        Array.Clear(matrix, 0, size * size);
        dense = Factor(matrix);
        T solutions = solves(this);
        dense = null;
        ArrayPool<double>.Shared.Return(matrix);
        return solutions;
    }

    private void SolveChain(double[] links, ReadOnlySpan<double> right, Span<double> x)
    {
        double carried = 0;
        for (int u = 0; u < distinct; u++)
        {
            carried = (right[u] + links[u] * carried) / preconditioner[u];
            x[u] = carried;
        }
        for (int u = distinct - 2; u >= 0; u--)
        {
            x[u] += links[u + 1] / preconditioner[u] * x[u + 1];
        }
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
        dense ??= Factor(new double[size * size]);
        return dense.Succeeded ? dense.Solve(right) : null;
    }

    /// <summary>Fills a matrix of zeros, and factors it in place.</summary>
    private Cholesky Factor(double[] matrix)
    {
        foreach (var term in terms)
        {
            term.AddMatrix(position, matrix, size);
        }
        for (int u = 0; u < distinct; u++)
        {
            matrix[u * size + u] += diagonal[u];
            if (springs is not null)
            {
                matrix[u * size + u] += springs[u] + springs[u + 1];
                matrix[u * size + Math.Max(0, u - 1)] -= u > 0 ? springs[u] : 0;
            }
            for (int j = 0; j < width; j++)
            {
                matrix[(distinct + j) * size + u] = border[u * width + j];
            }
        }
        for (int j = 0; j < width; j++)
        {
            Array.Copy(corner, j * width, matrix, (distinct + j) * size + distinct, width);
        }
        return new Cholesky(matrix, size);
    }

    private double[]? SolveIteratively(double[] right, double tolerance)
    {
        var cornerFactor = new Cholesky([.. corner], width);
        double[] Precondition(double[] values, double[] scaled)
        {
            values.AsSpan(distinct).CopyTo(scaled.AsSpan(distinct));
            if (chain is null)
            {
                TensorPrimitives.Divide(values.AsSpan(0, distinct), preconditioner, scaled.AsSpan(0, distinct));
            }
            else
            {
                SolveChain(chain, values, scaled);
            }
            if (Coarse is { Succeeded: true })
            {
                Coarse.Correct(values, scaled);
            }
            else
            {
                cornerFactor.SolveInPlace(scaled.AsSpan(distinct));
            }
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
        for (int u = 0; u < distinct && springs is not null; u++)
        {
            double below = u > 0 ? x[u - 1] : 0;
            double above = u + 1 < distinct ? x[u + 1] : 0;
            product[u] += springs[u] * (x[u] - below) + springs[u + 1] * (x[u] - above);
        }
        for (int u = 0; u < distinct; u++)
        {
            product[u] += diagonal[u] * x[u];
            if (width >= Products.LeastWidth)
            {
                ReadOnlySpan<double> own = border.AsSpan(u * width, width);
                product[u] += Vectors.Dot(own, x.AsSpan(distinct));
                Vectors.AddScaled(product.AsSpan(distinct), x[u], own);
                continue;
            }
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

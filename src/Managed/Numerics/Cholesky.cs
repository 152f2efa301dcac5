using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Numerics;

/// <summary>
/// A Cholesky factor. MathNet's is not used because the solvers must learn cheaply, without an exception, which pivot
/// failed, and because it runs on the thread pool, which hangs after a fork.
/// </summary>
internal sealed class Cholesky
{
    /// <summary>From this order on, <see cref="Triangles"/> is quicker than a dot product for each entry.</summary>
    private const int LeastTiled = SmallCholesky.Most + 1;

    /// <summary>The right-hand sides that share a pass over the factor. They must stay in cache meanwhile.</summary>
    private const int SidesInAPass = 24;

    private readonly double[] lower;
    private readonly int size;

    /// <summary>
    /// Factors the lower triangle of <paramref name="matrix"/> in place, stopping at a pivot not above its floor.
    /// </summary>
    public Cholesky(double[] matrix, int size, double relativeFloor = 0, double absoluteFloor = 0)
    {
        lower = matrix;
        this.size = size;
        if (size is >= SmallCholesky.Least and <= SmallCholesky.Most)
        {
            Rank = SmallCholesky.Factor(matrix, size, relativeFloor, absoluteFloor);
            return;
        }
        double[] original = size < LeastTiled ? [] : Vectors.Generate(size, j => matrix[j * size + j]);

        // The columns before this one have been subtracted already.
        int pending = 0;
        for (Rank = 0; Rank < size; Rank++)
        {
            if (size >= LeastTiled && Rank % Tiles.Rights == 0)
            {
                pending = Rank;
                Triangles.UpdateColumns(matrix, size, Rank);
            }
            ReadOnlySpan<double> row = matrix.AsSpan(Rank * size + pending, Rank - pending);
            ref double diagonal = ref matrix[Rank * size + Rank];
            double pivot = diagonal - Vectors.Dot(row, row);
            double floor = relativeFloor * (size < LeastTiled ? diagonal : original[Rank]);
            if (!(pivot > floor && pivot > absoluteFloor && double.IsFinite(pivot)))
            {
                return;
            }

            // Column by column, since the rows below are independent and so overlap in the processor.
            double inverse = 1 / (diagonal = Math.Sqrt(pivot));
            for (int below = (Rank + 1) * size; below < size * size; below += size)
            {
                double explained = Vectors.Dot(matrix.AsSpan(below + pending, row.Length), row);
                matrix[below + Rank] = (matrix[below + Rank] - explained) * inverse;
            }
        }
    }

    /// <summary>The number of leading columns that are independent.</summary>
    public int Rank { get; }

    public bool Succeeded => Rank == size;

    /// <summary>
    /// After a failure: coefficients, 1 for the failing column, of a combination that the matrix sends to zero.
    /// </summary>
    public double[] NullDirection()
    {
        var direction = new double[size];
        Vectors.AddScaled(direction.AsSpan(0, Rank), -1, lower.AsSpan(Rank * size, Rank));
        Backward(direction.AsSpan(0, Rank));
        direction[Rank] = 1;
        return direction;
    }

    /// <summary>Solves in place. A factor that failed gives NaN.</summary>
    public void SolveInPlace(Span<double> x)
    {
        if (!Succeeded)
        {
            x.Fill(double.NaN);
            return;
        }
        Forward(x);
        Backward(x);
    }

    public double[] Solve(ReadOnlySpan<double> right)
    {
        double[] x = right.ToArray();
        SolveInPlace(x);
        return x;
    }

    /// <summary>As <see cref="Solve"/> for each. It overwrites the matrix's upper triangle.</summary>
    public double[][] SolveAll(double[][] rights, Workers workers)
    {
        if (size < LeastTiled || !Succeeded)
        {
            return Array.ConvertAll(rights, right => Solve(right));
        }
        Vectors.Mirror(lower, size);
        var solutions = new double[rights.Length][];
        bool isLarge = Workers.Chunks((long)rights.Length * size * size / 16) > 1;
        (isLarge ? workers : workers.Serial).For((rights.Length + SidesInAPass - 1) / SidesInAPass, pass =>
        {
            int first = pass * SidesInAPass;
            int count = Math.Min(SidesInAPass, rights.Length - first);
            double[] table = Vectors.Blank<double>(count * size);
            for (int k = 0; k < count; k++)
            {
                rights[first + k].CopyTo(table, k * size);
            }
            Triangles.Solve(lower, size, table);
            for (int k = 0; k < count; k++)
            {
                solutions[first + k] = table[(k * size)..((k + 1) * size)];
            }
        });
        return solutions;
    }

    public double[] InverseColumn(int column) => Solve(Vectors.Unit(size, column));

    /// <summary>
    /// Row j of the factor's inverse. A quadratic form in the matrix's inverse is the sum of squares over these rows.
    /// </summary>
    public double[] WhiteningRow(int j)
    {
        double[] row = Vectors.Unit(size, j);
        Backward(row);
        return row;
    }

    private void Forward(Span<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = (x[j] - Vectors.Dot(lower.AsSpan(j * size, j), x[..j])) / lower[j * size + j];
        }
    }

    private void Backward(Span<double> x)
    {
        Span<Vector256<double>> targets = MemoryMarshal.Cast<double, Vector256<double>>(x);
        for (int j = x.Length - 1; j >= 0; j--)
        {
            double value = x[j] /= lower[j * size + j];
            ReadOnlySpan<double> row = lower.AsSpan(j * size, j);
            ReadOnlySpan<Vector256<double>> blocks = MemoryMarshal.Cast<double, Vector256<double>>(row);
            for (int k = 0; k < blocks.Length; k++)
            {
                targets[k] -= blocks[k] * value;
            }
            for (int k = blocks.Length * Vector256<double>.Count; k < row.Length; k++)
            {
                x[k] -= value * row[k];
            }
        }
    }
}

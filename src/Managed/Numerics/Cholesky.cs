namespace PanelBridge.Numerics;

/// <summary>
/// A Cholesky factor. MathNet's is not used because the solvers must learn cheaply, without an exception, which pivot
/// failed, and because it runs on the thread pool, which hangs after a fork.
/// </summary>
internal sealed class Cholesky
{
    private readonly double[] lower;
    private readonly int size;

    /// <summary>
    /// Factors the lower triangle of <paramref name="matrix"/> in place, stopping at a pivot not above its floor.
    /// </summary>
    public Cholesky(double[] matrix, int size, double relativeFloor = 0, double absoluteFloor = 0)
    {
        lower = matrix;
        this.size = size;
        for (Rank = 0; Rank < size; Rank++)
        {
            Span<double> row = matrix.AsSpan(Rank * size, Rank + 1);
            double pivot = row[Rank] - Vectors.Dot(row[..Rank], row[..Rank]);
            if (!(pivot > relativeFloor * row[Rank] && pivot > absoluteFloor && double.IsFinite(pivot)))
            {
                return;
            }

            // Column by column, since the rows below are independent and so overlap in the processor.
            double inverse = 1 / (row[Rank] = Math.Sqrt(pivot));
            for (int below = (Rank + 1) * size; below < size * size; below += size)
            {
                matrix[below + Rank] =
                    (matrix[below + Rank] - Vectors.Dot(matrix.AsSpan(below, Rank), row[..Rank])) * inverse;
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
        for (int j = x.Length - 1; j >= 0; j--)
        {
            double value = x[j] /= lower[j * size + j];
            ReadOnlySpan<double> row = lower.AsSpan(j * size, j);
            for (int k = 0; k < row.Length; k++)
            {
                x[k] -= value * row[k];
            }
        }
    }
}

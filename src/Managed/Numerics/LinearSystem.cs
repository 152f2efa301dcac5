namespace PanelBridge.Numerics;

/// <summary>
/// A small square matrix that need not be symmetric, inverted by Gauss–Jordan elimination with partial pivoting.
/// MathNet's factors are not used, for the reasons that <see cref="Cholesky"/> gives.
/// </summary>
internal sealed class LinearSystem
{
    /// <summary>[row][column].</summary>
    private readonly double[][] inverse;

    /// <summary>A pivot no larger than <paramref name="floor"/> makes the matrix singular.</summary>
    public LinearSystem(double[][] rows, double floor)
    {
        int size = rows.Length;
        double[][] work = Vectors.Generate<double[]>(size, j => [.. rows[j], .. Vectors.Unit(size, j)]);
        for (int j = 0; j < size; j++)
        {
            int best = Enumerable.Range(j, size - j).MaxBy(row => Math.Abs(work[row][j]));
            (work[j], work[best]) = (work[best], work[j]);
            IsSingular |= !(Math.Abs(work[j][j]) > floor);
            work[j] = Vectors.Scaled(work[j], IsSingular ? double.NaN : 1 / work[j][j]);
            foreach (int row in Enumerable.Range(0, size).Where(row => row != j))
            {
                Vectors.AddScaled(work[row], -work[row][j], work[j]);
            }
        }
        inverse = Array.ConvertAll(work, row => row[size..]);
    }

    /// <summary>If so, every solution is NaN.</summary>
    public bool IsSingular { get; }

    public double[] Solve(double[] right) => Vectors.Totals(inverse, right);

    public double[] SolveTransposed(double[] right) => Vectors.Combine(inverse, right, right.Length);
}

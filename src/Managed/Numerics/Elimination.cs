namespace PanelBridge.Numerics;

/// <summary>
/// Gauss–Jordan elimination, for the small systems that are not symmetric. MathNet's runs on the thread pool, which
/// hangs after a fork.
/// </summary>
internal static class Elimination
{
    /// <summary>
    /// The inverse of a matrix, both as [row][column]. A singular one gives values that are not finite.
    /// </summary>
    public static double[][] Invert(double[][] matrix)
    {
        int size = matrix.Length;
        double[][] rows = Vectors.Generate<double[]>(size, r => [.. matrix[r], .. Vectors.Unit(size, r)]);
        for (int column = 0; column < size; column++)
        {
            int largest = Enumerable.Range(column, size - column).MaxBy(r => Math.Abs(rows[r][column]));
            double[] pivot = Vectors.Scaled(rows[largest], 1 / rows[largest][column]);
            rows[largest] = rows[column];
            rows[column] = pivot;
            for (int r = 0; r < size; r++)
            {
                if (r != column)
                {
                    Vectors.AddScaled(rows[r], -rows[r][column], pivot);
                }
            }
        }
        return Array.ConvertAll(rows, row => row[size..]);
    }
}

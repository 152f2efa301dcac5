namespace PanelBridge.Numerics;

/// <summary>Works on a matrix whose rows come in blocks, of which only each block's Gram matrix matters.</summary>
internal static class RowBlocks
{
    /// <summary>Jacobi's method converges quadratically, so it needs about six.</summary>
    private const int MostSweeps = 40;

    /// <summary>A product of two rows under this share of the block's sum of squares is rounding.</summary>
    private const double Negligible = 1e-15;

    /// <summary>
    /// Replaces each block of more than twice as many rows as columns by the triangle of its QR factorisation.
    /// </summary>
    /// <param name="columns">[column][row]. It is overwritten.</param>
    /// <param name="start">[block + 1]: where each block's rows begin.</param>
    public static (double[][] Columns, int[] Start) Shorten(double[][] columns, int[] start)
    {
        int width = columns.Length;
        int[] shorter = new int[start.Length];
        for (int block = 0; block + 1 < start.Length; block++)
        {
            int rows = start[block + 1] - start[block];
            shorter[block + 1] = shorter[block] + (rows > 2 * width ? width : rows);
        }
        if (shorter[^1] == start[^1])
        {
            return (columns, start);
        }
        double[][] kept = Vectors.Generate(width, _ => new double[shorter[^1]]);
        for (int block = 0; block + 1 < start.Length; block++)
        {
            Range rows = start[block]..start[block + 1];
            if (start[block + 1] - start[block] > 2 * width)
            {
                Triangulate(columns, rows, kept, shorter[block]);
                continue;
            }
            for (int j = 0; j < width; j++)
            {
                columns[j].AsSpan(rows).CopyTo(kept[j].AsSpan(shorter[block]));
            }
        }
        return (kept, shorter);
    }

    /// <summary>
    /// Rotates a block's rows until they are orthogonal (one-sided Jacobi). Returns their squared lengths, which are
    /// the eigenvalues of the block's Gram matrix.
    /// </summary>
    public static double[] Orthogonalize(double[][] columns, int from, int to)
    {
        double[][] rows = Vectors.Generate(to - from, k => Array.ConvertAll(columns, column => column[from + k]));
        double floor = Negligible * rows.Sum(row => Vectors.Dot(row, row));
        bool rotated = true;
        for (int sweep = 0; sweep < MostSweeps && rotated; sweep++)
        {
            rotated = false;
            for (int k = 0; k < rows.Length; k++)
            {
                for (int l = 0; l < k; l++)
                {
                    rotated |= Rotate(rows[k], rows[l], floor);
                }
            }
        }
        for (int k = 0; k < rows.Length; k++)
        {
            for (int j = 0; j < columns.Length; j++)
            {
                columns[j][from + k] = rows[k][j];
            }
        }
        return Array.ConvertAll(rows, row => Vectors.Dot(row, row));
    }

    private static bool Rotate(double[] first, double[] second, double floor)
    {
        double product = Vectors.Dot(first, second);
        if (!(Math.Abs(product) > floor))
        {
            return false;
        }
        double angle = Math.Atan(2 * product / (Vectors.Dot(first, first) - Vectors.Dot(second, second))) / 2;
        var (sine, cosine) = Math.SinCos(angle);
        for (int j = 0; j < first.Length; j++)
        {
            (first[j], second[j]) = (cosine * first[j] + sine * second[j], cosine * second[j] - sine * first[j]);
        }
        return true;
    }

    /// <summary>Modified Gram–Schmidt, which keeps the Gram matrix whatever the block's rank.</summary>
    private static void Triangulate(double[][] columns, Range rows, double[][] triangle, int first)
    {
        for (int j = 0; j < columns.Length; j++)
        {
            ReadOnlySpan<double> pivot = columns[j].AsSpan(rows);
            double length = Math.Sqrt(Vectors.Dot(pivot, pivot));
            triangle[j][first + j] = length;
            for (int k = j + 1; k < columns.Length && length > 0; k++)
            {
                double along = Vectors.Dot(pivot, columns[k].AsSpan(rows)) / length;
                triangle[k][first + j] = along;
                Vectors.AddScaled(columns[k].AsSpan(rows), -along / length, pivot);
            }
        }
    }
}

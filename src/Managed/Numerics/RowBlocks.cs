namespace PanelBridge.Numerics;

/// <summary>Works on a matrix whose rows come in blocks, of which only each block's Gram matrix matters.</summary>
internal static class RowBlocks
{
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

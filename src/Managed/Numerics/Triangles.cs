namespace PanelBridge.Numerics;

/// <summary>
/// Cholesky's factorisation, and its solves for many right-hand sides, by <see cref="Tiles"/>. Matrices are flat and
/// row-major.
/// </summary>
internal static class Triangles
{
    /// <summary>
    /// Subtracts from the next few columns, on and below the diagonal, what all earlier columns explain.
    /// </summary>
    public static void UpdateColumns(double[] matrix, int size, int first)
    {
        int columns = Math.Min(Tiles.Rights, size - first);
        var pivots = new Strided(matrix.AsSpan(first * size), size, columns);
        Span<double> sums = stackalloc double[Tiles.Lefts * Tiles.Rights];
        for (int top = first; top < size; top += Tiles.Lefts)
        {
            int rows = Math.Min(Tiles.Lefts, size - top);
            Tiles.Dots(new Strided(matrix.AsSpan(top * size), size, rows), pivots, first, sums);
            for (int a = 0; a < rows; a++)
            {
                Span<double> row = matrix.AsSpan((top + a) * size + first, Math.Min(columns, top + a - first + 1));
                for (int b = 0; b < row.Length; b++)
                {
                    row[b] -= sums[a * Tiles.Rights + b];
                }
            }
        }
    }

    /// <summary>Solves LL'x = b in place, for each b in a flat table.</summary>
    /// <param name="factor">L on and below the diagonal, and L' above it.</param>
    /// <param name="size">Its order.</param>
    /// <param name="table">[right-hand side][unknown].</param>
    public static void Solve(double[] factor, int size, double[] table)
    {
        int start = LeadingZeros(table, size) / Tiles.Rights * Tiles.Rights;
        for (int first = start; first < size; first += Tiles.Rights)
        {
            int end = Math.Min(size, first + Tiles.Rights);
            SubtractKnown(factor, size, table, first..end, start..first);
            for (int at = 0; at < table.Length; at += size)
            {
                for (int j = first; j < end; j++)
                {
                    Finish(factor.AsSpan(j * size, size), table.AsSpan(at, size), j, first, j);
                }
            }
        }
        for (int end = size; end > 0; end -= Tiles.Rights)
        {
            int first = Math.Max(0, end - Tiles.Rights);
            SubtractKnown(factor, size, table, first..end, end..size);
            for (int at = 0; at < table.Length; at += size)
            {
                for (int j = end - 1; j >= first; j--)
                {
                    Finish(factor.AsSpan(j * size, size), table.AsSpan(at, size), j, j + 1, end);
                }
            }
        }
    }

    /// <summary>The number of zeros that every right-hand side starts with, which stay zero on the way down.</summary>
    private static int LeadingZeros(double[] table, int size)
    {
        int zeros = size;
        for (int at = 0; at < table.Length; at += size)
        {
            int first = table.AsSpan(at, zeros).IndexOfAnyExcept(0.0);
            zeros = first < 0 ? zeros : first;
        }
        return zeros;
    }

    private static void SubtractKnown(double[] factor, int size, double[] table, Range unknown, Range known)
    {
        var (first, unknowns) = unknown.GetOffsetAndLength(size);
        var (from, length) = known.GetOffsetAndLength(size);
        var equations = new Strided(factor.AsSpan(first * size + from), size, unknowns);
        Span<double> sums = stackalloc double[Tiles.Lefts * Tiles.Rights];
        for (int side = 0, sides = table.Length / size; side < sides; side += Tiles.Lefts)
        {
            int count = Math.Min(Tiles.Lefts, sides - side);
            Tiles.Dots(new Strided(table.AsSpan(side * size + from), size, count), equations, length, sums);
            for (int a = 0; a < count; a++)
            {
                for (int b = 0; b < unknowns; b++)
                {
                    table[(side + a) * size + first + b] -= sums[a * Tiles.Rights + b];
                }
            }
        }
    }

    private static void Finish(ReadOnlySpan<double> equation, Span<double> x, int unknown, int from, int to)
    {
        double rest = x[unknown];
        for (int k = from; k < to; k++)
        {
            rest -= equation[k] * x[k];
        }
        x[unknown] = rest / equation[unknown];
    }
}

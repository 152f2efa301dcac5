using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Numerics;

/// <summary>
/// <see cref="Cholesky"/>'s factorisation for a matrix that fits the nearest cache, where dot products are too short to
/// pay. It finishes four columns at a time, with a row's four entries in one vector.
/// </summary>
internal static class SmallCholesky
{
    public const int Least = 12;
    public const int Most = 128;
    private const int Width = 4;

    /// <summary>Factors the lower triangle in place, and returns the number of pivots above their floors.</summary>
    public static int Factor(Span<double> matrix, int size, double relativeFloor, double absoluteFloor)
    {
        Span<Vector256<double>> store = stackalloc Vector256<double>[size];
        Span<Vector256<double>> corner = stackalloc Vector256<double>[Width];
        Span<double> left = MemoryMarshal.Cast<Vector256<double>, double>(corner);
        for (int first = 0; first < size; first += Width)
        {
            // [earlier column]: its entries in the rows of these columns. The last row stands in for any past it.
            Span<Vector256<double>> panel = store[..first];
            ReadOnlySpan<double> row0 = Row(matrix, size, first, first);
            ReadOnlySpan<double> row1 = Row(matrix, size, first + 1, first);
            ReadOnlySpan<double> row2 = Row(matrix, size, first + 2, first);
            ReadOnlySpan<double> row3 = Row(matrix, size, first + 3, first);
            for (int k = 0; k < panel.Length; k++)
            {
                panel[k] = Vector256.Create(row0[k], row1[k], row2[k], row3[k]);
            }
            Explain(matrix, size, first, panel, corner);
            for (int j = 0; j < Math.Min(Width, size - first); j++)
            {
                if (!FinishRow(matrix, size, first, j, left[(j * Width)..], relativeFloor, absoluteFloor))
                {
                    return first + j;
                }
            }
            if (first + Width < size)
            {
                FinishColumns(matrix, size, first, panel, corner);
            }
        }
        return size;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<double> Row(ReadOnlySpan<double> matrix, int size, int row, int length) =>
        matrix.Slice(Math.Min(row, size - 1) * size, length);

    /// <summary>For four rows from the top one: what the earlier columns account for in the panel's four.</summary>
    private static void Explain(
        ReadOnlySpan<double> matrix,
        int size,
        int top,
        ReadOnlySpan<Vector256<double>> panel,
        Span<Vector256<double>> sums
    )
    {
        ReadOnlySpan<double> row0 = Row(matrix, size, top, panel.Length);
        ReadOnlySpan<double> row1 = Row(matrix, size, top + 1, panel.Length);
        ReadOnlySpan<double> row2 = Row(matrix, size, top + 2, panel.Length);
        ReadOnlySpan<double> row3 = Row(matrix, size, top + 3, panel.Length);
        Vector256<double> sum0 = default;
        Vector256<double> sum1 = default;
        Vector256<double> sum2 = default;
        Vector256<double> sum3 = default;
        for (int k = 0; k < panel.Length; k++)
        {
            Vector256<double> column = panel[k];
            sum0 += column * row0[k];
            sum1 += column * row1[k];
            sum2 += column * row2[k];
            sum3 += column * row3[k];
        }
        sums[3] = sum3;
        sums[2] = sum2;
        sums[1] = sum1;
        sums[0] = sum0;
    }

    /// <summary>The j-th row of the triangle on the diagonal. Returns whether its pivot is above the floors.</summary>
    private static bool FinishRow(
        Span<double> matrix,
        int size,
        int first,
        int j,
        ReadOnlySpan<double> explained,
        double relativeFloor,
        double absoluteFloor
    )
    {
        Span<double> row = matrix.Slice((first + j) * size + first, j + 1);
        double pivot = row[j] - explained[j];
        for (int k = 0; k < j; k++)
        {
            ReadOnlySpan<double> above = matrix.Slice((first + k) * size + first, k + 1);
            double rest = row[k] - explained[k];
            for (int l = 0; l < k; l++)
            {
                rest -= row[l] * above[l];
            }
            row[k] = rest / above[k];
            pivot -= row[k] * row[k];
        }
        if (!(pivot > relativeFloor * row[j] && pivot > absoluteFloor && double.IsFinite(pivot)))
        {
            return false;
        }
        row[j] = Math.Sqrt(pivot);
        return true;
    }

    /// <summary>The rows under the triangle, by substitution within a vector.</summary>
    private static void FinishColumns(
        Span<double> matrix,
        int size,
        int first,
        ReadOnlySpan<Vector256<double>> panel,
        Span<Vector256<double>> explained
    )
    {
        ReadOnlySpan<double> t0 = matrix.Slice(first * size + first, 1);
        ReadOnlySpan<double> t1 = matrix.Slice((first + 1) * size + first, 2);
        ReadOnlySpan<double> t2 = matrix.Slice((first + 2) * size + first, 3);
        ReadOnlySpan<double> t3 = matrix.Slice((first + 3) * size + first, 4);
        Vector256<double> inverse = Vector256<double>.One / Vector256.Create(t0[0], t1[1], t2[2], t3[3]);
        Vector256<double> from0 = Vector256.Create(0, t1[0], t2[0], t3[0]) * inverse[0];
        Vector256<double> from1 = Vector256.Create(0, 0, t2[1], t3[1]) * inverse[1];
        Vector256<double> from2 = Vector256.Create(0, 0, 0, t3[2]) * inverse[2];
        for (int top = first + Width; top < size; top += Width)
        {
            Explain(matrix, size, top, panel, explained);
            for (int j = 0; j < Math.Min(Width, size - top); j++)
            {
                Span<double> own = matrix.Slice((top + j) * size + first, Width);
                Vector256<double> rest = Vector256.Create<double>(own) - explained[j];
                rest -= Vector256.Shuffle(rest, Vector256.Create(0L)) * from0;
                rest -= Vector256.Shuffle(rest, Vector256.Create(1L)) * from1;
                rest -= Vector256.Shuffle(rest, Vector256.Create(2L)) * from2;
                (rest * inverse).CopyTo(own);
            }
        }
    }
}

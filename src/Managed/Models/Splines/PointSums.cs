using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The sums of some <see cref="SplinePoint"/>s that start at the same spline, and of their outer products. Added
/// straight to the gradient and the information, neighbouring points would overlap there, and each would wait for the
/// last.
/// </summary>
internal struct PointSums
{
    private Vector256<double> total;
    private Vector256<double> row0;
    private Vector256<double> row1;
    private Vector256<double> row2;
    private Vector256<double> row3;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(Vector256<double> values, double slope, double bend)
    {
        Vector256<double> bent = values * bend;
        total += values * slope;
        row0 += Vector256.Shuffle(bent, Vector256.Create(0L)) * values;
        row1 += Vector256.Shuffle(bent, Vector256.Create(1L)) * values;
        row2 += Vector256.Shuffle(bent, Vector256.Create(2L)) * values;
        row3 += Vector256.Shuffle(bent, Vector256.Create(3L)) * values;
    }

    public readonly void AddTo(Span<double> gradient, Span<double> matrix, int size, int first)
    {
        new SplinePoint(total, first).AddTo(gradient, 1);
        ReadOnlySpan<Vector256<double>> rows = [row0, row1, row2, row3];
        for (int k = 0; k < rows.Length; k++)
        {
            new SplinePoint(rows[k], first).AddTo(matrix[((first + k) * size)..], 1);
        }
    }
}

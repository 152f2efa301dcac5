using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// Four neighbouring B-splines at a time, the first of them number <paramref name="First"/>. The rest are zero there.
/// </summary>
/// <remarks>There are several for each visit, and the vector's own alignment would pad each to 64 bytes.</remarks>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct SplinePoint(Vector256<double> Values, int First)
{
    public const int Width = 4;

    /// <summary>
    /// The same difference, right − left, with the splines that the two share subtracted now, so that a tiny window's
    /// curvature is not lost in rounding later.
    /// </summary>
    public static (SplinePoint Left, SplinePoint Right) Reduce(SplinePoint left, SplinePoint right)
    {
        int apart = right.First - left.First;
        if (apart >= Width)
        {
            return (left, right);
        }
        Span<double> padded = stackalloc double[2 * Width];
        padded.Clear();
        left.Values.CopyTo(padded);
        var shared = Vector256.Create<double>(padded[apart..]);
        padded[apart..].Clear();
        return (left with { Values = Vector256.Create<double>(padded) }, right with { Values = right.Values - shared });
    }

    public SplinePoint Times(double factor) => this with { Values = Values * factor };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Dot(ReadOnlySpan<double> coefficients) =>
        Vector256.Sum(Values * Vector256.Create(coefficients.Slice(First, Width)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddTo(Span<double> target, double factor)
    {
        Span<double> own = target.Slice(First, Width);
        (Vector256.Create<double>(own) + Values * factor).CopyTo(own);
    }

    /// <summary>Adds factor · this · other' to a square matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddOuter(Span<double> matrix, int size, double factor, in SplinePoint other)
    {
        Vector256<double> scaled = Values * factor;
        other.AddTo(matrix[(First * size)..], scaled[0]);
        other.AddTo(matrix[((First + 1) * size)..], scaled[1]);
        other.AddTo(matrix[((First + 2) * size)..], scaled[2]);
        other.AddTo(matrix[((First + 3) * size)..], scaled[3]);
    }
}

using System.Runtime.Intrinsics;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>B-splines laid over a stratum's time.</summary>
internal sealed record SplineAxis(BSpline Basis, WatchedClock Clock)
{
    /// <summary>The interior knots as times.</summary>
    public double[] Knots => Array.ConvertAll(Basis.Interior, Clock.TimeAt);

    /// <summary>
    /// What the clock shows just before a time, so that an event at a knot belongs to the piece it ends.
    /// </summary>
    public double JustBefore(double time) => Math.Max(0, Math.BitDecrement(Clock.Scaled(time)));

    /// <summary>The splines at a time. The basis must be of order 4 at most, with at least 4 splines.</summary>
    public SplinePoint Values(double time)
    {
        double u = Clock.Scaled(time);
        int piece = Basis.PieceOf(u);
        if (Basis.Order == SplinePoint.Width)
        {
            return new SplinePoint(Basis.Cubic(u, piece), piece);
        }
        if (Basis.Order == 2 && piece + SplinePoint.Width <= Basis.Count)
        {
            var (falling, rising) = Basis.Linear(u, piece);
            return new SplinePoint(Vector256.Create(falling, rising, 0, 0), piece);
        }
        return ByRecurrence(u);
    }

    /// <summary>As <see cref="Values"/>, for their slopes at the end of a window.</summary>
    public SplinePoint Slopes(double time)
    {
        Span<double> padded = stackalloc double[2 * SplinePoint.Width];
        return Pack(Basis.Differentiate(JustBefore(time), padded[SplinePoint.Width..]), padded).Times(1 / Clock.Length);
    }

    private SplinePoint ByRecurrence(double u)
    {
        Span<double> padded = stackalloc double[2 * SplinePoint.Width];
        return Pack(Basis.Evaluate(u, padded[SplinePoint.Width..]), padded);
    }

    /// <summary>Below order 4, the last points take in zeros from the left, so as to stay within the basis.</summary>
    private SplinePoint Pack(int first, ReadOnlySpan<double> padded)
    {
        int overhang = Math.Max(0, first + SplinePoint.Width - Basis.Count);
        return new SplinePoint(Vector256.Create(padded[(SplinePoint.Width - overhang)..]), first - overhang);
    }
}

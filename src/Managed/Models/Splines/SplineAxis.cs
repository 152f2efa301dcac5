using System.Runtime.Intrinsics;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>B-splines laid over the times from <paramref name="Origin"/> to <paramref name="Tau"/>.</summary>
internal sealed record SplineAxis(BSpline Basis, double Origin, double Tau)
{
    public double Length => Tau - Origin;

    /// <summary>A time's place on the basis's own [0, 1].</summary>
    public double Scaled(double time) => Math.Clamp((time - Origin) / Length, 0, 1);

    public double TimeAt(double scaled) => scaled >= 1 ? Tau : Origin + Length * scaled;

    /// <summary>The splines at a time. The basis must be of order 4 at most, with at least 4 splines.</summary>
    public SplinePoint Values(double time)
    {
        Span<double> padded = stackalloc double[2 * SplinePoint.Width];
        return Pack(Basis.Evaluate(Scaled(time), padded[SplinePoint.Width..]), padded);
    }

    /// <summary>As <see cref="Values"/>, for their slopes just before that time.</summary>
    public SplinePoint Slopes(double time)
    {
        Span<double> padded = stackalloc double[2 * SplinePoint.Width];
        int first = Basis.Differentiate(Math.Max(0, Math.BitDecrement(Scaled(time))), padded[SplinePoint.Width..]);
        return Pack(first, padded).Times(1 / Length);
    }

    /// <summary>Below order 4, the last points take in zeros from the left, so as to stay within the basis.</summary>
    private SplinePoint Pack(int first, ReadOnlySpan<double> padded)
    {
        int overhang = Math.Max(0, first + SplinePoint.Width - Basis.Count);
        return new SplinePoint(Vector256.Create(padded[(SplinePoint.Width - overhang)..]), first - overhang);
    }
}

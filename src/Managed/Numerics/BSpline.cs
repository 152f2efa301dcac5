using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Numerics;

/// <summary>B-splines on [0, 1] with distinct interior knots, by de Boor's recurrence.</summary>
internal sealed class BSpline(double[] interior, int order)
{
    public const int MostOrder = 10;

    /// <summary>Enough that few slots hold a knot. It is a power of 2, so that a point's slot is exact.</summary>
    private const int Slots = 1024;

    /// <summary>
    /// [slot]: the piece in which each equal share of [0, 1] begins. A search would mostly be mispredicted.
    /// </summary>
    private readonly ushort[] firstPiece = FirstPieces(interior);
    private readonly double[] knots = [.. new double[order], .. interior, .. Vectors.Filled(order, 1)];

    public double[] Interior => interior;

    public int Order => order;

    public int Count => interior.Length + order;

    public int Pieces => interior.Length + 1;

    /// <summary>Where a polynomial piece starts; one past the last gives 1.</summary>
    public double PieceStart(int piece) => knots[order - 1 + piece];

    /// <summary>The piece that holds <paramref name="u"/>. A knot belongs to the piece on its right.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int PieceOf(double u)
    {
        int piece = firstPiece[Math.Clamp((int)(u * Slots), 0, Slots - 1)];
        while (piece < interior.Length && interior[piece] <= u)
        {
            piece++;
        }
        return piece;
    }

    /// <summary>As <see cref="Evaluate(double, Span{double})"/> at order 4, with the recurrence written out.</summary>
    public Vector256<double> Cubic(double u, int piece)
    {
        ReadOnlySpan<double> near = knots.AsSpan(piece + 1, 6);
        var (left3, left2, left1) = (u - near[0], u - near[1], u - near[2]);
        var (right1, right2, right3) = (near[3] - u, near[4] - u, near[5] - u);
        double whole = 1 / (right1 + left1);
        double low = right1 * whole / (right1 + left2);
        double high = left1 * whole / (right2 + left1);
        double first = right1 * low / (right1 + left3);
        double second = (left2 * low + right2 * high) / (right2 + left2);
        double third = left1 * high / (right3 + left1);
        return Vector256.Create(
            right1 * first,
            left3 * first + right2 * second,
            left2 * second + right3 * third,
            left1 * third
        );
    }

    /// <summary>The same at order 2.</summary>
    public (double Falling, double Rising) Linear(double u, int piece)
    {
        double left = u - knots[piece + 1];
        double right = knots[piece + 2] - u;
        double whole = 1 / (right + left);
        return (right * whole, left * whole);
    }

    /// <summary>
    /// Fills the <see cref="Order"/> splines that are not zero at <paramref name="u"/>, and returns the first one's
    /// index.
    /// </summary>
    public int Evaluate(double u, Span<double> values)
    {
        int piece = PieceOf(u);
        if (order != Vector256<double>.Count)
        {
            return Evaluate(u, piece, values, order);
        }
        Cubic(u, piece).CopyTo(values);
        return piece;
    }

    /// <summary>As <see cref="Evaluate(double, Span{double})"/>, for first derivatives.</summary>
    public int Differentiate(double u, Span<double> slopes)
    {
        int piece = Evaluate(u, PieceOf(u), slopes, order - 1);
        double carried = 0;
        for (int k = 0; k < order - 1; k++)
        {
            double term = (order - 1) * slopes[k] / (knots[piece + k + order] - knots[piece + k + 1]);
            slopes[k] = carried - term;
            carried = term;
        }
        slopes[order - 1] = carried;
        return piece;
    }

    private static ushort[] FirstPieces(double[] interior)
    {
        var pieces = new ushort[Slots];
        for (int piece = 0, from = 0; piece <= interior.Length; piece++)
        {
            int to = piece < interior.Length ? (int)Math.Ceiling(interior[piece] * Slots) : Slots;
            to = Math.Clamp(to, from, Slots);
            pieces.AsSpan(from..to).Fill((ushort)Math.Min(piece, ushort.MaxValue));
            from = to;
        }
        return pieces;
    }

    private int Evaluate(double u, int piece, Span<double> values, int upTo)
    {
        int last = piece + order - 1;
        values[0] = 1;
        for (int degree = 1; degree < upTo; degree++)
        {
            double carried = 0;
            for (int k = 0; k < degree; k++)
            {
                double right = knots[last + k + 1] - u;
                double left = u - knots[last + k + 1 - degree];
                double term = values[k] / (right + left);
                values[k] = carried + right * term;
                carried = left * term;
            }
            values[degree] = carried;
        }
        return piece;
    }
}

namespace PanelBridge.Numerics;

/// <summary>B-splines on [0, 1] with distinct interior knots, by de Boor's recurrence.</summary>
internal sealed class BSpline(double[] interior, int order)
{
    public const int MostOrder = 10;
    private readonly double[] knots = [.. new double[order], .. interior, .. Vectors.Filled(order, 1)];

    public double[] Interior => interior;

    public int Order => order;

    public int Count => interior.Length + order;

    public int Pieces => interior.Length + 1;

    /// <summary>Where a polynomial piece starts; one past the last gives 1.</summary>
    public double PieceStart(int piece) => knots[order - 1 + piece];

    /// <summary>The piece that holds <paramref name="u"/>. A knot belongs to the piece on its right.</summary>
    public int PieceOf(double u) => Vectors.CountUpTo<double>(interior, u);

    /// <summary>
    /// Fills the <see cref="Order"/> splines that are not zero at <paramref name="u"/>, and returns the first one's
    /// index.
    /// </summary>
    public int Evaluate(double u, Span<double> values) => Evaluate(u, PieceOf(u), values, order);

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

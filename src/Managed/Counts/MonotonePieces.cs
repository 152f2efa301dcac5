using System.Runtime.Intrinsics;
using PanelBridge.Models.Splines;
using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>A rising spline over some pieces. Its parameters are the rises of its coefficients.</summary>
internal sealed class MonotonePieces : IPieceBasis
{
    /// <summary>[piece]: the splines at its ends. For a point, To holds their slopes and From no values.</summary>
    private readonly (SplinePoint From, SplinePoint To)[] ends;

    public MonotonePieces(WindowTable table, SplineAxis axis)
    {
        Table = table;
        Splines = axis.Basis.Count;
        (SplinePoint, SplinePoint) Ends(Stretch piece)
        {
            if (!piece.IsPoint)
            {
                return SplinePoint.Reduce(axis.Values(piece.From), axis.Values(piece.To));
            }
            SplinePoint slopes = axis.Slopes(piece.To);
            return (slopes.Times(0), slopes);
        }

        ends = Array.ConvertAll(table.Pieces, Ends);
    }

    public WindowTable Table { get; }

    public bool IsLogLinear => false;

    public int CoverSize => 0;

    public int Splines { get; }

    public PieceReach Reach(int piece) =>
        new(ends[piece].From.First, SplinePoint.Width, ends[piece].To.First, SplinePoint.Width);

    /// <summary>A rise lifts all the later coefficients, so its derivative is a tail sum of theirs.</summary>
    public void ToParameters(ReadOnlySpan<double> slope, Span<double> onParameters)
    {
        double tail = 0;
        for (int k = Splines - 1; k > 0; k--)
        {
            onParameters[k - 1] = tail += slope[k];
        }
    }

    public double[] Coefficients(double[] parameters) => Vectors.Accumulate([0, .. parameters]);

    public IPieceReader At(double[] parameters) => new Reader(ends, Coefficients(parameters));

    private sealed class Reader((SplinePoint From, SplinePoint To)[] ends, double[] coefficients) : IPieceReader
    {
        public double Read(int piece, double factor, Span<double> first, Span<double> second)
        {
            ref readonly SplinePoint from = ref ends[piece].From;
            ref readonly SplinePoint to = ref ends[piece].To;
            (from.Values * -factor).CopyTo(first);
            (Vector256.Create<double>(second) + to.Values * factor).CopyTo(second);

            // The slopes sum to 0, so a level may be taken off. A flat stretch then rises by exactly nothing.
            var level = Vector256.Create(coefficients[from.First]);
            Vector256<double> low = Vector256.Create(coefficients, from.First) - level;
            Vector256<double> high = Vector256.Create(coefficients, to.First) - level;
            return Vector256.Sum(to.Values * high - from.Values * low);
        }

        public void Cover(int piece, double weight, Span<double> cover) { }

        public double Finish(ReadOnlySpan<double> cover, double[] gradient, double[] information) => 0;
    }
}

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
        (SplinePoint, SplinePoint) Ends(Stretch piece)
        {
            if (!piece.IsPoint)
            {
                return (axis.Values(piece.From), axis.Values(piece.To));
            }
            SplinePoint slopes = axis.Slopes(piece.To);
            return (slopes.Times(0), slopes);
        }

        ends = Array.ConvertAll(table.Pieces, Ends);
    }

    public WindowTable Table { get; }

    public bool IsLogLinear => false;

    public int CoverSize => 0;

    public IPieceReader At(double[] parameters) => new Reader(ends, parameters);

    private sealed class Reader((SplinePoint From, SplinePoint To)[] ends, double[] rises) : IPieceReader
    {
        /// <summary>A rise lifts all the later coefficients, so its derivative is a tail sum of the splines.</summary>
        public double Read(int piece, Span<double> slope)
        {
            var (from, to) = ends[piece];
            slope.Clear();
            slope[from.First..to.First].Fill(1);
            double before = 0;
            double after = 0;
            for (int k = SplinePoint.Width - 1; k > 0; k--)
            {
                before += from.Values[k];
                after += to.Values[k];
                slope[from.First + k - 1] -= before;
                slope[to.First + k - 1] += after;
            }
            int end = to.First + SplinePoint.Width - 1;
            return Vectors.Dot(slope[from.First..end], rises.AsSpan(from.First..end));
        }

        public void Cover(int piece, double weight, Span<double> cover) { }

        public double Finish(ReadOnlySpan<double> cover, double[] gradient, double[] information) => 0;
    }
}

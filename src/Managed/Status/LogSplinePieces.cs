using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;
using Place = PanelBridge.Numerics.SplineQuadrature.Place;

namespace PanelBridge.Statuses;

/// <summary>A spline for the log intensity, over some pieces.</summary>
/// <param name="table">The pieces.</param>
/// <param name="windows">The spline's axis and quadrature.</param>
/// <param name="penalty">Adds the derivatives of minus a penalty on the coefficients, and returns the penalty.</param>
internal sealed class LogSplinePieces(WindowTable table, StatusWindows windows, Objective penalty) : IPieceBasis
{
    private readonly (Place From, Place To)[] ends = Array.ConvertAll(table.Pieces, piece =>
        (Locate(windows, piece.From), Locate(windows, piece.To))
    );

    public WindowTable Table => table;

    public bool IsLogLinear => true;

    public int CoverSize => windows.Quadrature.CoverSize;

    public int Splines => windows.Axis.Basis.Count;

    /// <summary>A window can span them all, and they are few.</summary>
    public PieceReach Reach(int piece) => new(0, Splines, 0, 0);

    public void ToParameters(ReadOnlySpan<double> slope, Span<double> onParameters) => slope.CopyTo(onParameters);

    public double[] Coefficients(double[] parameters) => parameters;

    public IPieceReader At(double[] parameters) => new Reader(table, windows, ends, penalty, parameters);

    private static Place Locate(StatusWindows windows, double time) =>
        windows.Quadrature.Locate(windows.Source.Clock.Scaled(time));

    private sealed class Reader(
        WindowTable table,
        StatusWindows windows,
        (Place From, Place To)[] ends,
        Objective penalty,
        double[] coefficients
    ) : IPieceReader
    {
        private readonly SplineQuadrature.Integrals integrals = windows.Quadrature.At(coefficients);

        public double Read(int piece, double factor, Span<double> first, Span<double> second)
        {
            double rise = table.Pieces[piece].IsPoint
                ? ReadPoint(piece, first)
                : integrals.Between(ends[piece].From, ends[piece].To, first);
            foreach (ref double slope in first)
            {
                slope *= factor;
            }
            return rise;
        }

        public void Cover(int piece, double weight, Span<double> cover) =>
            SplineQuadrature.Cover(ends[piece].From, ends[piece].To, weight, cover);

        public double Finish(ReadOnlySpan<double> cover, double[] gradient, double[] information)
        {
            integrals.AddSecondDerivative(cover, -1, information, coefficients.Length);
            return penalty(coefficients, gradient, information);
        }

        private double ReadPoint(int piece, Span<double> slope)
        {
            BSpline basis = windows.Axis.Basis;
            Span<double> values = stackalloc double[basis.Order];
            int first = basis.Evaluate(windows.Axis.JustBefore(table.Pieces[piece].To), values);
            double log = Vectors.Dot(values, coefficients.AsSpan(first, values.Length));
            double intensity = Math.Exp(log) / windows.Source.Clock.Length;
            Vectors.AddScaled(slope.Slice(first, values.Length), intensity, values);
            return intensity;
        }
    }
}

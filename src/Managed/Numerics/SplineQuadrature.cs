using System.Runtime.CompilerServices;
using MathNet.Numerics.Integration;

namespace PanelBridge.Numerics;

/// <summary>
/// Integrals of B_k(u) exp(B(u)'α) between any two points of [0, 1]. Each spline piece is cut into short panels, and on
/// each the integrand is replaced by the polynomial through its Gauss–Legendre nodes. A whole panel then gets Gauss's
/// rule, and a part of one costs a few multiplications and no exponential, however many distinct times the data have.
/// </summary>
internal sealed class SplineQuadrature
{
    public const int Nodes = 6;

    /// <summary>
    /// [node, d]: the coefficient of s^(d+1) in the integral from 0 to s of that node's Lagrange polynomial.
    /// </summary>
    private static readonly double[] Antiderivative = new double[Nodes * Nodes];
    private static readonly double[] Abscissas = new GaussLegendreRule(0, 1, Nodes).Abscissas;

    /// <summary>[panel, node, k]: the splines that are not zero at each node.</summary>
    private readonly double[] splines;
    private readonly int order;
    private readonly int perPiece;

    static SplineQuadrature()
    {
        for (int node = 0; node < Nodes; node++)
        {
            var lagrange = new MathNet.Numerics.Polynomial(1.0);
            foreach (double other in Abscissas.Where((_, k) => k != node))
            {
                lagrange *= new MathNet.Numerics.Polynomial(-other, 1) / (Abscissas[node] - other);
            }
            lagrange.Integrate().Coefficients.AsSpan(1, Nodes).CopyTo(Antiderivative.AsSpan(node * Nodes));
        }
    }

    public SplineQuadrature(BSpline basis)
    {
        Basis = basis;
        order = basis.Order;
        perPiece = Math.Max(24, 48 * basis.Order / basis.Pieces);
        splines = new double[Panels * Nodes * order];
        for (int panel = 0; panel < Panels; panel++)
        {
            for (int node = 0; node < Nodes; node++)
            {
                double u = basis.PieceStart(panel / perPiece) + (panel % perPiece + Abscissas[node]) * Width(panel);
                basis.Evaluate(u, splines.AsSpan((panel * Nodes + node) * order, order));
            }
        }
    }

    public BSpline Basis { get; }

    public int Panels => Basis.Pieces * perPiece;

    /// <summary>The size of the array that <see cref="Cover"/> accumulates in.</summary>
    public int CoverSize => (Panels + 1) * (Nodes + 1);

    /// <summary>
    /// Adds weight to the stretch between two places, for <see cref="Integrals.AddSecondDerivative"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Cover(Place from, Place to, double weight, Span<double> cover)
    {
        Span<double> first = cover.Slice(from.Panel * (Nodes + 1), Nodes + 1);
        Span<double> last = cover.Slice(to.Panel * (Nodes + 1), Nodes + 1);
        double low = 1;
        double high = 1;
        if (from.Panel == to.Panel)
        {
            for (int d = 0; d < Nodes; d++)
            {
                first[d] += weight * ((high *= to.Share) - (low *= from.Share));
            }
            return;
        }
        for (int d = 0; d < Nodes; d++)
        {
            first[d] += weight * (1 - (low *= from.Share));
            last[d] += weight * (high *= to.Share);
        }
        if (to.Panel > from.Panel + 1)
        {
            // The last slot is a difference array over whole panels.
            cover[(from.Panel + 1) * (Nodes + 1) + Nodes] += weight;
            last[Nodes] -= weight;
        }
    }

    public Place Locate(double u)
    {
        int piece = Basis.PieceOf(u);
        double position = (u - Basis.PieceStart(piece)) / Width(piece * perPiece);
        int within = Math.Min((int)position, perPiece - 1);
        return new Place(piece * perPiece + within, position - within);
    }

    /// <summary>The splines from Low up to High are the only ones that are not zero between two places.</summary>
    public (int Low, int High) Reach(Place from, Place to) => (from.Panel / perPiece, to.Panel / perPiece + order);

    public Integrals At(ReadOnlySpan<double> coefficients) => new(this, coefficients);

    private double Width(int panel) =>
        (Basis.PieceStart(panel / perPiece + 1) - Basis.PieceStart(panel / perPiece)) / perPiece;

    private ReadOnlySpan<double> Splines(int panel, int node) => splines.AsSpan((panel * Nodes + node) * order, order);

    /// <summary>A point, as a panel and a share of the way through it.</summary>
    internal readonly record struct Place(int Panel, double Share);

    /// <summary>The integrals at one set of coefficients.</summary>
    internal sealed class Integrals
    {
        private readonly SplineQuadrature quadrature;
        private readonly int order;
        private readonly int count;

        /// <summary>[panel, node]: the intensity times the panel's width.</summary>
        private readonly double[] intensity;

        /// <summary>[panel, k, d]: the coefficient of s^(d+1) in the integral of the panel's k-th spline.</summary>
        private readonly double[] polynomials;

        /// <summary>[panel, spline]: the integrals up to the panel's start.</summary>
        private readonly double[] before;

        public Integrals(SplineQuadrature quadrature, ReadOnlySpan<double> coefficients)
        {
            this.quadrature = quadrature;
            order = quadrature.order;
            count = quadrature.Basis.Count;
            intensity = new double[quadrature.Panels * Nodes];
            polynomials = new double[quadrature.Panels * order * Nodes];
            before = new double[(quadrature.Panels + 1) * count];
            for (int panel = 0; panel < quadrature.Panels; panel++)
            {
                int first = panel / quadrature.perPiece;
                for (int node = 0; node < Nodes; node++)
                {
                    var values = quadrature.Splines(panel, node);
                    double height = intensity[panel * Nodes + node] =
                        quadrature.Width(panel) * Math.Exp(Vectors.Dot(values, coefficients.Slice(first, order)));
                    for (int k = 0; k < order; k++)
                    {
                        Vectors.AddScaled(
                            Polynomial(panel, k),
                            height * values[k],
                            Antiderivative.AsSpan(node * Nodes, Nodes)
                        );
                    }
                }
                Array.Copy(before, panel * count, before, (panel + 1) * count, count);
                for (int k = 0; k < order; k++)
                {
                    before[(panel + 1) * count + first + k] += Vectors.Sum(Polynomial(panel, k));
                }
            }
        }

        /// <summary>
        /// Fills each spline's integral between two places, and returns their sum. Powers are subtracted first, so a
        /// tiny window stays smooth in α.
        /// </summary>
        public double Between(Place from, Place to, Span<double> integral)
        {
            if (from.Panel == to.Panel)
            {
                integral.Clear();
                return AddPart(from.Panel, from.Share, to.Share, integral);
            }
            ReadOnlySpan<double> upper = before.AsSpan(to.Panel * count, integral.Length);
            ReadOnlySpan<double> lower = before.AsSpan((from.Panel + 1) * count, integral.Length);
            double sum = 0;
            for (int k = 0; k < integral.Length; k++)
            {
                sum += integral[k] = upper[k] - lower[k];
            }
            return sum + AddPart(from.Panel, from.Share, 1, integral) + AddPart(to.Panel, 0, to.Share, integral);
        }

        /// <summary>Adds factor · ∫ cover(u) B B' exp(B'α) du to the leading block of a square matrix.</summary>
        public void AddSecondDerivative(ReadOnlySpan<double> cover, double factor, Span<double> matrix, int size)
        {
            Span<double> moments = stackalloc double[Nodes];
            double whole = 0;
            for (int panel = 0; panel < quadrature.Panels; panel++)
            {
                whole += cover[panel * (Nodes + 1) + Nodes];
                System.Numerics.Tensors.TensorPrimitives.Add(cover.Slice(panel * (Nodes + 1), Nodes), whole, moments);
                int first = panel / quadrature.perPiece;
                for (int node = 0; node < Nodes; node++)
                {
                    double weight =
                        factor
                        * intensity[panel * Nodes + node]
                        * Vectors.Dot(moments, Antiderivative.AsSpan(node * Nodes, Nodes));
                    var values = quadrature.Splines(panel, node);
                    for (int k = 0; k < order; k++)
                    {
                        Vectors.AddScaled(matrix.Slice((first + k) * size + first, order), weight * values[k], values);
                    }
                }
            }
        }

        private Span<double> Polynomial(int panel, int k) => polynomials.AsSpan((panel * order + k) * Nodes, Nodes);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private double AddPart(int panel, double low, double high, Span<double> integral)
        {
            double low2 = low * low;
            double high2 = high * high;
            double low3 = low2 * low;
            double high3 = high2 * high;
            double d1 = high - low;
            double d2 = high2 - low2;
            double d3 = high3 - low3;
            double d4 = high2 * high2 - low2 * low2;
            double d5 = high3 * high2 - low3 * low2;
            double d6 = high3 * high3 - low3 * low3;
            Span<double> own = integral.Slice(panel / quadrature.perPiece, order);
            double sum = 0;
            for (int k = 0; k < own.Length; k++)
            {
                Span<double> c = Polynomial(panel, k);
                double part = (c[0] * d1 + c[1] * d2) + (c[2] * d3 + c[3] * d4) + (c[4] * d5 + c[5] * d6);
                own[k] = own[k] + part;
                sum = sum + part;
            }
            return sum;
        }
    }
}

using System.Runtime.Intrinsics;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Splines;

/// <summary>
/// The four cubic B-splines that are not zero at a time, the first of them number <paramref name="First"/>.
/// </summary>
internal readonly record struct SplinePoint(Vector256<double> Values, int First)
{
    public double Dot(ReadOnlySpan<double> coefficients) =>
        Vector256.Dot(Values, Vector256.Create(coefficients.Slice(First, 4)));

    public void AddTo(Span<double> target, double factor)
    {
        Span<double> own = target.Slice(First, 4);
        (Vector256.Create<double>(own) + Values * factor).CopyTo(own);
    }

    /// <summary>Adds factor · this · other' to a square matrix.</summary>
    public void AddOuter(Span<double> matrix, int size, double factor, in SplinePoint other)
    {
        Vector256<double> scaled = Values * factor;
        other.AddTo(matrix[(First * size)..], scaled[0]);
        other.AddTo(matrix[((First + 1) * size)..], scaled[1]);
        other.AddTo(matrix[((First + 2) * size)..], scaled[2]);
        other.AddTo(matrix[((First + 3) * size)..], scaled[3]);
    }
}

/// <summary>The splines at the visits, as the likelihood reads them.</summary>
internal sealed class SplineRows
{
    /// <summary>
    /// With <paramref name="cumulative"/> every window starts at time 0 and holds the running total, as in the
    /// pseudo-likelihood.
    /// </summary>
    public SplineRows(Panel panel, BSpline basis, bool cumulative, Workers workers)
    {
        double[] counts = cumulative ? panel.Running : panel.Response;
        Basis = basis;
        Totals = cumulative ? panel.SumBySubject(counts) : panel.Total;
        Start = new int[panel.Count + 1];
        for (int i = 0, windows = 0; i < panel.Count; Start[++i] = windows)
        {
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                windows += counts[v] > 0 ? 1 : 0;
            }
        }
        Right = Vectors.Blank<SplinePoint>(Start[^1]);
        Left = Vectors.Blank<SplinePoint>(cumulative ? 0 : Start[^1]);
        Count = Vectors.Blank<double>(Start[^1]);
        EndStart = cumulative ? panel.Start : Vectors.Generate(panel.Count + 1, i => i);
        Ends = Vectors.Blank<SplinePoint>(EndStart[^1]);
        double[] times = panel.Visits.Time;
        double tau = panel.Grid.Tau;
        workers.Ranges(panel.Count, 40, (from, to) =>
        {
            Span<double> values = stackalloc double[4];
            for (int i = from, w = Start[from]; i < to; i++)
            {
                SplinePoint before = default;
                for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
                {
                    int first = basis.Evaluate(Math.Min(1, times[v] / tau), values);
                    var point = Ends[cumulative ? v : i] = new SplinePoint(Vector256.Create<double>(values), first);
                    if (counts[v] > 0)
                    {
                        Right[w] = point;
                        Count[w] = counts[v];
                        if (!cumulative)
                        {
                            (Left[w], Right[w]) = Subtract(before, point);
                        }
                        w++;
                    }
                    before = point;
                }
            }
        });
    }

    public BSpline Basis { get; }

    /// <summary>Each subject's sum of <see cref="Count"/>.</summary>
    public double[] Totals { get; }

    /// <summary>Where each subject's windows with events start.</summary>
    public int[] Start { get; }

    /// <summary>
    /// A window's mean is (Right − Left)'θ. <see cref="Left"/> is empty when windows start at time 0.
    /// </summary>
    public SplinePoint[] Right { get; }

    public SplinePoint[] Left { get; }

    public double[] Count { get; }

    /// <summary>A subject's expected total is its risk times the sum of Λ over these points.</summary>
    public SplinePoint[] Ends { get; }

    public int[] EndStart { get; }

    public double Exposure(int subject, ReadOnlySpan<double> coefficients)
    {
        double sum = 0;
        for (int e = EndStart[subject]; e < EndStart[subject + 1]; e++)
        {
            sum += Ends[e].Dot(coefficients);
        }
        return sum;
    }

    public double Mean(int window, ReadOnlySpan<double> coefficients) =>
        Right[window].Dot(coefficients) - (Left.Length > 0 ? Left[window].Dot(coefficients) : 0);

    /// <summary>
    /// Subtracts the splines that the two ends share now, so that a tiny window's curvature is not lost in rounding
    /// later.
    /// </summary>
    private static (SplinePoint Left, SplinePoint Right) Subtract(SplinePoint left, SplinePoint right)
    {
        int apart = right.First - left.First;
        if (apart >= 4)
        {
            return (left, right);
        }
        Span<double> padded = stackalloc double[8];
        padded.Clear();
        left.Values.CopyTo(padded);
        var shared = Vector256.Create<double>(padded[apart..]);
        padded[apart..].Clear();
        return (left with { Values = Vector256.Create<double>(padded) }, right with { Values = right.Values - shared });
    }
}

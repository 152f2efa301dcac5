using System.Numerics;
using System.Runtime.InteropServices;

namespace PanelBridge.Numerics;

/// <summary>
/// Products with up to four columns, in one pass that keeps every sum in a register. A missing column repeats the last.
/// </summary>
internal static class NarrowProducts
{
    public const int MostWidth = 4;

    /// <inheritdoc cref="Vectors.AddGram"/>
    public static void AddGram(ReadOnlySpan<double[]> x, int from, ReadOnlySpan<double> weights, Span<double> gram)
    {
        ReadOnlySpan<Vector<double>> w = MemoryMarshal.Cast<double, Vector<double>>(weights);
        ReadOnlySpan<Vector<double>> first = Column(x, 0, from)[..w.Length];
        ReadOnlySpan<Vector<double>> second = Column(x, 1, from)[..w.Length];
        ReadOnlySpan<Vector<double>> third = Column(x, 2, from)[..w.Length];
        ReadOnlySpan<Vector<double>> fourth = Column(x, 3, from)[..w.Length];
        Vector<double> zero = Vector<double>.Zero;
        var (aa, ba, bb, ca, cb) = (zero, zero, zero, zero, zero);
        var (cc, da, db, dc, dd) = (zero, zero, zero, zero, zero);
        for (int k = 0; k < w.Length; k++)
        {
            var (a, b, c, d) = (first[k], second[k], third[k], fourth[k]);
            Vector<double> weighted = w[k] * a;
            aa = Vector.MultiplyAddEstimate(weighted, a, aa);
            weighted = w[k] * b;
            ba = Vector.MultiplyAddEstimate(weighted, a, ba);
            bb = Vector.MultiplyAddEstimate(weighted, b, bb);
            weighted = w[k] * c;
            ca = Vector.MultiplyAddEstimate(weighted, a, ca);
            cb = Vector.MultiplyAddEstimate(weighted, b, cb);
            cc = Vector.MultiplyAddEstimate(weighted, c, cc);
            weighted = w[k] * d;
            da = Vector.MultiplyAddEstimate(weighted, a, da);
            db = Vector.MultiplyAddEstimate(weighted, b, db);
            dc = Vector.MultiplyAddEstimate(weighted, c, dc);
            dd = Vector.MultiplyAddEstimate(weighted, d, dd);
        }
        ReadOnlySpan<Vector<double>> triangle = [aa, ba, bb, ca, cb, cc, da, db, dc, dd];
        for (int j = 0, entry = 0; j < x.Length; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                double sum = Vector.Sum(triangle[entry++]);
                for (int row = w.Length * Vector<double>.Count; row < weights.Length; row++)
                {
                    sum += weights[row] * x[j][from + row] * x[k][from + row];
                }
                gram[k * x.Length + j] = gram[j * x.Length + k] += sum;
            }
        }
    }

    /// <inheritdoc cref="Vectors.Combine(double[][], ReadOnlySpan{double}, int, Span{double})"/>
    public static void Combine(ReadOnlySpan<double[]> x, ReadOnlySpan<double> beta, int from, Span<double> target)
    {
        Span<Vector<double>> sums = MemoryMarshal.Cast<double, Vector<double>>(target);
        ReadOnlySpan<Vector<double>> first = Column(x, 0, from)[..sums.Length];
        ReadOnlySpan<Vector<double>> second = Column(x, 1, from)[..sums.Length];
        ReadOnlySpan<Vector<double>> third = Column(x, 2, from)[..sums.Length];
        ReadOnlySpan<Vector<double>> fourth = Column(x, 3, from)[..sums.Length];
        int width = x.Length;
        Vector<double> a = new(beta[0]);
        Vector<double> b = new(width > 1 ? beta[1] : 0);
        Vector<double> c = new(width > 2 ? beta[2] : 0);
        Vector<double> d = new(width > 3 ? beta[3] : 0);
        for (int k = 0; k < sums.Length; k++)
        {
            // A repeated column must be skipped, since 0 times an infinite value is not 0.
            Vector<double> sum = Vector<double>.Zero + a * first[k];
            sum = width > 1 ? sum + b * second[k] : sum;
            sum = width > 2 ? sum + c * third[k] : sum;
            sums[k] = width > 3 ? sum + d * fourth[k] : sum;
        }
        for (int row = sums.Length * Vector<double>.Count; row < target.Length; row++)
        {
            double sum = 0;
            for (int j = 0; j < width; j++)
            {
                sum += beta[j] * x[j][from + row];
            }
            target[row] = sum;
        }
    }

    private static ReadOnlySpan<Vector<double>> Column(ReadOnlySpan<double[]> x, int j, int from) =>
        MemoryMarshal.Cast<double, Vector<double>>(x[Math.Min(j, x.Length - 1)].AsSpan(from));
}

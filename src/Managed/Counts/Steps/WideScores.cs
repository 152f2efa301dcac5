using System.Numerics;
using System.Runtime.InteropServices;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// <see cref="PlainScores"/> for a wide design. A subject's score along a change is its residual times the change in
/// x'β, plus its few scores in the levels times theirs. Both are matrix products.
/// </summary>
/// <param name="design">[subject][term].</param>
/// <param name="residuals">[subject]: its events less those expected.</param>
/// <param name="inLevels">[subject][level].</param>
internal sealed class WideScores(DesignMatrix design, double[] residuals, SparseRows inLevels)
{
    private const int VectorsInGroup = 4;

    private static int GroupSize => VectorsInGroup * Vector<double>.Count;

    /// <inheritdoc cref="PlainScores.Along"/>
    public double[][] Along(double[][] onLevels, double[][] onBeta, Workers workers)
    {
        double[][] scores = Array.ConvertAll(onBeta, _ => Vectors.Blank<double>(design.Rows));
        double[][] groups = [.. onLevels.Chunk(GroupSize).Select(Interleave)];
        void Finish(int from, int count, double[] tilts, double[] _)
        {
            Span<double> ofLevels = stackalloc double[count * GroupSize];
            ReadOnlySpan<double> residual = residuals.AsSpan(from, count);
            for (int change = 0; change < scores.Length; change++)
            {
                var (group, lane) = Math.DivRem(change, GroupSize);
                if (lane == 0)
                {
                    ScoreLevels(from, AsVectors(groups[group]), AsVectors(ofLevels));
                }
                ReadOnlySpan<double> tilt = tilts.AsSpan(change * Combinations.Rows, residual.Length);
                Span<double> score = scores[change].AsSpan(from, residual.Length);
                for (int i = 0; i < residual.Length; i++)
                {
                    score[i] = residual[i] * tilt[i] + ofLevels[i * GroupSize + lane];
                }
            }
        }

        design.Multiply(onBeta, 0, Finish, workers);
        return scores;
    }

    private static Span<Vector<double>> AsVectors(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary>[level][change], flat.</summary>
    private static double[] Interleave(double[][] changes)
    {
        var interleaved = new double[changes[0].Length * GroupSize];
        foreach (var (lane, change) in changes.Index())
        {
            for (int level = 0; level < change.Length; level++)
            {
                interleaved[level * GroupSize + lane] = change[level];
            }
        }
        return interleaved;
    }

    /// <summary>Fills [subject][change], flat, for the subjects that start at <paramref name="from"/>.</summary>
    private void ScoreLevels(int from, ReadOnlySpan<Vector<double>> changes, Span<Vector<double>> scores)
    {
        var (start, column, value, _) = inLevels;
        for (int i = from; !scores.IsEmpty; i++, scores = scores[VectorsInGroup..])
        {
            var (a, b, c, d) = (Vector<double>.Zero, Vector<double>.Zero, Vector<double>.Zero, Vector<double>.Zero);
            for (int entry = start[i], end = start[i + 1]; entry < end; entry++)
            {
                ReadOnlySpan<Vector<double>> own = changes.Slice(column[entry] * VectorsInGroup, VectorsInGroup);
                var score = new Vector<double>(value[entry]);
                a += score * own[0];
                b += score * own[1];
                c += score * own[2];
                d += score * own[3];
            }
            (scores[0], scores[1], scores[2], scores[3]) = (a, b, c, d);
        }
    }
}

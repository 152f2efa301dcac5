using System.Runtime.Intrinsics;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary><see cref="StratumScores"/> for a plain panel, along four changes in one pass over the visits.</summary>
/// <param name="panel">The panel.</param>
/// <param name="steps">Its fitted baseline.</param>
/// <param name="risk">[subject]: exp(x'β).</param>
internal sealed class PlainScores(Panel panel, StepBaseline steps, double[] risk)
{
    private const int Lanes = 4;

    /// <summary>[change][subject], for changes given as [change][level] and [change][term].</summary>
    public double[][] Along(double[][] onLevels, double[][] onBeta, Workers workers)
    {
        double[][] scores = Array.ConvertAll(onBeta, _ => Vectors.Blank<double>(panel.Count));
        Vector256<double>[][] groups = [.. onLevels.Chunk(Lanes).Select(Interleave)];
        double[][][] scoresByGroup = [.. scores.Chunk(Lanes)];
        workers.Ranges(panel.Count, 8 * groups.Length, (from, to) =>
        {
            int[] high = [];
            for (; from < to; from += Vectors.Block)
            {
                workers.ThrowIfCancelled();
                int end = Math.Min(to, from + Vectors.Block);
                ReadOnlySpan<int> cells = panel.Cell.AsSpan(panel.Start[from]..panel.Start[end]);
                high = high.Length < cells.Length ? new int[cells.Length + cells.Length / 4] : high;
                steps.LevelOf.Find(cells, high);
                for (int change = 0; change < scores.Length; change++)
                {
                    Vectors.Combine(panel.Design.X, onBeta[change], from, scores[change].AsSpan(from..end));
                }
                for (int group = 0; group < groups.Length; group++)
                {
                    Score(from, end, high, groups[group], scoresByGroup[group]);
                }
            }
        });
        return scores;
    }

    private static Vector256<double>[] Interleave(double[][] changes)
    {
        double At(int lane, int level) => lane < changes.Length ? changes[lane][level] : 0;
        return Vectors.Generate(changes[0].Length, k => Vector256.Create(At(0, k), At(1, k), At(2, k), At(3, k)));
    }

    /// <param name="from">The first subject.</param>
    /// <param name="to">One past the last.</param>
    /// <param name="high">The level at each of their visits.</param>
    /// <param name="changes">[level].</param>
    /// <param name="tiltThenScore">[lane][subject]: the change in x'β, which the score replaces.</param>
    private void Score(int from, int to, int[] high, Vector256<double>[] changes, double[][] tiltThenScore)
    {
        int[] start = panel.Start;
        double[] levels = steps.Levels;
        double[] counts = panel.Response;
        int offset = start[from];
        for (int i = from; i < to; i++)
        {
            Vector256<double> score = Vector256<double>.Zero;
            double total = 0;
            int left = 0;
            for (int v = start[i], stop = start[i + 1]; v < stop; v++)
            {
                // A window of a subject with no weight may have events and no mean.
                int right = high[v - offset];
                double ratio = counts[v] / (levels[right] - levels[left] + 1e-300);
                score += ratio * (changes[right] - changes[left]);
                total += ratio * (levels[right] - levels[left]);
                left = right;
            }

            // The windows join up, so their means enter through the last level alone.
            score -= risk[i] * (changes[left] - changes[0]);
            double residual = total - risk[i] * levels[left];
            for (int lane = 0; lane < tiltThenScore.Length; lane++)
            {
                tiltThenScore[lane][i] = tiltThenScore[lane][i] * residual + score[lane];
            }
        }
    }
}

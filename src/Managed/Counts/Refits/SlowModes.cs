using System.Numerics;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>
/// The changes in which the curvature is far less than its diagonal: smooth ones in the baseline, and those in β that
/// they offset. The full fit's inverse curvature among a few of them halves the steps of every replicate's solves.
/// </summary>
internal sealed class SlowModes
{
    /// <summary>Each rises and falls linearly over a share of the levels. More than this gained nothing.</summary>
    private const int MostTents = 4;

    /// <summary>[mode][level of the full fit, then term], each of unit curvature and orthogonal to the rest.</summary>
    private readonly double[][] modes;
    private readonly int levels;
    private readonly int width;

    /// <param name="curvature">The full fit's.</param>
    /// <param name="levels">Its levels, with level 0.</param>
    /// <param name="width">Its terms.</param>
    public SlowModes(RoughCurvature curvature, int levels, int width)
    {
        this.levels = levels;
        this.width = width;
        int size = curvature.Length;
        int tents = Math.Min(MostTents, levels - 1);
        double Tent(int tent, int level) =>
            level < levels ? Math.Max(0, 1 - Math.Abs((double)level * tents / (levels - 1) - (tent + 1))) : 0;
        double[][] shapes =
        [
            .. Vectors.Generate(tents, tent => Vectors.Generate(size, level => Tent(tent, level))),
            .. Vectors.Generate(width, j => Vectors.Unit(size, levels + j)),
        ];
        double[] Bend(double[] shape)
        {
            var product = new float[size];
            curvature.Multiply(Array.ConvertAll(shape, value => (float)value), product);
            return Vectors.Totals(shapes, Array.ConvertAll(product, value => (double)value));
        }

        var factor = new Cholesky(Vectors.Join(shapes.Select(Bend)), shapes.Length);
        int count = factor.Succeeded ? shapes.Length : 0;
        modes = Vectors.Generate(count, mode => Vectors.Combine(shapes, factor.WhiteningRow(mode), size));
    }

    /// <summary>The modes on a replicate's blocks of levels, followed by β.</summary>
    /// <param name="fullLevels">[block]: the level of the full fit in which it starts; 0 for block 0.</param>
    public OnBlocks On(ReadOnlySpan<int> fullLevels)
    {
        int stride = RoughCurvature.Padded(fullLevels.Length + width);
        var rows = new float[modes.Length * stride];
        for (int mode = 0; mode < modes.Length; mode++)
        {
            double[] values = modes[mode];
            Span<float> row = rows.AsSpan(mode * stride, stride);
            for (int block = 0; block < fullLevels.Length; block++)
            {
                row[block] = (float)values[fullLevels[block]];
            }
            for (int j = 0; j < width; j++)
            {
                row[fullLevels.Length + j] = (float)values[levels + j];
            }
        }
        return new OnBlocks(rows);
    }

    /// <param name="Rows">[mode][block], flat and padded.</param>
    internal readonly record struct OnBlocks(float[] Rows)
    {
        /// <summary>Adds the best combination of the modes for a gradient.</summary>
        public void AddResponse(float[] gradient, float[] response)
        {
            ReadOnlySpan<Vector<float>> pulls = RoughCurvature.AsVectors(gradient);
            Span<Vector<float>> sums = RoughCurvature.AsVectors(response)[..pulls.Length];
            for (
                ReadOnlySpan<Vector<float>> rest = RoughCurvature.AsVectors(Rows);
                !rest.IsEmpty;
                rest = rest[pulls.Length..]
            )
            {
                ReadOnlySpan<Vector<float>> mode = rest[..pulls.Length];
                Vector<float> along = Vector<float>.Zero;
                for (int k = 0; k < pulls.Length; k++)
                {
                    along += mode[k] * pulls[k];
                }
                float share = Vector.Sum(along);
                for (int k = 0; k < pulls.Length; k++)
                {
                    sums[k] += share * mode[k];
                }
            }
        }
    }
}

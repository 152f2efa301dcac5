using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>
/// The curvature in some levels and then β, as a full triangle in single precision. About a fifth of all pairs of
/// levels share a window, so vector instructions multiply by that faster than a list of the windows could. It decides
/// only the direction of a step, so its rounding cannot reach the solution.
/// </summary>
internal sealed class RoughCurvature
{
    /// <summary>A solve takes about ten.</summary>
    private const int MostSteps = 60;

    /// <summary>Rows are multiplied this many at a time, and so padded to one length.</summary>
    private const int Band = 4;

    /// <summary>The entries under the diagonal, row by row.</summary>
    private float[] entries = [];
    private int[] rowStarts = [0];
    private float[] rowSums = [];
    private int levels;
    private int rows;

    /// <summary>That of a vector of the unknowns.</summary>
    public int Length { get; private set; }

    public float[] Diagonal { get; private set; } = [];

    /// <summary>The length of some unknowns, padded with zeros to whole vectors.</summary>
    public static int Padded(int length) => (length + Vector<float>.Count - 1) & -Vector<float>.Count;

    public static Span<Vector<float>> AsVectors(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    /// <summary>Returns the entries under the diagonal, all zero, for <see cref="RowStarts"/> to index.</summary>
    public Span<float> Reset(int levelCount, int width)
    {
        levels = levelCount;
        rows = (levelCount + width + Band - 1) / Band * Band;
        Length = Padded(rows);
        if (rowStarts.Length <= rows)
        {
            rowStarts = new int[rows + 1];
            for (int row = 0; row < rows; row++)
            {
                rowStarts[row + 1] = rowStarts[row] + Padded((row / Band + 1) * Band);
            }
            entries = new float[rowStarts[rows]];
        }
        Diagonal = new float[Length];
        rowSums = new float[Length];
        Array.Clear(entries, 0, rowStarts[rows]);
        return entries;
    }

    public ReadOnlySpan<int> RowStarts => rowStarts;

    public Span<float> Row(int row) => entries.AsSpan(rowStarts[row], row);

    /// <summary>Sets the levels' diagonal so that their rows add up to zero.</summary>
    public void Balance()
    {
        var sums = new float[Length];
        var weights = new float[Length];
        Array.Fill(weights, -1, 0, levels);
        Multiply(weights, sums);
        Diagonal = sums;
    }

    public double[] LevelDiagonal()
    {
        double[] diagonal = Vectors.Blank<double>(levels);
        TensorPrimitives.ConvertTruncating<float, double>(Diagonal.AsSpan(0, levels), diagonal);
        return diagonal;
    }

    /// <summary>[level]: the start of the shortest window that ends in it, or −1.</summary>
    public int[] LatestStarts()
    {
        int[] latest = Vectors.Blank<int>(levels);
        for (int k = 0; k < latest.Length; k++)
        {
            latest[k] = MemoryMarshal.Cast<float, int>(Row(k)).LastIndexOfAnyExcept(0);
        }
        return latest;
    }

    /// <summary>
    /// Adds the matrix times <paramref name="x"/>. Each entry is read once, for its row and its column.
    /// </summary>
    public void Multiply(float[] x, float[] product)
    {
        Span<Vector<float>> values = AsVectors(x);
        Span<Vector<float>> sums = AsVectors(product)[..values.Length];
        for (int row = 0; row < rows; row += Band)
        {
            Span<Vector<float>> band = AsVectors(entries.AsSpan(rowStarts[row]..rowStarts[row + Band]));
            MultiplyBand(band, values, x.AsSpan(row, Band), sums, rowSums.AsSpan(row, Band));
        }
        ReadOnlySpan<Vector<float>> diagonal = AsVectors(Diagonal);
        ReadOnlySpan<Vector<float>> byRow = AsVectors(rowSums);
        for (int k = 0; k < values.Length; k++)
        {
            sums[k] += byRow[k] + diagonal[k] * values[k];
        }
    }

    /// <summary>
    /// Solves Newton's equations by conjugate gradients, among the changes that move levels of one block together.
    /// Returns null if that fails.
    /// </summary>
    /// <param name="residual">The gradient. It is overwritten.</param>
    /// <param name="blocks">[unknown]: its block, ascending. Block 0 does not move.</param>
    /// <param name="modes">The changes that the diagonal alone would be slow to find.</param>
    /// <param name="accuracy">The relative error allowed.</param>
    public float[]? Solve(float[] residual, int[] blocks, SlowModes.OnBlocks modes, double accuracy)
    {
        float[] inverses = InverseDiagonal(blocks);
        var pooled = new float[inverses.Length];
        var scaled = new float[inverses.Length];
        float Precondition(float[] target)
        {
            Array.Clear(pooled);
            Scatter.Add<float>(blocks, residual, 1, pooled);
            TensorPrimitives.Multiply(pooled, inverses, scaled);
            modes.AddResponse(pooled, scaled);
            Vectors.Gather<float>(scaled, blocks, target);
            return TensorPrimitives.Dot(pooled, scaled);
        }

        var x = new float[Length];
        var direction = new float[Length];
        var next = new float[Length];
        var product = new float[Length];
        float norm = Precondition(direction);
        double goal = norm * accuracy * accuracy;
        for (int step = 0; !(norm <= goal); step++)
        {
            Array.Clear(product);
            Multiply(direction, product);
            float bend = TensorPrimitives.Dot(direction, product);
            if (!(bend > 0) || step == MostSteps)
            {
                return null;
            }
            TensorPrimitives.MultiplyAdd(direction, norm / bend, x, x);
            TensorPrimitives.MultiplyAdd(product, -norm / bend, residual, residual);
            float nextNorm = Precondition(next);
            TensorPrimitives.MultiplyAdd(direction, nextNorm / norm, next, direction);
            norm = nextNorm;
        }
        return x;
    }

    private static void MultiplyBand(
        ReadOnlySpan<Vector<float>> band,
        ReadOnlySpan<Vector<float>> x,
        ReadOnlySpan<float> own,
        Span<Vector<float>> byColumn,
        Span<float> byRow
    )
    {
        nint length = band.Length / Band;
        ref Vector<float> entry = ref MemoryMarshal.GetReference(band);
        ref Vector<float> value = ref MemoryMarshal.GetReference(x[..(int)length]);
        ref Vector<float> sum = ref MemoryMarshal.GetReference(byColumn[..(int)length]);
        Vector<float> a = new(own[0]);
        Vector<float> b = new(own[1]);
        Vector<float> c = new(own[2]);
        Vector<float> d = new(own[3]);
        var totals = (A: Vector<float>.Zero, B: Vector<float>.Zero, C: Vector<float>.Zero, D: Vector<float>.Zero);
        for (nint k = 0; k < length; k++)
        {
            Vector<float> first = Unsafe.Add(ref entry, k);
            Vector<float> second = Unsafe.Add(ref entry, k + length);
            Vector<float> third = Unsafe.Add(ref entry, k + 2 * length);
            Vector<float> fourth = Unsafe.Add(ref entry, k + 3 * length);
            Vector<float> across = Unsafe.Add(ref value, k);
            totals.A = Vector.MultiplyAddEstimate(first, across, totals.A);
            totals.B = Vector.MultiplyAddEstimate(second, across, totals.B);
            totals.C = Vector.MultiplyAddEstimate(third, across, totals.C);
            totals.D = Vector.MultiplyAddEstimate(fourth, across, totals.D);
            Vector<float> early = Vector.MultiplyAddEstimate(a, first, b * second);
            Vector<float> late = Vector.MultiplyAddEstimate(c, third, d * fourth);
            Unsafe.Add(ref sum, k) += early + late;
        }
        SumEach(Fold(totals.A), Fold(totals.B), Fold(totals.C), Fold(totals.D)).CopyTo(byRow);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Fold(Vector<float> lanes)
    {
        Vector512<float> all = lanes.AsVector512();
        Vector256<float> half = Vector<float>.Count > 8 ? all.GetLower() + all.GetUpper() : lanes.AsVector256();
        return Vector<float>.Count > 4 ? half.GetLower() + half.GetUpper() : lanes.AsVector128();
    }

    /// <summary>The sum of each vector's lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> SumEach(
        Vector128<float> a,
        Vector128<float> b,
        Vector128<float> c,
        Vector128<float> d
    ) =>
        Sse3.IsSupported
            ? Sse3.HorizontalAdd(Sse3.HorizontalAdd(a, b), Sse3.HorizontalAdd(c, d))
            : Vector128.Create(Vector128.Sum(a), Vector128.Sum(b), Vector128.Sum(c), Vector128.Sum(d));

    /// <summary>[block], padded.</summary>
    private float[] InverseDiagonal(int[] blocks)
    {
        var diagonal = new float[Padded(blocks[^1] + 1)];
        for (int u = 0; u < blocks.Length; u++)
        {
            diagonal[blocks[u]] += Diagonal[u];
            for (int other = u - 1; other >= 0 && blocks[other] == blocks[u]; other--)
            {
                diagonal[blocks[u]] += 2 * entries[rowStarts[u] + other];
            }
        }
        diagonal[0] = 0;
        for (int block = 1; block <= blocks[^1]; block++)
        {
            diagonal[block] = 1 / diagonal[block];
        }
        return diagonal;
    }
}

using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Models.Subjectwise;

/// <summary>
/// The few coordinates that one subject's likelihood depends on, in blocks of four. The subject's vectors hold those
/// blocks alone, so that its cost does not grow with the number of splines.
/// </summary>
/// <param name="size">The length of a whole vector: a multiple of <see cref="Block"/>.</param>
internal sealed class Footprint(int size)
{
    public const int Block = 4;
    private const int Bits = 64;

    private readonly int stride = size / Block;
    private readonly ulong[] marks = new ulong[size / Block / Bits + 1];

    /// <summary>[local block]: which block of the whole it is, ascending; and the inverse of that.</summary>
    private readonly int[] whole = new int[size / Block];
    private readonly int[] local = new int[size / Block];

    /// <summary>The number of blocks in a local vector.</summary>
    public int Blocks { get; private set; }

    /// <summary>Notes that the next subject depends on a run of coordinates.</summary>
    public void Mark(int first, int count)
    {
        for (int block = first / Block; block * Block < first + count && count > 0; block++)
        {
            marks[block / Bits] |= 1UL << block;
        }
    }

    /// <summary>Becomes the footprint of what was marked since the last call.</summary>
    public void Close()
    {
        int count = 0;
        for (int word = 0; word < marks.Length; word++)
        {
            for (ulong rest = marks[word]; rest != 0; rest &= rest - 1)
            {
                int block = word * Bits + BitOperations.TrailingZeroCount(rest);
                whole[count] = block;
                local[block] = count++;
            }
            marks[word] = 0;
        }
        Blocks = count;
    }

    /// <summary>Where a marked run lies in a local vector.</summary>
    public Span<double> Run(Span<Vector256<double>> vector, int first, int count) =>
        count == 0
            ? default
            : MemoryMarshal
                .Cast<Vector256<double>, double>(vector)
                .Slice(local[first / Block] * Block + first % Block, count);

    /// <summary>Adds a multiple of a local vector to a whole one.</summary>
    public void AddTo(Span<double> target, double factor, ReadOnlySpan<Vector256<double>> vector)
    {
        Span<Vector256<double>> blocks = MemoryMarshal.Cast<double, Vector256<double>>(target);
        for (int b = 0; b < vector.Length; b++)
        {
            blocks[whole[b]] += vector[b] * factor;
        }
    }

    /// <summary>Adds Σ left · right' to a whole matrix, of which only the lower triangle is then complete.</summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="factor">What the sum is multiplied by.</param>
    /// <param name="lefts">Local vectors, end to end.</param>
    /// <param name="rights">As many more.</param>
    public void AddProducts(
        Span<double> matrix,
        double factor,
        ReadOnlySpan<Vector256<double>> lefts,
        ReadOnlySpan<Vector256<double>> rights
    )
    {
        Span<Vector256<double>> cells = MemoryMarshal.Cast<double, Vector256<double>>(matrix);
        int blocks = Blocks;
        for (int row = 0; row < blocks; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                Vector256<double> sum0 = default;
                Vector256<double> sum1 = default;
                Vector256<double> sum2 = default;
                Vector256<double> sum3 = default;
                for (int at = 0; at < lefts.Length; at += blocks)
                {
                    Vector256<double> left = lefts[at + row];
                    Vector256<double> right = rights[at + column];
                    sum0 += Vector256.Shuffle(left, Vector256.Create(0L)) * right;
                    sum1 += Vector256.Shuffle(left, Vector256.Create(1L)) * right;
                    sum2 += Vector256.Shuffle(left, Vector256.Create(2L)) * right;
                    sum3 += Vector256.Shuffle(left, Vector256.Create(3L)) * right;
                }
                int cell = whole[row] * size + whole[column];
                cells[cell] += sum0 * factor;
                cells[cell + stride] += sum1 * factor;
                cells[cell + 2 * stride] += sum2 * factor;
                cells[cell + 3 * stride] += sum3 * factor;
            }
        }
    }
}

using System.Buffers;
using System.Numerics.Tensors;

namespace PanelBridge.Numerics;

/// <summary>
/// Products of matrices that are given by columns, by <see cref="Tiles"/> on blocks that stay in cache.
/// </summary>
internal static class Products
{
    /// <summary>With fewer columns, copying a block costs more than tiles save.</summary>
    public const int LeastWidth = 16;

    private const int GramRows = 256;

    /// <summary>Keeps the copied columns from sharing sets of the cache.</summary>
    private const int Skew = 8;

    /// <inheritdoc cref="Vectors.AddGram"/>
    public static void AddGram(double[][] x, int from, ReadOnlySpan<double> weights, Span<double> gram)
    {
        const int Stride = GramRows + Skew;
        int p = x.Length;
        double[] block = ArrayPool<double>.Shared.Rent(p * Stride);
        Span<double> weighted = stackalloc double[Tiles.Lefts * Stride];
        Span<double> sums = stackalloc double[Tiles.Lefts * Tiles.Rights];
        for (int done = 0; done < weights.Length; done += GramRows)
        {
            ReadOnlySpan<double> own = weights.Slice(done, Math.Min(GramRows, weights.Length - done));
            for (int top = 0; top < p; top += Tiles.Lefts)
            {
                int rows = Math.Min(Tiles.Lefts, p - top);
                for (int a = 0; a < rows; a++)
                {
                    ReadOnlySpan<double> column = x[top + a].AsSpan(from + done, own.Length);
                    column.CopyTo(block.AsSpan((top + a) * Stride));
                    TensorPrimitives.Multiply(column, own, weighted[(a * Stride)..]);
                }
                for (int first = 0; first < top + rows; first += Tiles.Rights)
                {
                    int columns = Math.Min(Tiles.Rights, top + rows - first);
                    var right = new Strided(block.AsSpan(first * Stride), Stride, columns);
                    Tiles.Dots(new Strided(weighted, Stride, rows), right, own.Length, sums);
                    AddTile(sums, rows, columns, gram[(top * p + first)..], p);
                }
            }
        }
        Vectors.Mirror(gram, p);
        ArrayPool<double>.Shared.Return(block);
    }

    private static void AddTile(ReadOnlySpan<double> sums, int rows, int columns, Span<double> matrix, int stride)
    {
        for (int a = 0; a < rows; a++)
        {
            for (int b = 0; b < columns; b++)
            {
                matrix[a * stride + b] += sums[a * Tiles.Rights + b];
            }
        }
    }
}

/// <summary>Many combinations of the same columns. Leading and trailing factors of zero cost nothing.</summary>
internal sealed class Combinations
{
    /// <summary>The rows of a block: a multiple of any <see cref="Tiles.Height"/>.</summary>
    public const int Rows = 240;

    private readonly double[][] x;

    /// <summary>
    /// For each few combinations, the first column that they use, and their factors from there, interleaved.
    /// </summary>
    private readonly (int First, double[] Factors)[] groups;

    /// <param name="x">[column][row].</param>
    /// <param name="factors">[combination][column].</param>
    public Combinations(double[][] x, double[][] factors)
    {
        this.x = x;
        groups = [.. factors.Chunk(Tiles.Rights).Select(Interleave)];
    }

    /// <summary>The length that a block needs.</summary>
    public int BlockLength => groups.Length * Tiles.Rights * Rows;

    /// <summary>
    /// Fills [combination × <see cref="Rows"/> + row], for some rows that start at <paramref name="from"/>.
    /// </summary>
    public void Fill(int from, int count, double[] block)
    {
        int height = Tiles.Height;
        int panel = x.Length * height;
        int tiles = (count + height - 1) / height;
        double[] packed = ArrayPool<double>.Shared.Rent(tiles * panel);
        Array.Clear(packed, (tiles - 1) * panel, panel);
        for (int j = 0; j < x.Length; j++)
        {
            for (int tile = 0; tile < tiles; tile++)
            {
                int rows = Math.Min(height, count - tile * height);
                x[j].AsSpan(from + tile * height, rows).CopyTo(packed.AsSpan(tile * panel + j * height));
            }
        }
        for (int group = 0; group < groups.Length; group++)
        {
            var (first, factors) = groups[group];
            for (int tile = 0; tile < tiles; tile++)
            {
                Span<double> target = block.AsSpan(group * Tiles.Rights * Rows + tile * height);
                Tiles.Combine(packed.AsSpan(tile * panel + first * height), factors, target, Rows);
            }
        }
        ArrayPool<double>.Shared.Return(packed);
    }

    private static (int First, double[] Factors) Interleave(double[][] group)
    {
        int first = group.Min(factors => Math.Max(0, factors.AsSpan().IndexOfAnyExcept(0.0)));
        int end = group.Max(factors => factors.AsSpan().LastIndexOfAnyExcept(0.0) + 1);
        var interleaved = new double[(end - first) * Tiles.Rights];
        foreach (var (lane, factors) in group.Index())
        {
            for (int j = first; j < end; j++)
            {
                interleaved[(j - first) * Tiles.Rights + lane] = factors[j];
            }
        }
        return (first, interleaved);
    }
}

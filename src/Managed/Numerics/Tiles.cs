using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PanelBridge.Numerics;

/// <summary>
/// The innermost loops of matrix products. Each keeps 3 × 4 vectors of sums in registers, so that seven loads feed
/// twelve multiplications. Bounds are checked once, before the loop.
/// </summary>
internal static class Tiles
{
    public const int Lefts = 3;
    public const int Rights = 4;

    /// <summary>The rows that <see cref="Combine"/> takes at a time.</summary>
    public static int Height => Lefts * Vector<double>.Count;

    /// <summary>
    /// Sets sums[a × <see cref="Rights"/> + b] to the dot product of the a-th left vector and the b-th right one.
    /// </summary>
    public static void Dots(Strided left, Strided right, int length, Span<double> sums)
    {
        ref double a0 = ref left.Start(0, length);
        ref double a1 = ref left.Start(1, length);
        ref double a2 = ref left.Start(2, length);
        ref double b0 = ref right.Start(0, length);
        ref double b1 = ref right.Start(1, length);
        ref double b2 = ref right.Start(2, length);
        ref double b3 = ref right.Start(3, length);
        var tile = default(Tile);
        nuint whole = (nuint)(length - length % Vector<double>.Count);
        nuint k = 0;
        for (; k < whole; k += (nuint)Vector<double>.Count)
        {
            Vector<double> first = Vector.LoadUnsafe(ref a0, k);
            Vector<double> second = Vector.LoadUnsafe(ref a1, k);
            Vector<double> third = Vector.LoadUnsafe(ref a2, k);
            tile.Right0.Add(first, second, third, Vector.LoadUnsafe(ref b0, k));
            tile.Right1.Add(first, second, third, Vector.LoadUnsafe(ref b1, k));
            tile.Right2.Add(first, second, third, Vector.LoadUnsafe(ref b2, k));
            tile.Right3.Add(first, second, third, Vector.LoadUnsafe(ref b3, k));
        }
        tile.Right0.Total(sums);
        tile.Right1.Total(sums[1..]);
        tile.Right2.Total(sums[2..]);
        tile.Right3.Total(sums[3..]);
        for (; k < (nuint)length; k++)
        {
            var lefts = (Unsafe.Add(ref a0, k), Unsafe.Add(ref a1, k), Unsafe.Add(ref a2, k));
            AddProducts(lefts, Unsafe.Add(ref b0, k), sums);
            AddProducts(lefts, Unsafe.Add(ref b1, k), sums[1..]);
            AddProducts(lefts, Unsafe.Add(ref b2, k), sums[2..]);
            AddProducts(lefts, Unsafe.Add(ref b3, k), sums[3..]);
        }
    }

    /// <summary>Makes <see cref="Rights"/> combinations of some columns, on <see cref="Height"/> rows.</summary>
    /// <param name="columns">[column][row], flat.</param>
    /// <param name="factors">[column][combination], flat.</param>
    /// <param name="target">[combination][row], flat.</param>
    /// <param name="stride">The distance between two combinations in the target.</param>
    public static void Combine(
        ReadOnlySpan<double> columns,
        ReadOnlySpan<double> factors,
        Span<double> target,
        int stride
    )
    {
        int count = factors.Length / Rights;
        ref double column = ref MemoryMarshal.GetReference(columns[..(count * Height)]);
        ref double factor = ref MemoryMarshal.GetReference(factors);
        var tile = default(Tile);
        for (; count > 0; count--)
        {
            Vector<double> first = Vector.LoadUnsafe(ref column);
            Vector<double> second = Vector.LoadUnsafe(ref column, (nuint)Vector<double>.Count);
            Vector<double> third = Vector.LoadUnsafe(ref column, (nuint)(2 * Vector<double>.Count));
            tile.Right0.Add(first, second, third, new Vector<double>(factor));
            tile.Right1.Add(first, second, third, new Vector<double>(Unsafe.Add(ref factor, 1)));
            tile.Right2.Add(first, second, third, new Vector<double>(Unsafe.Add(ref factor, 2)));
            tile.Right3.Add(first, second, third, new Vector<double>(Unsafe.Add(ref factor, 3)));
            column = ref Unsafe.Add(ref column, Height);
            factor = ref Unsafe.Add(ref factor, Rights);
        }
        tile.Right0.Store(target);
        tile.Right1.Store(target[stride..]);
        tile.Right2.Store(target[(2 * stride)..]);
        tile.Right3.Store(target[(3 * stride)..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddProducts((double First, double Second, double Third) lefts, double right, Span<double> sums)
    {
        sums[0] += lefts.First * right;
        sums[Rights] += lefts.Second * right;
        sums[2 * Rights] += lefts.Third * right;
    }

    private struct Tile
    {
        public Triple Right0;
        public Triple Right1;
        public Triple Right2;
        public Triple Right3;
    }

    /// <summary>The sums of the three left vectors against one right one.</summary>
    private struct Triple
    {
        private Vector<double> withFirst;
        private Vector<double> withSecond;
        private Vector<double> withThird;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<double> first, Vector<double> second, Vector<double> third, Vector<double> right)
        {
            withFirst = Vector.MultiplyAddEstimate(first, right, withFirst);
            withSecond = Vector.MultiplyAddEstimate(second, right, withSecond);
            withThird = Vector.MultiplyAddEstimate(third, right, withThird);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Total(Span<double> sums)
        {
            sums[2 * Rights] = Vector.Sum(withThird);
            sums[Rights] = Vector.Sum(withSecond);
            sums[0] = Vector.Sum(withFirst);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(Span<double> target)
        {
            ref double start = ref MemoryMarshal.GetReference(target[..Height]);
            withFirst.StoreUnsafe(ref start);
            withSecond.StoreUnsafe(ref start, (nuint)Vector<double>.Count);
            withThird.StoreUnsafe(ref start, (nuint)(2 * Vector<double>.Count));
        }
    }
}

/// <summary>Vectors at equal distances in one array. The last stands in for any that a tile wants past it.</summary>
internal readonly ref struct Strided(ReadOnlySpan<double> values, int stride, int count)
{
    private readonly ReadOnlySpan<double> values = values;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref double Start(int vector, int length) =>
        ref MemoryMarshal.GetReference(values.Slice(Math.Min(vector, count - 1) * stride, length));
}

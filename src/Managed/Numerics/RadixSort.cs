using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace PanelBridge.Numerics;

/// <summary>
/// A stable most-significant-digit radix sort, whose digits adapt to the range of the keys in each bucket.
/// </summary>
internal static class RadixSort
{
    private const int MostBits = 11;
    private const int Short = 24;

    /// <summary>
    /// The keys in ascending order, and where each came from. Keys are ints, longs, or positive doubles, whose bits
    /// sort alike.
    /// </summary>
    public static (T[] Keys, int[] Order) Sort<T>(ReadOnlyMemory<T> keys, Workers workers)
        where T : unmanaged, INumber<T> =>
        typeof(T) == typeof(int) ? Sorter<T, int>.Sort(keys, workers) : Sorter<T, long>.Sort(keys, workers);

    /// <summary>The positions of the keys in ascending order.</summary>
    public static int[] Order(int[] keys, Workers workers) => Sort<int>(keys, workers).Order;

    /// <summary>Sorts keys of one type by their bits, read as integers of the same size.</summary>
    private static class Sorter<T, TBits>
        where T : unmanaged
        where TBits : unmanaged, IBinaryInteger<TBits>
    {
        public static (T[] Keys, int[] Order) Sort(ReadOnlyMemory<T> keys, Workers workers)
        {
            int length = keys.Length;
            T[] sorted = Vectors.Blank<T>(length);
            int[] order = Vectors.Blank<int>(length);
            if (length == 0)
            {
                return (sorted, order);
            }
            int chunks = Workers.Chunks(4L * length);
            var extremes = new TBits[2 * chunks];
            workers.For(chunks, chunk =>
            {
                var (from, to) = Workers.Bounds(length, chunk, chunks);
                (extremes[2 * chunk], extremes[2 * chunk + 1]) = Extremes(Bits(keys.Span[from..to]));
            });
            var digit = new Digit(Extremes(extremes), length, MostBits);
            var cursors = new int[chunks][];
            workers.For(chunks, chunk =>
            {
                var (from, to) = Workers.Bounds(length, chunk, chunks);
                digit.Count(Bits(keys.Span[from..to]), cursors[chunk] = new int[digit.Buckets]);
            });
            var ends = new int[digit.Buckets + 1];
            for (int bucket = 0, position = 0; bucket < digit.Buckets; bucket++)
            {
                foreach (int[] cursor in cursors)
                {
                    (cursor[bucket], position) = (position, position + cursor[bucket]);
                }
                ends[bucket + 1] = position;
            }
            workers.For(chunks, chunk =>
            {
                var (from, to) = Workers.Bounds(length, chunk, chunks);
                ReadOnlySpan<TBits> source = Bits(keys.Span);
                Span<TBits> target = Bits(sorted.AsSpan());
                int[] cursor = cursors[chunk];
                for (int i = from; i < to; i++)
                {
                    int position = cursor[digit.Of(source[i])]++;
                    target[position] = source[i];
                    order[position] = i;
                }
            });
            workers.For(chunks, chunk =>
            {
                var (from, to) = Workers.Bounds(length, chunk, chunks);
                var scratch = new Scratch();
                Span<TBits> target = Bits(sorted.AsSpan());
                for (int bucket = 0; bucket < digit.Buckets; bucket++)
                {
                    if (ends[bucket] >= from && ends[bucket] < to)
                    {
                        Range range = ends[bucket]..ends[bucket + 1];
                        scratch.Sort(target[range], order.AsSpan(range));
                    }
                }
            });
            return (sorted, order);
        }

        private static ReadOnlySpan<TBits> Bits(ReadOnlySpan<T> keys) => MemoryMarshal.Cast<T, TBits>(keys);

        private static Span<TBits> Bits(Span<T> keys) => MemoryMarshal.Cast<T, TBits>(keys);

        private static (TBits Least, TBits Most) Extremes(ReadOnlySpan<TBits> keys) =>
            (TensorPrimitives.Min(keys), TensorPrimitives.Max(keys));

        private static void Insert(Span<TBits> keys, Span<int> order)
        {
            for (int i = 1; i < keys.Length; i++)
            {
                TBits key = keys[i];
                int source = order[i];
                int j = i;
                for (; j > 0 && keys[j - 1] > key; j--)
                {
                    keys[j] = keys[j - 1];
                    order[j] = order[j - 1];
                }
                keys[j] = key;
                order[j] = source;
            }
        }

        private readonly struct Digit
        {
            private readonly long least;
            private readonly int shift;

            public Digit((TBits Least, TBits Most) extremes, int keys, int mostBits)
            {
                least = long.CreateTruncating(extremes.Least);
                ulong range = (ulong)(long.CreateTruncating(extremes.Most) - least);
                int bits = Math.Min(mostBits, BitOperations.Log2((uint)keys) + 2);
                shift = Math.Max(0, BitOperations.Log2(range) + 1 - bits);
                Buckets = (int)(range >> shift) + 1;
            }

            public int Buckets { get; }

            public int Of(TBits key) => (int)((ulong)(long.CreateTruncating(key) - least) >> shift);

            public void Count(ReadOnlySpan<TBits> keys, Span<int> counts)
            {
                foreach (TBits key in keys)
                {
                    counts[Of(key)]++;
                }
            }
        }

        private sealed class Scratch
        {
            private const int MostBitsInCache = 13;
            private readonly Stack<Range> pending = new();
            private TBits[] spareKeys = [];
            private int[] spareOrder = [];
            private int[] counts = [];

            public void Sort(Span<TBits> keys, Span<int> order)
            {
                if (keys.Length > Short)
                {
                    for (pending.Push(0..keys.Length); pending.TryPop(out var range); )
                    {
                        Distribute(keys[range], order[range], range.Start.Value);
                    }
                }
                Insert(keys, order);
            }

            // Leaves short buckets unsorted: one insertion pass over the whole finishes them.
            private void Distribute(Span<TBits> keys, Span<int> order, int offset)
            {
                var digit = new Digit(Extremes(keys), keys.Length, MostBitsInCache);
                if (digit.Buckets == 1)
                {
                    return;
                }
                if (spareKeys.Length < keys.Length)
                {
                    spareKeys = Vectors.Blank<TBits>(2 * keys.Length);
                    spareOrder = Vectors.Blank<int>(2 * keys.Length);
                }
                counts = counts.Length < digit.Buckets ? new int[2 * digit.Buckets] : counts;
                Span<int> cursor = counts.AsSpan(0, digit.Buckets);
                cursor.Clear();
                digit.Count(keys, cursor);
                for (int bucket = 0, position = 0; bucket < cursor.Length; bucket++)
                {
                    int count = cursor[bucket];
                    if (count > Short)
                    {
                        pending.Push((offset + position)..(offset + position + count));
                    }
                    cursor[bucket] = position;
                    position = position + count;
                }
                keys.CopyTo(spareKeys);
                order.CopyTo(spareOrder);
                for (int i = 0; i < keys.Length; i++)
                {
                    int position = cursor[digit.Of(spareKeys[i])]++;
                    keys[position] = spareKeys[i];
                    order[position] = spareOrder[i];
                }
            }
        }
    }
}

using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Numerics;

/// <summary>
/// Vector arithmetic. A design is an array of columns; a square matrix is flat and symmetric unless said otherwise.
/// </summary>
internal static class Vectors
{
    /// <summary>Rows handled at a time, so that every column's share stays in cache.</summary>
    public const int Block = 512;
    private const int Short = 48;

    /// <summary>An array that the caller will fill completely.</summary>
    public static T[] Blank<T>(int length)
    {
        if (length >= Heap.LargeArray)
        {
            Heap.Expect();
        }
        return GC.AllocateUninitializedArray<T>(length);
    }

    public static double[] Filled(int length, double value)
    {
        double[] values = Blank<double>(length);
        Array.Fill(values, value);
        return values;
    }

    public static double[] Unit(int length, int index)
    {
        var values = new double[length];
        values[index] = 1;
        return values;
    }

    public static T[] Generate<T>(int length, Func<int, T> element)
    {
        T[] values = Blank<T>(length);
        for (int i = 0; i < length; i++)
        {
            values[i] = element(i);
        }
        return values;
    }

    public static T[] Gather<T>(T[] values, int[] positions)
    {
        T[] gathered = Blank<T>(positions.Length);
        Gather(values, positions, gathered);
        return gathered;
    }

    /// <summary>The same on all threads.</summary>
    public static T[] Gather<T>(T[] values, int[] positions, Workers workers)
    {
        T[] gathered = Blank<T>(positions.Length);
        workers.Ranges(positions.Length, 2, (from, to) =>
            Gather(values, positions.AsSpan(from..to), gathered.AsSpan(from..to))
        );
        return gathered;
    }

    public static void Gather<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> positions, Span<T> gathered)
    {
        for (int i = 0; i < positions.Length; i++)
        {
            gathered[i] = values[positions[i]];
        }
    }

    /// <summary>The parts end to end. A single part is returned itself.</summary>
    public static double[] Join(IEnumerable<double[]> parts)
    {
        double[][] all = [.. parts];
        if (all is [var only])
        {
            return only;
        }
        double[] joined = Blank<double>(all.Sum(part => part.Length));
        for (int k = 0, at = 0; k < all.Length; at += all[k++].Length)
        {
            all[k].CopyTo(joined, at);
        }
        return joined;
    }

    public static double Sum(ReadOnlySpan<double> x) => TensorPrimitives.Sum(x);

    /// <summary>Short vectors are done in line, because the library's set-up costs more than they do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        if (x.Length > Short)
        {
            return TensorPrimitives.Dot(x, y);
        }
        ReadOnlySpan<Vector256<double>> left = MemoryMarshal.Cast<double, Vector256<double>>(x);
        ReadOnlySpan<Vector256<double>> right = MemoryMarshal.Cast<double, Vector256<double>>(y);
        Vector256<double> lanes = Vector256<double>.Zero;
        for (int k = 0; k < left.Length; k++)
        {
            lanes += left[k] * right[k];
        }
        double sum = 0;
        for (int k = left.Length * Vector256<double>.Count; k < x.Length; k++)
        {
            sum += x[k] * y[k];
        }
        return sum + Vector256.Sum(lanes);
    }

    public static double[] Product(double[] x, double[] y)
    {
        double[] product = Blank<double>(x.Length);
        TensorPrimitives.Multiply(x, y, product);
        return product;
    }

    /// <summary>Whether every weight is 1. Bits, unlike doubles, are searched in vectors.</summary>
    public static bool AreOnes(ReadOnlySpan<double> weights) =>
        !MemoryMarshal.Cast<double, long>(weights).ContainsAnyExcept(BitConverter.DoubleToInt64Bits(1));

    /// <summary>The product, which is the array of values itself if every weight is 1.</summary>
    public static double[] Weighted(double[] values, double[] weights) =>
        AreOnes(weights) ? values : Product(values, weights);

    public static double[] Scaled(double[] x, double factor)
    {
        double[] scaled = Blank<double>(x.Length);
        TensorPrimitives.Multiply(x, factor, scaled);
        return scaled;
    }

    public static double[] Difference(double[] x, double[] y)
    {
        double[] difference = Blank<double>(x.Length);
        TensorPrimitives.Subtract(x, y, difference);
        return difference;
    }

    /// <summary>Replaces each value by its exponential.</summary>
    public static double[] Exp(double[] values)
    {
        TensorPrimitives.Exp(values, values);
        return values;
    }

    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> x) =>
        TensorPrimitives.MultiplyAdd(x, factor, target, target);

    /// <summary>Replaces each value by the sum up to it.</summary>
    public static double[] Accumulate(double[] values)
    {
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = sum += values[i];
        }
        return values;
    }

    /// <summary>Replaces each value by the sum from it to the end.</summary>
    public static double[] AccumulateBack(double[] values)
    {
        double sum = 0;
        for (int i = values.Length - 1; i >= 0; i--)
        {
            values[i] = sum += values[i];
        }
        return values;
    }

    /// <summary>Xβ for the rows that start at <paramref name="from"/>.</summary>
    public static void Combine(double[][] x, ReadOnlySpan<double> beta, int from, Span<double> target)
    {
        if (x.Length is > 0 and <= NarrowProducts.MostWidth && !target.IsEmpty)
        {
            NarrowProducts.Combine(x, beta, from, target);
            return;
        }
        for (int done = 0; done < target.Length; done += Block)
        {
            Span<double> block = target.Slice(done, Math.Min(Block, target.Length - done));
            block.Clear();
            for (int j = 0; j < x.Length; j++)
            {
                AddScaled(block, beta[j], x[j].AsSpan(from + done, block.Length));
            }
        }
    }

    public static double[] Combine(double[][] x, ReadOnlySpan<double> beta, int rows)
    {
        double[] combined = Blank<double>(rows);
        Combine(x, beta, 0, combined);
        return combined;
    }

    /// <summary>exp(Xβ).</summary>
    public static double[] Risk(double[][] x, ReadOnlySpan<double> beta, int rows) => Exp(Combine(x, beta, rows));

    /// <summary>X'w.</summary>
    public static double[] Totals(double[][] x, double[] weights) =>
        Array.ConvertAll(x, column => Dot(column, weights));

    /// <summary>X'w on all threads.</summary>
    public static double[] Totals(double[][] x, double[] weights, Workers workers) =>
        workers.Sum(weights.Length, 1 + x.Length / 4, x.Length, (from, to, totals) =>
        {
            for (int j = 0; j < x.Length; j++)
            {
                totals[j] = Dot(x[j].AsSpan(from..to), weights.AsSpan(from..to));
            }
        });

    /// <summary>exp(Xβ) on all threads.</summary>
    public static double[] Risk(double[][] x, double[] beta, int rows, Workers workers)
    {
        double[] risk = Blank<double>(rows);
        workers.Ranges(rows, 2 + x.Length / 4, (from, to) =>
        {
            Span<double> own = risk.AsSpan(from..to);
            Combine(x, beta, from, own);
            TensorPrimitives.Exp(own, own);
        });
        return risk;
    }

    /// <summary>Adds X'WX for the rows that start at <paramref name="from"/>, at most a block of them.</summary>
    public static void AddGram(double[][] x, int from, ReadOnlySpan<double> weights, Span<double> gram)
    {
        if (x.Length >= Products.LeastWidth && weights.Length > Short)
        {
            Products.AddGram(x, from, weights, gram);
            return;
        }
        if (x.Length is > 0 and <= NarrowProducts.MostWidth)
        {
            NarrowProducts.AddGram(x, from, weights, gram);
            return;
        }
        Span<double> weighted = stackalloc double[weights.Length];
        int p = x.Length;
        for (int j = 0; j < p; j++)
        {
            TensorPrimitives.Multiply(x[j].AsSpan(from, weights.Length), weights, weighted);
            for (int k = 0; k <= j; k++)
            {
                gram[k * p + j] = gram[j * p + k] += Dot(weighted, x[k].AsSpan(from, weights.Length));
            }
        }
    }

    /// <summary>X'WX.</summary>
    public static double[] Gram(double[][] x, double[] weights, Workers workers) =>
        workers.Sum(weights.Length, 1 + x.Length * x.Length / 8, x.Length * x.Length, (from, to, gram) =>
        {
            for (; from < to; from += Block)
            {
                workers.ThrowIfCancelled();
                AddGram(x, from, weights.AsSpan(from, Math.Min(Block, to - from)), gram);
            }
        });

    /// <summary>Adds factor · xy' to a square matrix.</summary>
    public static void AddOuter(Span<double> matrix, double factor, ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        for (int j = 0; j < x.Length; j++)
        {
            for (int k = 0; k < y.Length; k++)
            {
                matrix[j * y.Length + k] += factor * x[j] * y[k];
            }
        }
    }

    /// <summary>Copies the lower triangle of a row-major matrix onto the upper.</summary>
    public static void Mirror(Span<double> matrix, int size)
    {
        for (int j = 0; j < size; j++)
        {
            for (int k = 0; k < j; k++)
            {
                matrix[k * size + j] = matrix[j * size + k];
            }
        }
    }

    /// <summary>How many of the ascending values are at most <paramref name="limit"/>.</summary>
    public static int CountUpTo<T>(ReadOnlySpan<T> ascending, T limit)
        where T : System.Numerics.INumber<T>
    {
        int low = 0;
        for (int high = ascending.Length; low < high; )
        {
            int middle = (low + high) >>> 1;
            (low, high) = ascending[middle] <= limit ? (middle + 1, high) : (low, middle);
        }
        return low;
    }

    /// <summary>
    /// At most <paramref name="most"/> evenly spread numbers from 1 to <paramref name="count"/>, ending with it.
    /// </summary>
    public static int[] Spread(int count, int most)
    {
        int kept = Math.Min(count, most);
        return Generate(kept, i => (int)((long)count * (i + 1) / kept));
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Numerics;

/// <summary>
/// Loops that write to places which they first read. They find several places ahead, so that no read has to wait for
/// the place of an earlier write to be known.
/// </summary>
internal static class Scatter
{
    private const int Ahead = 8;

    /// <summary>Adds factor × values[k] to target[places[k]].</summary>
    public static void Add<T>(ReadOnlySpan<int> places, ReadOnlySpan<T> values, T factor, Span<T> target)
        where T : INumberBase<T>
    {
        int k = 0;
        for (; k + Ahead <= places.Length; k += Ahead)
        {
            ReadOnlySpan<int> at = places.Slice(k, Ahead);
            ReadOnlySpan<T> own = values.Slice(k, Ahead);
            var (a, b, c, d, e, f, g, h) = (at[0], at[1], at[2], at[3], at[4], at[5], at[6], at[7]);
            target[a] += factor * own[0];
            target[b] += factor * own[1];
            target[c] += factor * own[2];
            target[d] += factor * own[3];
            target[e] += factor * own[4];
            target[f] += factor * own[5];
            target[g] += factor * own[6];
            target[h] += factor * own[7];
        }
        for (; k < places.Length; k++)
        {
            target[places[k]] += factor * values[k];
        }
    }

    /// <summary>Lists the positions of the positive values, and returns their number.</summary>
    public static int FindPositive(ReadOnlySpan<double> values, Span<int> positions)
    {
        const int Bits = 64;
        int found = 0;
        for (int from = 0; from < values.Length; from += Bits)
        {
            ulong mask = PositiveBits(values.Slice(from, Math.Min(Bits, values.Length - from)));
            for (; mask != 0; mask &= mask - 1)
            {
                positions[found++] = from + BitOperations.TrailingZeroCount(mask);
            }
        }
        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong PositiveBits(ReadOnlySpan<double> values)
    {
        ulong mask = 0;
        int k = 0;
        for (; k + 4 <= values.Length; k += 4)
        {
            var four = Vector256.Create(values.Slice(k, 4));
            var isPositive = Vector256.GreaterThan(four, default);
            mask |= (ulong)Vector256.ExtractMostSignificantBits(isPositive) << k;
        }
        for (; k < values.Length; k++)
        {
            mask |= (values[k] > 0 ? 1UL : 0) << k;
        }
        return mask;
    }
}

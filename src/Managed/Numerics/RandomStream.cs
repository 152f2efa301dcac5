using System.Numerics;

namespace PanelBridge.Numerics;

/// <summary>
/// Blackman and Vigna's xoshiro256++, started from a seed and an index by SplitMix64. Each replicate has its own
/// stream, so results do not depend on how work is split. Being a <see cref="Random"/>, it drives MathNet's samplers.
/// </summary>
internal sealed class RandomStream : Random
{
    private const ulong Golden = 0x9E3779B97F4A7C15;
    private ulong s0;
    private ulong s1;
    private ulong s2;
    private ulong s3;

    public RandomStream(long seed, long index)
    {
        ulong state = Mix(Mix((ulong)seed + Golden) + (ulong)index);
        s0 = Mix(state += Golden);
        s1 = Mix(state += Golden);
        s2 = Mix(state += Golden);
        s3 = Mix(state + Golden);
    }

    /// <summary>SplitMix64's finaliser, also a good hash.</summary>
    public static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    /// <summary>Uniform on the open interval (0, 1).</summary>
    public override double NextDouble() => ((NextBits() >> 12) + 0.5) / (1L << 52);

    public override int Next() => Next(int.MaxValue);

    public override int Next(int maxValue) => (int)Math.BigMul(NextBits(), (ulong)maxValue, out _);

    public override int Next(int minValue, int maxValue) => minValue + Next(maxValue - minValue);

    protected override double Sample() => NextDouble();

    private ulong NextBits()
    {
        ulong result = BitOperations.RotateLeft(s0 + s3, 23) + s0;
        ulong shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = BitOperations.RotateLeft(s3, 45);
        return result;
    }
}

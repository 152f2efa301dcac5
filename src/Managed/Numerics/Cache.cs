using System.Runtime.CompilerServices;

namespace PanelBridge.Numerics;

/// <summary>
/// Fetches scattered entries of a large table before a loop needs them. A loop that does nothing else has many misses
/// under way at once, where a longer one waits for each.
/// </summary>
internal static class Cache
{
    private const int Ahead = 128;

    /// <summary>In bytes. A smaller table is in the cache already.</summary>
    private const int LargeTable = 1 << 20;

    /// <summary>For a loop whose step <paramref name="at"/> uses table[places[at]]. Call it at every step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Warm<T>(T[] table, int[] places, int at)
        where T : unmanaged
    {
        if (at % Ahead == 0)
        {
            Touch(table, places, at);
        }
    }

    /// <summary>The result only keeps the reads from being dropped.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int Touch<T>(T[] table, int[] places, int from)
        where T : unmanaged
    {
        if ((long)table.Length * Unsafe.SizeOf<T>() < LargeTable)
        {
            return 0;
        }
        int seen = 0;
        foreach (int place in places.AsSpan(from, Math.Min(Ahead, places.Length - from)))
        {
            // Places past those that the loop uses may hold anything.
            seen += (uint)place < (uint)table.Length ? Unsafe.As<T, byte>(ref table[place]) : 0;
        }
        return seen;
    }
}

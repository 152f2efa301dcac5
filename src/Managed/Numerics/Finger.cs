using System.Runtime.CompilerServices;

namespace PanelBridge.Numerics;

/// <summary>Searches one ascending array, quickly when each limit is a little above the last.</summary>
internal struct Finger
{
    /// <summary>Farther than this, bisection is quicker than walking.</summary>
    private const int LongestWalk = 16;

    private int last;

    /// <inheritdoc cref="Vectors.CountUpTo"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int CountUpTo(ReadOnlySpan<double> ascending, double limit)
    {
        int count = last;
        if (count == 0 || ascending[count - 1] <= limit)
        {
            for (int stop = count + LongestWalk; count < stop; count++)
            {
                if (count == ascending.Length || !(ascending[count] <= limit))
                {
                    return last = count;
                }
            }
        }
        return last = Vectors.CountUpTo(ascending, limit);
    }
}

using System.Runtime.InteropServices;

namespace PanelBridge.Exports;

/// <summary>
/// Asks Linux to back this library's heap with huge pages, as NumPy does for its large arrays. Faulting in a large fit's arrays 4 KB
/// at a time can cost a third of the fit.
/// </summary>
internal static unsafe partial class HugePages
{
    private const int Advice = 14;
    private const int IncludeInDumps = 17;
    private const int ReadAndWrite = 3;
    private const long PageSize = 2 << 20;

    /// <summary>About the most heap that a fit spreads over, for each value of its data.</summary>
    private const long BytesPerValue = 256;
    private const long MostOpened = 2L << 30;

    /// <summary>Pinned objects come first in the range that the collector reserves, so the half after this one is all the heap's own.</summary>
    private static readonly byte[] Anchor = GC.AllocateArray<byte>(1, pinned: true);
    private static readonly long Reserved =
        GC.GetConfigurationVariables().GetValueOrDefault("GCRegionRange") as long? ?? 0;

    /// <summary>Memory that was handed back loses the advice, so each large job gives it again. A refusal is harmless.</summary>
    /// <param name="values">The number of values in the job's request.</param>
    public static void Request(long values)
    {
        if (!OperatingSystem.IsLinux() || Reserved == 0)
        {
            return;
        }
        long anchor = Marshal.UnsafeAddrOfPinnedArrayElement(Anchor, 0);
        void* start = (void*)((anchor / PageSize + 1) * PageSize);
        _ = madvise(start, (nuint)(Reserved / 2), Advice);

        // The collector commits its heap a little at a time, by making it writable and marking it for core dumps. A huge
        // page must be alike throughout when it is first touched, so the stretch that the job is likely to use gets both
        // now. That takes no memory.
        long likely = Math.Min(values * BytesPerValue, Math.Min(MostOpened, Reserved / 4));
        nuint length = (nuint)(likely / PageSize * PageSize);
        _ = mprotect(start, length, ReadAndWrite);
        _ = madvise(start, length, IncludeInDumps);
    }

    [LibraryImport("libc")]
    private static partial int madvise(void* start, nuint length, int advice);

    [LibraryImport("libc")]
    private static partial int mprotect(void* start, nuint length, int protection);
}

using System.Runtime.InteropServices;

namespace PanelBridge.Exports;

/// <summary>
/// Asks Linux to back this library's heap with huge pages, as NumPy does for its large arrays. Faulting in a large fit's arrays 4 KB
/// at a time can cost a third of the fit.
/// </summary>
internal static unsafe partial class HugePages
{
    private const int Advice = 14;
    private const long PageSize = 2 << 20;

    /// <summary>Pinned objects come first in the range that the collector reserves, so the half after this one is all the heap's own.</summary>
    private static readonly byte[] Anchor = GC.AllocateArray<byte>(1, pinned: true);
    private static readonly long Reserved =
        GC.GetConfigurationVariables().GetValueOrDefault("GCRegionRange") as long? ?? 0;

    /// <summary>Memory that was handed back loses the advice, so each large job gives it again. A refusal is harmless.</summary>
    public static void Request()
    {
        if (OperatingSystem.IsLinux() && Reserved > 0)
        {
            long start = Marshal.UnsafeAddrOfPinnedArrayElement(Anchor, 0);
            _ = madvise((void*)((start / PageSize + 1) * PageSize), (nuint)(Reserved / 2), Advice);
        }
    }

    [LibraryImport("libc")]
    private static partial int madvise(void* start, nuint length, int advice);
}

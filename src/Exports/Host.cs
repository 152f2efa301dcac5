using System.Diagnostics.CodeAnalysis;
using System.Runtime;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PanelBridge.Numerics;

namespace PanelBridge.Exports;

/// <summary>Good manners in a process that belongs to someone else: its forks, its threads and its memory.</summary>
internal static partial class Host
{
    /// <summary>A heap this large is worth a full collection, which takes milliseconds, to hand back.</summary>
    private const long LargeHeap = 128 << 20;

    private static int firstProcess;

    /// <summary>The bytes that outlived the last collection that was asked for.</summary>
    private static long surviving;

    /// <summary>Environment.ProcessId is cached, so it would not notice a fork.</summary>
    private static bool IsForkedChild => CurrentProcess != firstProcess;

    /// <summary>Windows has no fork, so any constant will do there.</summary>
    private static int CurrentProcess => OperatingSystem.IsWindows() ? 0 : getpid();

    /// <summary>Starts a thread and returns the action that joins it, or null if the caller must do the work itself.</summary>
    public static Action? Launch(Action work)
    {
        if (OperatingSystem.IsWindows())
        {
            return LaunchManaged(work);
        }
        var thread = new NativeThread(work);
        Action join = thread.Join;
        return !IsForkedChild && thread.Start() ? join : null;
    }

    /// <summary>The host cannot make this heap collect, so a large job's garbage would stay resident until the next one.</summary>
    /// <param name="ranOut">Whether the job filled the heap. However small that is, the next job must find it empty.</param>
    public static void ReturnMemory(bool ranOut)
    {
        long heap = Math.Max(GC.GetTotalMemory(forceFullCollection: false), GC.GetGCMemoryInfo().TotalCommittedBytes);
        if (heap < LargeHeap && !ranOut)
        {
            return;
        }
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        Volatile.Write(ref surviving, 0);
        if (!IsForkedChild)
        {
            // The finalizer thread must be idle again before the host gets the chance to fork.
            GC.WaitForPendingFinalizers();
        }
    }

    [ModuleInitializer]
    [SuppressMessage(
        "Usage",
        "CA2255",
        Justification = "This is the first call into the library, whichever export it is."
    )]
    internal static void Start()
    {
        firstProcess = CurrentProcess;

        // A forked child has no background collector thread and would wait for it for ever.
        GCSettings.LatencyMode = GCLatencyMode.Batch;
        Workers.Launch = Launch;
        Heap.Reclaim = Reclaim;
        Heap.Expect = ReclaimIfGrown;
    }

    private static void Reclaim()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) >= LargeHeap)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Forced, blocking: true, compacting: false);
            Volatile.Write(ref surviving, GC.GetTotalMemory(forceFullCollection: false));
        }
    }

    /// <summary>Left alone, the collector lets a heap of large arrays grow to several times what is in use.</summary>
    private static void ReclaimIfGrown()
    {
        long inUse = Volatile.Read(ref surviving);
        if (GC.GetTotalMemory(forceFullCollection: false) > inUse + Math.Max(LargeHeap, inUse / 4))
        {
            Reclaim();
        }
    }

    private static Action? LaunchManaged(Action work)
    {
        try
        {
            var thread = new Thread(work.Invoke, NativeThread.StackBytes) { IsBackground = true };
            thread.Start();
            return thread.Join;
        }
        catch (OutOfMemoryException)
        {
            return null;
        }
    }

    [LibraryImport("libc")]
    private static partial int getpid();
}

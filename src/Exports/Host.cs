using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PanelBridge.Numerics;

namespace PanelBridge.Exports;

/// <summary>Good manners in a process that belongs to someone else: its forks, its threads and its memory.</summary>
internal static unsafe partial class Host
{
    /// <summary>A heap this large is worth a full collection, which takes milliseconds, to hand back.</summary>
    private const long LargeHeap = 128 << 20;

    private static int firstProcess;

    /// <summary>Environment.ProcessId is cached, so it would not notice a fork.</summary>
    private static bool IsForkedChild => getpid() != firstProcess;

    /// <summary>
    /// Starts a thread and returns the action that joins it, or null if the caller must do the work itself.
    /// Thread.Join returns while the runtime still lists the thread, and a child forked then would wait for it in every
    /// collection; pthread_join returns only once it has gone.
    /// </summary>
    public static Action? Launch(Action work)
    {
        if (IsForkedChild)
        {
            return null;
        }
        var thread = new StrongBox<nint>();
        Action join = () => _ = pthread_join(thread.Value, null);
        var handle = new GCHandle<Action>(work);
        if (pthread_create(out thread.Value, null, &RunThread, GCHandle<Action>.ToIntPtr(handle)) == 0)
        {
            return join;
        }
        handle.Dispose();
        return null;
    }

    /// <summary>The host cannot make this heap collect, so a large job's garbage would stay resident until the next one.</summary>
    public static void ReturnMemory()
    {
        if (Math.Max(GC.GetTotalMemory(forceFullCollection: false), GC.GetGCMemoryInfo().TotalCommittedBytes) < LargeHeap)
        {
            return;
        }
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        if (!IsForkedChild)
        {
            // The finalizer thread must be idle again before the host gets the chance to fork.
            GC.WaitForPendingFinalizers();
        }
    }

    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "This is the first call into the library, whichever export it is.")]
    internal static void Start()
    {
        firstProcess = getpid();
        Workers.Launch = Launch;
    }

    [UnmanagedCallersOnly]
    private static nint RunThread(nint argument)
    {
        using var handle = GCHandle<Action>.FromIntPtr(argument);
        handle.Target();
        return 0;
    }

    [LibraryImport("libc")]
    private static partial int getpid();

    [LibraryImport("libc")]
    private static partial int pthread_create(out nint thread, void* attributes, delegate* unmanaged<nint, nint> start, nint argument);

    [LibraryImport("libc")]
    private static partial int pthread_join(nint thread, void* result);
}

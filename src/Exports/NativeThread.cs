using System.Runtime.InteropServices;

namespace PanelBridge.Exports;

/// <summary>
/// A POSIX thread. Thread.Join returns while the runtime still lists the thread, and a child forked then would wait for it in every
/// collection; pthread_join returns only once it has gone.
/// </summary>
internal sealed unsafe partial class NativeThread(Action work)
{
    /// <summary>What Linux usually gives a thread. Elsewhere it must be asked for.</summary>
    public const int StackBytes = 8 << 20;

    private const int MaskWords = 16,
        AttributeWords = 16;
    private readonly ulong[] allowed = new ulong[MaskWords];
    private bool steered;
    private nint thread;

    /// <summary>Returns whether the thread started.</summary>
    public bool Start()
    {
        ulong* attributes = stackalloc ulong[AttributeWords];
        if (pthread_attr_init(attributes) != 0)
        {
            return false;
        }
        if (OperatingSystem.IsMacOS())
        {
            _ = pthread_attr_setstacksize(attributes, StackBytes);
        }
        steered = OperatingSystem.IsLinux() && SteerAway(attributes);
        var handle = new GCHandle<NativeThread>(this);
        bool started = pthread_create(out thread, attributes, &Run, GCHandle<NativeThread>.ToIntPtr(handle)) == 0;
        _ = pthread_attr_destroy(attributes);
        if (!started)
        {
            handle.Dispose();
        }
        return started;
    }

    public void Join() => _ = pthread_join(thread, null);

    [UnmanagedCallersOnly]
    private static nint Run(nint argument)
    {
        using var handle = GCHandle<NativeThread>.FromIntPtr(argument);
        handle.Target.Work();
        return 0;
    }

    private void Work()
    {
        if (OperatingSystem.IsLinux() && steered)
        {
            _ = sched_setaffinity(0, MaskWords * sizeof(ulong), allowed);
        }
        work();
    }

    /// <summary>
    /// Linux may queue a new thread behind its busy parent for milliseconds, which is all of a short loop. So the thread starts on
    /// another of the process's cores, and is free to move once it runs.
    /// </summary>
    private bool SteerAway(ulong* attributes)
    {
        int own = sched_getcpu();
        if (own is < 0 or >= 64 * MaskWords || sched_getaffinity(0, MaskWords * sizeof(ulong), allowed) != 0)
        {
            return false;
        }
        ulong[] others = [.. allowed];
        others[own / 64] &= ~(1UL << own);
        return others.AsSpan().ContainsAnyExcept(0UL)
            && pthread_attr_setaffinity_np(attributes, MaskWords * sizeof(ulong), others) == 0;
    }

    [LibraryImport("libc")]
    private static partial int pthread_attr_init(void* attributes);

    [LibraryImport("libc")]
    private static partial int pthread_attr_destroy(void* attributes);

    [LibraryImport("libc")]
    private static partial int pthread_attr_setstacksize(void* attributes, nuint size);

    [LibraryImport("libc")]
    private static partial int pthread_attr_setaffinity_np(void* attributes, nuint size, ReadOnlySpan<ulong> mask);

    [LibraryImport("libc")]
    private static partial int pthread_create(
        out nint thread,
        void* attributes,
        delegate* unmanaged<nint, nint> start,
        nint argument
    );

    [LibraryImport("libc")]
    private static partial int pthread_join(nint thread, void* result);

    [LibraryImport("libc")]
    private static partial int sched_getcpu();

    [LibraryImport("libc")]
    private static partial int sched_getaffinity(int process, nuint size, Span<ulong> mask);

    [LibraryImport("libc")]
    private static partial int sched_setaffinity(int process, nuint size, ReadOnlySpan<ulong> mask);
}

namespace PanelBridge.Exports;

/// <summary>The live jobs, by handle. No handle is used twice, so a stale one can never reach another caller's job.</summary>
internal static class JobTable
{
    private static readonly Lock Gate = new();
    private static readonly Dictionary<long, Job> Jobs = [];

    /// <summary>Starts far from zero, so that a count or a status passed by mistake is not a handle.</summary>
    private static long last = 1L << 40;

    public static long Add(Job job)
    {
        lock (Gate)
        {
            Jobs.Add(++last, job);
            return last;
        }
    }

    public static Job Find(long handle)
    {
        lock (Gate)
        {
            return Jobs.GetValueOrDefault(handle) ?? throw Unknown(handle);
        }
    }

    public static Job Remove(long handle)
    {
        lock (Gate)
        {
            return Jobs.Remove(handle, out var job) ? job : throw Unknown(handle);
        }
    }

    private static MisuseException Unknown(long handle) =>
        new($"{handle} is not a live job: it was never made, or it has been freed.", Status.BadHandle);
}

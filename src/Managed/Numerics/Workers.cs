using System.Runtime.ExceptionServices;

namespace PanelBridge.Numerics;

/// <summary>
/// Threads, cancellation and progress for one task. No thread outlives the task: a pool's idle threads would be missed
/// by a forked child.
/// </summary>
internal sealed class Workers(int threads, IProgress<double>? progress = null, CancellationToken cancellation = default)
{
    private const int MostChunks = 8;

    /// <summary>About half a millisecond of simple operations, which pays for starting a thread.</summary>
    private const long WorkPerChunk = 200_000;

    /// <summary>
    /// Starts work on a new thread and returns the action that joins it, or null if no thread can be had.
    /// </summary>
    public static Func<Action, Action?> Launch { get; set; } =
        work =>
        {
            var thread = new Thread(() => work()) { IsBackground = true };
            thread.Start();
            return thread.Join;
        };

    /// <summary>For use inside a loop that is already threaded.</summary>
    public Workers Serial => new(1, null, cancellation);

    /// <summary>
    /// The number of chunks for a loop. It depends on size alone, so sums never depend on the number of threads.
    /// </summary>
    public static int Chunks(long work) =>
        work < 2 * WorkPerChunk ? 1 : (int)Math.Min(MostChunks, work / (2 * WorkPerChunk) * 2);

    public static (int From, int To) Bounds(int length, int chunk, int chunks) =>
        ((int)((long)length * chunk / chunks), (int)((long)length * (chunk + 1) / chunks));

    public void ThrowIfCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>
    /// Runs <paramref name="body"/> over consecutive ranges; <paramref name="cost"/> is the work for one item.
    /// </summary>
    public void Ranges(int length, int cost, Action<int, int> body)
    {
        int chunks = Chunks((long)length * cost);
        For(chunks, chunk =>
        {
            var (from, to) = Bounds(length, chunk, chunks);
            body(from, to);
        });
    }

    /// <summary>Adds up, in a fixed order, the <paramref name="width"/> sums that each range accumulates.</summary>
    public double[] Sum(int length, int cost, int width, Action<int, int, double[]> body)
    {
        var parts = new double[Chunks((long)length * cost)][];
        For(parts.Length, chunk =>
        {
            var (from, to) = Bounds(length, chunk, parts.Length);
            body(from, to, parts[chunk] = new double[width]);
        });
        for (int chunk = 1; chunk < parts.Length; chunk++)
        {
            Vectors.AddScaled(parts[0], 1, parts[chunk]);
        }
        return parts[0];
    }

    /// <summary>As <see cref="For"/>, reporting the share done.</summary>
    public void ForWithProgress(int count, Action<int> body)
    {
        int done = 0;
        For(count, index =>
        {
            body(index);
            progress?.Report((double)Interlocked.Increment(ref done) / count);
        });
    }

    /// <summary>
    /// Runs every index once. If some fail, the exception of the lowest is thrown, as a serial loop would.
    /// </summary>
    public void For(int count, Action<int> body)
    {
        if (threads > 1 && count > 1)
        {
            ForOnThreads(count, body);
            return;
        }
        for (int index = 0; index < count; index++)
        {
            ThrowIfCancelled();
            body(index);
        }
    }

    private void ForOnThreads(int count, Action<int> body)
    {
        int next = -1;
        int failedAt = int.MaxValue;
        Exception? failure = null;
        var gate = new Lock();
        void Drain()
        {
            for (int index; Volatile.Read(ref failure) is null && (index = Interlocked.Increment(ref next)) < count; )
            {
                try
                {
                    ThrowIfCancelled();
                    body(index);
                }
                catch (Exception exception)
                {
                    lock (gate)
                    {
                        (failedAt, failure) = index < failedAt ? (index, exception) : (failedAt, failure);
                    }
                }
            }
        }

        Crew.Share(Drain, Math.Min(threads, count) - 1);
        if (failure is not null)
        {
            ExceptionDispatchInfo.Throw(failure);
        }
    }
}

using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>How work is run. None of it can change a result.</summary>
public sealed record Execution
{
    private const int MostThreads = 1024;

    /// <summary>The most threads to use; null for all cores.</summary>
    [Option(
        "threads",
        "The most threads to use. It never changes a result",
        Least = 1,
        Most = MostThreads,
        Default = "all cores"
    )]
    public int? Threads { get; init; }

    /// <summary>Receives the share done of long work, from any thread.</summary>
    public IProgress<double>? Progress { get; init; }

    /// <summary>Stops the work with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    internal static Workers Start(Execution? execution)
    {
        execution ??= new Execution();
        execution.Cancellation.ThrowIfCancellationRequested();
        OptionSet.Of<Execution>().Check(execution);
        int threads = execution.Threads ?? Math.Min(Environment.ProcessorCount, MostThreads);
        return new Workers(threads, execution.Progress, execution.Cancellation);
    }
}

using PanelBridge.Numerics;
using PanelBridge.Requests;

namespace PanelBridge;

/// <summary>
/// The core's entry point for other languages: the typed interface, with everything named by a string.
/// </summary>
public static class Engine
{
    /// <summary>Runs the task that the request names. It may be called from many threads at once.</summary>
    /// <param name="request">The task, its data and its options.</param>
    /// <param name="progress">Receives the share done of long work, from any thread.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="PanelDataException">The data or an option break a rule.</exception>
    /// <exception cref="OperationCanceledException">The work was cancelled.</exception>
    public static Result Run(
        Request request,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(request);
        cancellation.ThrowIfCancellationRequested();
        Execution execution = OptionEntries.Read<Execution>(request) with
        {
            Progress = progress,
            Cancellation = cancellation,
        };
        using Crew? crew = Crew.Gather();
        return Tasks.Run(request, execution);
    }
}

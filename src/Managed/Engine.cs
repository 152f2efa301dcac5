using PanelBridge.Simulation;
using PanelBridge.Tasks;

namespace PanelBridge;

/// <summary>The core's one entry point.</summary>
public static class Engine
{
    private const int MostThreads = 1024;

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
        var workers = new Workers(
            request.Whole("threads", Math.Min(Environment.ProcessorCount, MostThreads), 1, MostThreads),
            progress,
            cancellation
        );
        var remarks = new Remarks();
        string task = request.Choice(
            "task",
            "fit",
            "mean",
            "panel",
            "plan",
            "replicates",
            "predict",
            "intervals",
            "wald",
            "residuals",
            "influence",
            "check",
            "simulate"
        );
        if (task != "simulate")
        {
            Inputs.Check(request);
        }
        Result result = task switch
        {
            "fit" => FitTask.Run(request, workers, remarks),
            "mean" => MeanTask.Run(request, workers, remarks),
            "panel" => PanelTask.Run(request, workers, remarks),
            "plan" => FitTask.Plan(request, workers),
            "replicates" => FitTask.RunReplicates(request, workers),
            "predict" => PredictTask.Run(request, workers, remarks),
            "intervals" => WaldTask.Intervals(request),
            "wald" => WaldTask.Test(request),
            "residuals" => DiagnosticTask.Residuals(request, workers),
            "influence" => DiagnosticTask.Influence(request, workers),
            "check" => DiagnosticTask.Check(request, workers, remarks),
            _ => Simulator.Run(request, workers),
        };
        result.Add("warnings", [.. result.Has("warnings") ? result.Texts("warnings") : [], .. remarks.Warnings]);
        result.Add("notes", [.. result.Has("notes") ? result.Texts("notes") : [], .. remarks.Notes]);
        return result;
    }
}

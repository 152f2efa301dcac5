namespace PanelBridge;

/// <summary>The core's one entry point.</summary>
public static class Engine
{
    /// <summary>Runs the task that the request names.</summary>
    public static Result Run(Request request, IProgress<double>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(request);
        var result = request.Text("task", "fit") switch
        {
            "version" => new Result(),
            "simulate" => Simulation.Simulator.Run(request),
            var task => throw new PanelDataException($"There is no task named '{task}'."),
        };
        new Workers(1, progress, cancellation).ThrowIfCancelled();
        return result;
    }
}

using PanelBridge.Api;

namespace PanelBridge.Requests;

/// <summary>The table of tasks, and the names that a request may hold.</summary>
internal static class Tasks
{
    private const string Simulate = "simulate";

    /// <summary>
    /// Each task, with the entries that it reads besides data and declared options. The first is the default.
    /// </summary>
    private static readonly (string Name, Func<Request, Execution, Result> Run, string[] Entries)[] All =
    [
        ("fit", DataTasks.Fit, ["method", "replicates"]),
        ("mean", DataTasks.Mean, []),
        ("test", GroupTestTask.Run, []),
        ("panel", DataTasks.Panel, []),
        ("gaps", MeasurementEntries.Gaps, []),
        ("plan", DataTasks.Plan, []),
        ("replicates", DataTasks.Replicates, ["first", "count"]),
        (
            "nesting",
            DataTasks.Nesting,
            ["inner.terms", "inner.x", "varying.period", "inner.varying.period", "inner.cuts"]
        ),
        ("predict", TasksOnFits.Predict, ["times", "new_x", "new_strata", "new_offset"]),
        ("marginal", MarginalEntries.Run, []),
        ("strip", StripEntries.Run, ["assign"]),
        ("followed", TasksOnFits.Followed, []),
        ("intervals", TasksOnFits.Intervals, []),
        ("wald", TasksOnFits.Wald, ["contrast", "value"]),
        ("contrasts", TasksOnFits.Contrasts, ["contrast", "value", "intercept"]),
        ("residuals", TasksOnFits.Residuals, []),
        ("influence", TasksOnFits.Influence, []),
        ("check", TasksOnFits.Check, []),
        (Simulate, SimulationTask.Run, []),
        ("describe", (_, _) => Description.Write(), []),
    ];

    private static readonly string[] Families = [.. DataEntries.Families, "fit.", "inner.x.", MarginalEntries.Family];

    /// <summary>A task on a fit repeats the fit's request, so any task may hold the names of any other.</summary>
    private static readonly HashSet<string> Known =
    [
        "task",
        .. DataEntries.Names,
        .. All.SelectMany(task => task.Entries),
        .. OptionEntries.OfMethods.Select(entry => entry.Option.Name),
        .. NamesOf(OptionSet.Of<Execution>(), OptionSet.Of<FitOptions>()),
        .. NamesOf(OptionSet.Of<PredictionOptions>(), OptionSet.Of<CheckOptions>()),
    ];

    public static Result Run(Request request, Execution execution)
    {
        string name = request.Choice("task", Array.ConvertAll(All, task => task.Name));
        if (name != Simulate && request.Names.FirstOrDefault(IsUnknown) is { } unknown)
        {
            throw new PanelDataException($"Unknown option '{unknown}'.");
        }
        return Array.Find(All, task => task.Name == name).Run(request, execution);
    }

    public static FitInputs ReadInputs(Request request)
    {
        var method = OptionEntries.ReadMethod<Method>(request);
        FitOptions options = OptionEntries.ReadFitOptions(request, Methods<Method>.Of(method));
        return new FitInputs(DataEntries.Read(request), method, options);
    }

    public static IEnumerable<string> NamesOf(params OptionSet[] sets) =>
        sets.SelectMany(set => set.Options).Select(option => option.Name);

    private static bool IsUnknown(string name) =>
        !Known.Contains(name) && !Array.Exists(Families, family => name.StartsWith(family, StringComparison.Ordinal));
}

using PanelBridge.Simulation;

namespace PanelBridge.Requests;

/// <summary>The task <c>simulate</c>.</summary>
internal static class SimulationTask
{
    public static Result Run(Request request, Execution execution)
    {
        if (!request.Has("design"))
        {
            string designs = string.Join(", ", Words.Of(typeof(SimulationDesign)).Select(design => design.Word));
            throw new PanelDataException($"'design' is needed: one of {designs}.");
        }
        var design = OptionEntries.ReadWord<SimulationDesign>(request, "design");
        var options = OptionEntries.Read<SimulationOptions>(request);
        string[] known =
        [
            "task",
            "design",
            .. Tasks.NamesOf(OptionSet.Of<SimulationOptions>(), OptionSet.Of<Execution>()),
        ];
        SimulatedStudy study = Simulator.Run(design, options, request.Names.Except(known), Execution.Start(execution));

        var result = new Result();
        AddTable(result, "", study.Columns);
        if (study.HistoryColumns.Count > 0)
        {
            AddTable(result, "history.", study.HistoryColumns);
        }
        result.Add("truth.names", study.Truth, truth => truth.Name);
        result.Add("truth.values", study.Truth, truth => truth.Value);
        return result;
    }

    private static void AddTable(Result result, string prefix, IReadOnlyList<(string Name, double[] Values)> columns)
    {
        result.Add(prefix + "columns", columns, column => column.Name);
        foreach (var (name, values) in columns)
        {
            result.Add($"{prefix}column.{name}", values);
        }
    }
}

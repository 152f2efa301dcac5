using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>The tasks that start from data.</summary>
internal static class DataTasks
{
    public static Result Fit(Request request, Execution execution)
    {
        var (data, method, options) = Tasks.ReadInputs(request);
        RegressionFit fit = Regression.Fit(data, method, options, execution);
        OptionEntries.WarnOfUnread(request, fit.Definition, fit.Remarks);
        return FitEntries.Write(fit);
    }

    public static Result Plan(Request request, Execution execution)
    {
        var (data, method, options) = Tasks.ReadInputs(request);
        var result = new Result();
        result.Add("replicates.total", Regression.CountReplicates(data, method, options, execution));
        return result;
    }

    public static Result Replicates(Request request, Execution execution)
    {
        var (data, method, options) = Tasks.ReadInputs(request);
        int first = request.Whole("first", 0, 0, Limits.Replicates);
        int? count = request.Has("count") ? request.Whole("count", 0, 0, Limits.Replicates) : null;
        var result = new Result();
        result.Add("replicates", Regression.RunReplicates(data, method, options, first, count, execution));
        return result;
    }

    public static Result Mean(Request request, Execution execution)
    {
        var method = OptionEntries.ReadMethod<MeanMethod>(request);
        MethodDefinition definition = Methods<MeanMethod>.Of(method);
        FitOptions options = OptionEntries.ReadFitOptions(request, definition);
        var curves = MeanCurves.Estimate(DataEntries.Read(request), method, options, execution);
        OptionEntries.WarnOfUnread(request, definition, curves.Remarks);

        var groups = curves.Groups;
        double[] Join(Func<MeanCurve, double[]> part) => Vectors.Join(groups.Select(part));
        var result = new Result(curves);
        result.Add("format", SavedFit.Format);
        result.Add("method", definition.Name);
        result.Add("se_method", curves.Variance.Word());
        FitEntries.AddUsed(result, curves.Used);
        result.AddFlag("converged", groups.All(group => group.Converged));
        result.Add("groups", groups, group => group.Name);
        result.Add("group.subjects", groups, group => group.Subjects);
        result.Add("group.visits", groups, group => group.Visits);
        result.Add("group.events", groups, group => group.Events);
        result.Add("group.converged", groups, group => group.Converged ? 1 : 0);
        result.Add("group.horizon", groups, group => group.Horizon);
        result.Add("common_times", curves.CommonTimes);
        result.Add("curve.group", Vectors.Join(groups.Select((group, g) => Vectors.Filled(group.Times.Length, g + 1))));
        result.Add("curve.time", Join(group => group.Times));
        result.Add("curve.mean", Join(group => group.Means.Estimate));
        result.Add("curve.followed", Join(group => group.Followed));
        result.Add("curve.events", Join(group => group.EventsSoFar));
        if (curves.Variance != Variance.None)
        {
            result.Add("curve.until", Join(group => group.HoldsUntil));
            result.Add("curve.se", Join(group => group.Means.StandardError));
            result.Add("curve.lower", Join(group => group.Means.Lower));
            result.Add("curve.upper", Join(group => group.Means.Upper));
        }
        return result;
    }

    public static Result Panel(Request request, Execution execution)
    {
        DataRules[] choices =
        [
            .. Methods<Method>.Definitions.Select(Methods<Method>.Rules),
            .. Methods<MeanMethod>.Definitions.Select(Methods<MeanMethod>.Rules),
        ];
        string name = request.Choice("method", [.. choices.Select(rules => rules.Method).Distinct()]);
        var table = VisitTable.Under(
            choices.First(rules => rules.Method == name),
            DataEntries.Read(request),
            execution
        );
        var result = new Result(table);
        result.AddPositions("row", table.Rows);
        result.AddPositions("subject", table.Subjects);
        result.Add("time", table.Times);
        result.Add("response", table.Responses);
        result.Add("total", table.Totals);
        result.AddPositions("cell", table.GridPositions);
        result.Add("grid", table.Grid);
        return result;
    }

    public static Result Nesting(Request request, Execution execution)
    {
        Column[] outer = DataEntries.Design(request, "", rows: null);
        Column[] inner = DataEntries.Design(request, "inner.", rows: null);
        (outer, inner) = VaryingEntries.Stack(request, outer, inner);
        var nesting = PanelBridge.Nesting.Of(outer, inner, execution);
        var result = new Result();
        result.AddFlag("nested", nesting.IsNested);
        result.Add("outside", nesting.Outside);
        double[] ColumnOf(int j) => Array.ConvertAll(nesting.Contrast, row => row[j]);
        result.Add("contrast", Vectors.Join(Vectors.Generate(outer.Length, ColumnOf)));
        return result;
    }
}

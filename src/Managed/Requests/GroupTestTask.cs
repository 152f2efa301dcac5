using PanelBridge.Api;
using PanelBridge.Counts;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>The task <c>test</c>: whether groups share one mean curve.</summary>
internal static class GroupTestTask
{
    public static Result Run(Request request, Execution execution)
    {
        var method = OptionEntries.ReadMethod<GroupTestMethod>(request);
        MethodDefinition definition = Methods<GroupTestMethod>.Of(method);
        FitOptions options = OptionEntries.ReadFitOptions(request, definition);
        var test = GroupTest.Run(DataEntries.Read(request), method, options, execution);
        OptionEntries.WarnOfUnread(request, definition, test.Remarks);
        if (request.Text("fit.method", "") == Hwz.Definition.Name)
        {
            test.Remarks.LeftOut(
                "HWZ's curves allow for visits and dropout that depend on a subject's rate, and this test does not. "
                    + "Where they do, test the groups in a regression by HWZ."
            );
        }

        var result = new Result(test);
        result.Add("method", definition.Name);
        result.Add("se_method", test.Variance.Word());
        FitEntries.AddUsed(result, test.Used);
        result.AddFlag("converged", true);
        result.Add("statistic", test.Statistic);
        result.Add("df", test.Df);
        result.Add("f", test.F);
        result.Add("df_residual", test.ResidualDf);
        result.Add("p", test.P);
        result.Add("groups", test.Groups, group => group.Name);
        result.Add("group.subjects", test.Groups, group => group.Subjects);
        result.Add("group.events", test.Groups, group => group.Events);
        double[] InPeriod(int period) => [.. test.Groups.Select(group => group.Excess[period])];
        result.Add("group.excess", Vectors.Join(Vectors.Generate(test.Cuts.Length + 1, InPeriod)));
        if (test.Cuts.Length > 0)
        {
            result.Add("cuts", test.Cuts);
            result.Add("periods", new VaryingEffects(test.Cuts, [], []).Labels);
        }
        return result;
    }
}

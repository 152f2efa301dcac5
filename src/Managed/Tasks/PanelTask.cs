namespace PanelBridge.Tasks;

/// <summary>The task <c>panel</c>: the visits as a fit would use them.</summary>
internal static class PanelTask
{
    public static Result Run(Request request, Workers workers, Remarks remarks)
    {
        Panel panel = new PanelReader(
            request,
            Methods.Find([.. Methods.Regressions, .. Methods.Means], request).Rules,
            remarks,
            workers
        ).Panel;
        var result = new Result();
        result.Add("row", Vectors.FromOne(panel.Visits.Row));
        result.Add("subject", Vectors.FromOne(panel.Owner));
        result.Add("time", panel.Visits.Time);
        result.Add("response", panel.Response);
        result.Add("total", panel.Running);
        result.Add("cell", Array.ConvertAll(panel.Cell, cell => (double)cell));
        result.Add("grid", panel.Grid.Points.ToArray());
        return result;
    }
}

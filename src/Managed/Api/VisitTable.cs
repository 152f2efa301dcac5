using PanelBridge.Api;
using PanelBridge.Data;

namespace PanelBridge;

/// <summary>The visits as a fit would use them, in subject and time order. Positions count from 0.</summary>
/// <param name="Rows">[visit]: its row in the data.</param>
/// <param name="Subjects">[visit]: its subject.</param>
/// <param name="Times">[visit]: its time.</param>
/// <param name="Responses">[visit]: the new count, the status or the measurement.</param>
/// <param name="Totals">[visit]: the subject's running total.</param>
/// <param name="GridPositions">[visit]: its time's position in the grid.</param>
/// <param name="Grid">The distinct visit times.</param>
public sealed record VisitTable(
    int[] Rows,
    int[] Subjects,
    double[] Times,
    double[] Responses,
    double[] Totals,
    int[] GridPositions,
    double[] Grid
) : Output
{
    /// <summary>Applies a method's input rules, and fits nothing.</summary>
    /// <exception cref="PanelDataException">The data break a rule.</exception>
    public static VisitTable Of(PanelData data, Method method = Method.Aee, Execution? execution = null) =>
        Under(Methods<Method>.Rules(Methods<Method>.Of(method)), data, execution);

    internal static VisitTable Under(DataRules rules, PanelData data, Execution? execution)
    {
        ArgumentNullException.ThrowIfNull(data);
        var remarks = new Remarks();
        Panel panel = new PanelReader(data, rules, remarks, Execution.Start(execution)).Panel;
        int[] positions = Array.ConvertAll(panel.Cell, cell => cell - 1);
        double[] grid = panel.Grid.Points.ToArray();
        return new VisitTable(
            panel.Visits.Row,
            panel.Owner,
            panel.Visits.Time,
            panel.Response,
            panel.Running,
            positions,
            grid
        )
        {
            Remarks = remarks,
        };
    }
}

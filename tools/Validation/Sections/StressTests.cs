using PanelBridge.Validation.Stress;

namespace PanelBridge.Validation.Sections;

/// <summary>Every method on designs that the papers did not try.</summary>
internal static class StressTests
{
    public static Section Section { get; } = new("stress", "Stress tests", Run);

    private static Findings Run(Laboratory laboratory)
    {
        List<Cell> cells = Study.Run(laboratory);
        return new Findings(
            Summary(cells),
            [
                Overview.Targets(cells),
                Overview.Grid(cells),
                .. cells.GroupBy(cell => cell.Design).Select(own => Details.OfDesign(own.Key, own)),
                Details.OfTests(cells),
                Details.OfMessages(cells),
            ]
        );
    }

    private static string Summary(List<Cell> cells)
    {
        Cell[] judged = [.. cells.Where(cell => cell.IsJudged)];
        int Missing(Func<Cell, Standing> target) => judged.Count(cell => target(cell) == Standing.Missed);
        int designs = cells.DistinctBy(cell => cell.Design).Count();
        return $"""
            The methods are tried on {designs} designs, with rare events, small groups, heavy frailties, and visits or dropout that depend on the subject.
            The manual allows {judged.Length} cells of design, size and method. Beyond Monte Carlo error, in {Missing(
                cell => cell.CoversOrWarns
            )} of those a
            coefficient's interval covers under {Cell.CoverageTarget} without a regular warning, in {Missing(cell =>
                cell.QuietIfSound
            )} a sound fit warns too often, and in {Missing(cell => cell.CurveCovers)} a
            curve's interval covers under {Cell.CurveCoverageTarget:F2}. The default method misses its coverage in {Missing(
                cell => cell.DefaultCovers
            )}, and its tests' sizes in {Missing(cell => cell.TestsHoldTheirSize)}.
            """;
    }
}

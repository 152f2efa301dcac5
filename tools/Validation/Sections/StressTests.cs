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
                Recheck.Run(laboratory, cells),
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
        string Missing(Func<Cell, Standing> target)
        {
            string[] methods =
            [
                .. judged.Where(cell => target(cell) == Standing.Missed).Select(cell => cell.Candidate.Name),
            ];
            return methods.Length == 0 ? "none" : $"{methods.Length} ({string.Join(", ", methods.Distinct())})";
        }

        int designs = cells.DistinctBy(cell => cell.Design).Count();
        return $"""
            The methods are tried on {designs} designs, with rare events, small groups, heavy frailties, and visits or dropout that depend on the subject.
            Of the {judged.Length} cells of design, size and method that the manual allows and that gave answers, these miss by more than Monte Carlo error.
            A coefficient covers under {Cell.CoverageTarget} without a regular warning in {Missing(cell =>
                cell.CoversOrWarns
            )}.
            A sound fit warns too often in {Missing(cell => cell.QuietIfSound)}.
            A curve's interval covers under {Cell.CurveCoverageTarget:F2} in {Missing(cell => cell.CurveCovers)}.
            The default method covers under {Cell.DefaultCoverageTarget} in {Missing(cell =>
                cell.DefaultCovers
            )}, and a test of it has the wrong size in {Missing(cell => cell.TestsHoldTheirSize)}.
            """;
    }
}

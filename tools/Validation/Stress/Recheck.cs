namespace PanelBridge.Validation.Stress;

/// <summary>Runs each cell that missed again on data sets of its own, to tell a fault from chance.</summary>
internal static class Recheck
{
    private const int SmallReplicates = 1600;
    private const int LargeReplicates = 200;

    /// <summary>The number of the first replicate: far past any that a verdict rests on.</summary>
    private const int First = Scenario.MostReplicates / 2;

    private static readonly string Rules = $"""
        Among so many cells some miss by chance, and some pass for sound by chance and then seem to warn needlessly. So each cell that missed is run
        again on new data sets: {SmallReplicates:N0} at {Study.Small} subjects and {LargeReplicates} at {Study.Large:N0}, and 1/{Study.SlowDivisor} as many for a slow method. The verdicts on this page do not use them.
        "Bias" is the largest, in SDs of the estimate. "Curve" is the lowest coverage among fits without a warning. "Spline" is the lowest among all
        fits, at every half unit of time: a low figure bears out a warning that the spline strays.
        """;

    public static Table Run(Laboratory laboratory, List<Cell> cells)
    {
        var table = new Table(
            "The misses on new data",
            Rules,
            [
                "method",
                "design",
                "n",
                "fits",
                "sound",
                "bias",
                "coverage",
                "warned",
                "curve",
                "spline",
                "sizes",
                "misses again",
            ]
        );
        bool isPlanned = laboratory.Slice.Replicates is null;
        foreach (Cell missed in cells.Where(cell => isPlanned && cell.IsJudged && cell.Standing == Standing.Missed))
        {
            Cell cell = Repeat(laboratory, missed);
            IEnumerable<int> terms = Enumerable.Range(0, cell.Fits.Count() > 1 ? cell.Terms : 0);
            IEnumerable<int> tests = Enumerable.Range(0, cell.Candidate.IsDefault ? cell.Design.Hypotheses.Length : 0);
            table.Add(
                cell.Candidate.Name,
                cell.Design.Name,
                $"{cell.Size}",
                $"{cell.Fits.Count()}",
                cell.IsSound ? "yes" : "no",
                terms.Any() ? $"{terms.Max(term => BiasInDeviations(cell, term)):F2}" : "",
                $"{cell.LowestCoverage}",
                $"{cell.Warned}",
                Lowest(Enumerable.Range(0, Attempt.Moments.Length).Select(cell.CurveCoverage)),
                Lowest(Enumerable.Range(0, Attempt.HalfUnits.Length).Select(time => SplineCoverage(cell, time))),
                string.Join(", ", tests.Select(cell.Rejections)),
                cell.Standing == Standing.Missed ? "yes" : "no"
            );
        }
        return table;
    }

    private static Cell Repeat(Laboratory laboratory, Cell missed)
    {
        var cell = new Cell(
            missed.Design,
            missed.Size,
            missed.Candidate with
            {
                ReadsWholeSpline = missed.Candidate.HasSpline,
            }
        );
        int replicates = cell.Size < Study.Large ? SmallReplicates : LargeReplicates;
        Attempt Make(int replicate) =>
            Attempt.Make(cell.Design, cell.Candidate, new Cohort(cell.Design, cell.Size, First + replicate));
        cell.Attempts.AddRange(laboratory.Repeat(replicates / (cell.Candidate.IsSlow ? Study.SlowDivisor : 1), Make));
        laboratory.Count(cell.Attempts.Count, failed: cell.Attempts.Count - cell.Fits.Count());
        return cell;
    }

    private static double BiasInDeviations(Cell cell, int term)
    {
        Measured bias = cell.Bias(term);
        return Math.Abs(bias.Value) / (bias.Error * Math.Sqrt(bias.Replicates));
    }

    private static Share SplineCoverage(Cell cell, int time) =>
        Share.Of(cell.Fits.Select(fit => fit.SplineCovers.ElementAtOrDefault(time)).OfType<bool>());

    private static string Lowest(IEnumerable<Share> shares)
    {
        Share lowest = shares.Where(share => share.Total > 0).DefaultIfEmpty().MinBy(share => share.Value);
        return lowest.Total == 0 ? "" : $"{lowest.Value:F2} ({lowest.Total})";
    }
}

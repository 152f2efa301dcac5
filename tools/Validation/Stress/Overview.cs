namespace PanelBridge.Validation.Stress;

/// <summary>The two tables that open the stress page.</summary>
internal static class Overview
{
    private static readonly string SlowMethods = string.Join(
        ", ",
        Candidate.All.Where(method => method.IsSlow).Select(method => method.Name)
    );

    private static readonly string Rules = $"""
        A cell is one method on one design with {Study.Small} or {Study.Large:N0} subjects, with default standard errors and 95% intervals. It is *allowed* if the
        manual's [table of assumptions](../choosing-a-method.md#what-each-assumes) admits it, and only then judged. It is sound *in theory* unless the method
        also leans on an approximation that the design strains: the last visit for the end of follow-up, AEEX's `a`, default knots, or the origin of a measurement.
        It is *sound* if, besides, its coefficients and any spline cover on target over all fits, and no bias is both over a fifth of the
        estimate's SD and over twice its own error.

        A cell has {Study.SmallReplicates} replicates at {Study.Small} subjects and {Study.LargeReplicates} at {Study.Large:N0}. AEE has {Study.DefaultFactor} times as many, and the slow methods ({SlowMethods})
        1/{Study.SlowDivisor} as many. All methods see the same data sets. A share on
        the wrong side of its target is **missed** if the exact one-sided binomial test puts it there at the 2.5% level, and otherwise
        *within error*. A cell that is within error is taken to {Study.SecondLookFactor} times its replicates, and judged on them all. A coverage of 0.92 has a Monte Carlo error
        of {Error(Study.SmallReplicates):F3} over {Study.SmallReplicates} replicates and {Error(
            Study.LargeReplicates
        ):F3} over {Study.LargeReplicates}, so at {Study.Large:N0} subjects one cell shows only large faults: read its bias too.
        """;

    private const string Key = """
        At 100 subjects, then at 2,000: `ok` is for intervals that cover, `warns` for a method that warns in at least 80% of fits, and
        `refused` or `fails` for one that gave no answer, or too often none. `low` is for a coefficient that covers too seldom, `noisy` for needless warnings, `curve` for a curve that
        covers too seldom, and `size` for a test. Brackets mark a cell that is not allowed.

        Rate is AEE and EE.HSWm is FZSW when covariates are fixed, and AMM gives no intervals by default, so they are not run.

        - `-last` is a fit without `followup`, which ends at the last visit and knows nothing of subjects never seen.
        - `-shrink` has `shrink = "subject"`, `-events` has `knots = "events"`, and `-center` has `center = TRUE`.
        - `-curve` is the mean curve of the untreated half.
        - Times are multiples of 0.01, and for EE.HSWc, which needs shared times, of 0.1.
        - `status` sees only whether a window had an event. Its events have no frailty, except in the designs that are about the frailty.
        - `long` sees the measurement 0.2 t + x'β + Z − 1, plus standard normal noise.
        """;

    public static Table Targets(List<Cell> cells)
    {
        var table = new Table("Targets", Rules, "target", "cells", "met", "within error", "missed", "where missed");
        void Add(string target, Func<Cell, bool> applies, Func<Cell, Standing> judge)
        {
            Cell[] judged = [.. cells.Where(cell => cell.IsAllowed && applies(cell))];
            ILookup<Standing, Cell> standings = judged.ToLookup(judge);
            table.Add(
                target,
                $"{judged.Length}",
                $"{standings[Standing.Met].Count()}",
                $"{standings[Standing.WithinError].Count()}",
                $"{standings[Standing.Missed].Count()}",
                Where(standings[Standing.Missed])
            );
        }

        Add(
            $"Every coefficient covers at least {Cell.CoverageTarget}, or {Cell.WarningTarget:0%} of fits warn",
            cell => cell.IsJudged && cell.Terms > 0,
            cell => cell.CoversOrWarns
        );
        Add(
            $"Where a method is sound, at most {Cell.FalseWarningLimit:0%} of fits warn",
            cell => cell.IsSound,
            cell => cell.QuietIfSound
        );
        Add(
            $"Every coefficient of AEE covers at least {Cell.DefaultCoverageTarget}",
            cell => cell.IsJudged && cell.Candidate.IsDefault,
            cell => cell.DefaultCovers
        );
        Add(
            $"AEE's 5% tests have a size of at most {Cell.LargestTestSize}, and to {Cell.FewConstraints} constraints at least {Cell.SmallestTestSize}",
            cell => cell.IsJudged && cell.Candidate.IsDefault,
            cell => cell.TestsHoldTheirSize
        );
        Add(
            $"A curve's intervals, where given without a warning, cover at least {Cell.CurveCoverageTarget:F2}",
            cell => cell.IsJudged && cell.Candidate.View != View.Measurements,
            cell => cell.CurveCovers
        );
        Add($"At least {Cell.AnswerTarget:0%} of fits give an answer", _ => true, cell => cell.Answers);
        return table;
    }

    public static Table Grid(List<Cell> cells)
    {
        string[] methods =
        [
            .. Candidate.All.Select(method => method.Name).Intersect(cells.Select(cell => cell.Candidate.Name)),
        ];
        var table = new Table("At a glance", Key, ["design", .. methods]);
        foreach (var row in cells.GroupBy(cell => cell.Design))
        {
            string Words(string method) =>
                string.Join(", ", row.Where(cell => cell.Candidate.Name == method).Select(Word).Distinct());
            table.Add([row.Key.Name, .. methods.Select(Words)]);
        }
        return table;
    }

    private static double Error(int replicates) =>
        Math.Sqrt(Cell.CoverageTarget * (1 - Cell.CoverageTarget) / replicates);

    private static string Where(IEnumerable<Cell> cells)
    {
        static string Place(IGrouping<string, Cell> sizes) =>
            $"{sizes.Key} {string.Join('/', sizes.Select(cell => cell.Size))}";
        static string Places(IEnumerable<Cell> own) =>
            string.Join(", ", own.GroupBy(cell => cell.Design.Name).Select(Place));
        var byMethod = cells.GroupBy(cell => cell.Candidate.Name);
        return string.Join("; ", byMethod.Select(own => $"{own.Key}: {Places(own)}"));
    }

    private static string Word(Cell cell)
    {
        string word = Behaviour(cell);
        if (!cell.IsAllowed)
        {
            return $"({word})";
        }
        return cell.Answers == Standing.Missed || cell.Standing == Standing.Missed ? $"**{word}**" : word;
    }

    private static string Behaviour(Cell cell)
    {
        if (cell.IsRefused)
        {
            return "refused";
        }
        (bool Holds, string Word)[] words =
        [
            (cell.Answers == Standing.Missed, "fails"),
            (cell.CoversOrWarns == Standing.Missed || (cell.IsAllowed && cell.DefaultCovers == Standing.Missed), "low"),
            (cell.QuietIfSound == Standing.Missed, "noisy"),
            (cell.IsAllowed && cell.TestsHoldTheirSize == Standing.Missed, "size"),
            (cell.CurveCovers == Standing.Missed, "curve"),
            (cell.Warned.Value >= Cell.WarningTarget, "warns"),
        ];
        return string.Join('+', words.Where(word => word.Holds).Select(word => word.Word).DefaultIfEmpty("ok"));
    }
}

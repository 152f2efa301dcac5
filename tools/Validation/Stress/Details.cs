namespace PanelBridge.Validation.Stress;

/// <summary>The stress page's cell-by-cell tables.</summary>
internal static class Details
{
    private const int QuotedWords = 8;

    private const string Columns = """
        Bias and coverage are over the fits that gave an answer, warned or not. "Coverage" lists x1 and x2, then the lowest of any others.
        "Curve" is the coverage of the baseline or mean curve at the data's first visit, at times 0.5, 5 and 9.5, and at the last
        visit, among fits that gave an interval and no warning. Their number follows in brackets where that is under half of the fits.
        "Message" is the start of the commonest [warning or failure](#what-the-fits-said).
        """;

    public static Table OfDesign(Design design, IEnumerable<Cell> cells)
    {
        var table = new Table(
            design.Name,
            design == Designs.All[0]
                ? $"{design.Description} The other designs say how they differ.\n\n{Columns}"
                : design.Description,
            ["method", "n", "allowed", "sound", "fits", "bias x1", "bias x2", "coverage", "warned", "curve", "message"]
        );
        foreach (Cell cell in cells.GroupBy(cell => cell.Candidate.Name).SelectMany(sizes => sizes))
        {
            bool estimates = cell.Terms > 0 && cell.Fits.Count() > 1;
            Standing covers = new[] { cell.CoversOrWarns, cell.DefaultCovers }.Max();
            table.Add(
                cell.Candidate.Name,
                $"{cell.Size}",
                cell.IsAllowed ? "yes" : "no",
                Soundness(cell),
                Judge(Fits(cell), cell.IsAllowed && cell.Answers != Standing.Met, cell.Answers),
                estimates ? cell.Bias(0) : "",
                estimates ? cell.Bias(1) : "",
                Judge(Coverages(cell), cell.IsJudged && cell.Terms > 0, covers),
                Judge($"{cell.Warned}", cell.IsSound, cell.QuietIfSound),
                Judge(Curve(cell), cell.IsJudged, cell.CurveCovers),
                CommonestMessage(cell)
            );
        }
        return table;
    }

    public static Table OfTests(List<Cell> cells)
    {
        var table = new Table(
            "Sizes of AEE's tests",
            "The share of fits in which the default Wald test rejects the true coefficients at the 5% level, in the allowed cells.",
            ["design", "n", "test of", "constraints", "fits", "size"]
        );
        foreach (Cell cell in cells.Where(cell => cell.IsJudged && cell.Candidate.IsDefault))
        {
            foreach (var (k, hypothesis) in cell.Design.Hypotheses.Index())
            {
                Share size = cell.Rejections(k);
                table.Add(
                    cell.Design.Name,
                    $"{cell.Size}",
                    hypothesis.Name,
                    $"{hypothesis.Constraints}",
                    $"{size.Total}",
                    Judge($"{size}", true, cell.TestStanding(k))
                );
            }
        }
        return table;
    }

    public static Table OfMessages(List<Cell> cells)
    {
        var table = new Table(
            "What the fits said",
            "The first sentence of each kind of warning or failure, with `#` for a number, and the cell where it was most common.",
            ["outcome", "message", "methods", "fits", "most common in"]
        );
        var messages =
            from cell in cells
            from attempt in cell.Attempts
            from message in attempt.Messages
            group cell by (Failed: attempt.Failure is not null, Kind: Opening(message)) into kind
            orderby kind.Key.Failed descending, kind.Count() descending
            select kind;
        foreach (var kind in messages)
        {
            var (worst, count) = kind.CountBy(cell => cell).MaxBy(own => (double)own.Value / own.Key.Attempts.Count);
            table.Add(
                kind.Key.Failed ? "no answer" : "warning",
                kind.Key.Kind,
                string.Join(", ", kind.Select(cell => cell.Candidate.Name).Distinct()),
                $"{kind.Count():N0}",
                $"{worst}: {count} of {worst.Attempts.Count}"
            );
        }
        return table;
    }

    private static string Opening(string message) => Incident.WithoutNumbers(message).Split(". ")[0].TrimEnd('.');

    private static string CommonestMessage(Cell cell)
    {
        var kinds = cell.Attempts.SelectMany(attempt => attempt.Messages).CountBy(Opening);
        string commonest = kinds.OrderByDescending(kind => kind.Value).Select(kind => kind.Key).FirstOrDefault("");
        return string.Join(' ', commonest.Split(' ').Take(QuotedWords));
    }

    private static string Soundness(Cell cell)
    {
        if (cell.IsSound)
        {
            return "yes";
        }
        return cell.IsSoundInTheory ? "in theory" : "no";
    }

    private static string Fits(Cell cell)
    {
        if (cell.IsRefused)
        {
            return "refused";
        }
        int fits = cell.Fits.Count();
        return fits == cell.Attempts.Count ? $"{fits}" : $"{fits} of {cell.Attempts.Count}";
    }

    private static Figure Judge(string text, bool judged, Standing standing)
    {
        if (!judged || text.Length == 0)
        {
            return text;
        }
        return new Figure(text, standing == Standing.Met) { IsWithinError = standing == Standing.WithinError };
    }

    private static string Coverages(Cell cell)
    {
        Share[] shares = [.. Enumerable.Range(0, cell.Terms).Select(cell.Coverage).Where(share => share.Total > 0)];
        return string.Join(", ", shares.Take(2).Concat(shares.Skip(2).OrderBy(share => share.Hits).Take(1)));
    }

    private static string Curve(Cell cell)
    {
        int fits = cell.Fits.Count();
        string Show(Share share)
        {
            if (share.Total == 0)
            {
                return "–";
            }
            return 2 * share.Total < fits ? $"{share.Value:F2} ({share.Total})" : $"{share.Value:F2}";
        }

        Share[] shares = [.. Enumerable.Range(0, Attempt.Moments.Length).Select(cell.CurveCoverage)];
        return shares.All(share => share.Total == 0) ? "" : string.Join(", ", shares.Select(Show));
    }
}

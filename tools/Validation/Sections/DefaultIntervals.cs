namespace PanelBridge.Validation.Sections;

internal static class DefaultIntervals
{
    private static readonly string[] Terms = ["x1", "x2", "x3"];

    public static Section Section { get; } =
        new(
            "coverage",
            "Default intervals in the papers' designs",
            """
            The coverage of every count method's default intervals at 50 or 100 subjects, beside the plain sandwich's and the paper's, which are too narrow there.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory) =>
        [SmallStudies(laboratory), EveryMethod(laboratory)];

    private static Table SmallStudies(Laboratory laboratory)
    {
        var table = new Table(
            "Default intervals at 50 subjects",
            """
            Coverage over 2,000 replicates of Wang, Ma and Yan's studies, with every option at its default. The paper's intervals are by imputation.
            """,
            "study",
            "method",
            "term",
            "paper",
            "plain sandwich",
            "default coverage"
        );
        var printed = Csv.Published("wang-ma-yan");
        foreach (var (study, method) in new[] { (1, "AEE"), (2, "AEE"), (4, "AEEX"), (4, "HWZ") })
        {
            var fits = laboratory.Run(
                new Scenario($"wang2013-{study}", 50),
                2000,
                [new Analysis(method, ("se", "Sandwich")), new Analysis(method)]
            );
            foreach (
                var row in printed.Where(row =>
                    row.Whole("study") == study
                    && row.Whole("n") == 50
                    && row["method"] == method
                    && Terms.Contains(row["term"])
                )
            )
            {
                string term = row["term"];
                table.Add(
                    $"{study}",
                    method,
                    term,
                    row["coverage"],
                    fits[0].Coverage(term, WangMaYan.Truth[term]),
                    Figure.Covers(fits[1].Coverage(term, WangMaYan.Truth[term]))
                );
            }
        }
        return table;
    }

    private static Table EveryMethod(Laboratory laboratory)
    {
        var table = new Table(
            "Default intervals of the other count methods",
            """
            Coverage over 1,000 replicates of Wang, Ma and Yan's Study 2 with 100 subjects. Times are rounded to one decimal, because EE.HSWc
            needs shared visit times. About four subjects then share each time, which is few for that method. It and MPL are shown with the
            jackknife too.
            """,
            ["method", .. Terms]
        );
        string[] methods =
        [
            "MPL",
            "MPLs",
            "MLs",
            "GammaFrailty",
            "EE.SWa",
            "EE.SWb",
            "EE.SWc",
            "EE.HSWc",
            "EE.HSWm",
            "Rate",
        ];
        Analysis[] analyses =
        [
            .. methods.Select(method => new Analysis(method)),
            new("MPL", ("se", "Jackknife")),
            new("EE.HSWc", ("se", "Jackknife")),
        ];
        foreach (
            var (analysis, fit) in analyses.Zip(
                laboratory.Run(new Scenario("wang2013-2", 100, ("digits", 1)), 1000, analyses)
            )
        )
        {
            table.Add([
                $"{analysis}",
                .. Terms.Select(term => Figure.Covers(fit.Coverage(term, WangMaYan.Truth[term]))),
            ]);
        }
        return table;
    }
}

namespace PanelBridge.Validation.Sections;

/// <summary>The papers' analyses of the bladder tumour trial.</summary>
internal static class Bladder
{
    private const string Title = "The bladder tumour trial";
    private const int Draws = 10_000;

    private const string Introduction = """
        The 85 patients on placebo or thiotepa (Byar 1980), as the R package spef distributes them. A figure is reproduced if ours rounds to it. One that comes
        from resampling may differ by 3 Monte Carlo standard errors; where a paper does not give its number of draws, we take 50 imputations, 200 bootstrap
        samples or 1,000 multiplier draws.

        - Wang, Ma and Yan quote their MPL and Sun–Wei columns from a book. Those do not follow from these data. They do not say how HWZ's standard errors
          were found; ours are by the bootstrap. Our AEEX imputation is about 10% under theirs, which only the error of so few imputations covers.
        - Huang, Wang and Zhang use the first 30 months. Fang et al.'s figures need follow-up to month 53 for everybody.
        - Zhao, Tong and Sun's response is log(1 + cumulative count). Our sandwich is the exact derivative for tied visit times, and theirs is for untied ones.
        - Rate's difference from pcdreg is given under [changing covariates](../changing-covariates.md#rate), and is not counted below.
        """;

    public static Section Section { get; } =
        new(
            "bladder",
            Title,
            """
            Each paper's own estimates agree, but for a last digit in two. Not reproduced are the columns that Wang, Ma and Yan quote from a book, Huang
            et al.'s EE.SWb, and most of Zhao et al.'s errors and tests. Nor is one of pcdreg's errors for Rate, whose sandwich has another finite-sample form.
            """,
            _ => Tables()
        );

    public static IEnumerable<Table> Tables()
    {
        string? folder = Environment.GetEnvironmentVariable("PANELBRIDGE_REFERENCE_DATA");
        if (string.IsNullOrEmpty(folder))
        {
            Console.Error.WriteLine("The bladder analyses are skipped: PANELBRIDGE_REFERENCE_DATA is not set.");
            return [new Table(Title, "Not run, because `PANELBRIDGE_REFERENCE_DATA` was not set.", "paper")];
        }
        Csv[] visits =
        [
            .. Csv.Parse(File.ReadAllText(Path.Combine(folder, "blaTum.csv")))
                .OrderBy(row => (row.Number("id"), row.Number("time"))),
        ];
        var table = new Table("The papers' analyses", Introduction, "paper", "method", "term", "estimate", "SE or p");
        foreach (var printed in Csv.Published("bladder").GroupBy(row => (Paper: row["paper"], Method: row["method"])))
        {
            var (sample, analysis, theirDraws) = Setting(visits, printed.Key.Paper, printed.Key.Method);
            var readings = analysis.Run(sample, []);
            foreach (var row in printed)
            {
                string term = row["term"];
                Figure[] figures = term.StartsWith("sup:", StringComparison.Ordinal)
                    ? Test(row, readings[term].Value, readings["p:" + term[4..]].Value)
                    : Coefficient(row, readings[term], theirDraws);
                table.Add([
                    row["paper"],
                    row["method"],
                    term.Replace("sup:", "supremum test: ", StringComparison.Ordinal),
                    .. figures,
                ]);
            }
        }
        return [table];
    }

    private static Figure[] Coefficient(Csv row, Reading ours, double theirDraws) =>
        [
            Figure.Printed(row["estimate"], ours.Value),
            Figure.Printed(row["second"], ours.Se, ours.Se / Math.Sqrt(2 * theirDraws)),
        ];

    private static Figure[] Test(Csv row, double supremum, double p) =>
        [
            row["estimate"].Length == 0 ? $"{supremum:F4}" : Figure.Printed(row["estimate"], supremum),
            Figure.Printed(row["second"], p, Math.Sqrt(p * (1 - p) * (1.0 / 1000 + 1.0 / Draws))),
        ];

    /// <summary>The paper's data and options, and the draws behind its standard errors: infinite if they are not random.</summary>
    private static (Sample, Analysis, double) Setting(Csv[] visits, string paper, string method)
    {
        var bootstrap = new Analysis(method, ("se", "Bootstrap"), ("R", 2000));
        var sandwich = new Analysis(method, ("se", "Sandwich"));
        switch (paper)
        {
            case "Wang":
                var all = Data(visits, "num", "size", "treatment");
                return method is "AEE" or "AEEX"
                    ? (all, new Analysis(method, ("se", "Impute"), ("R", 2000)), 50)
                    : (all, bootstrap, 200);
            case "Huang":
                return (Data(Array.FindAll(visits, row => row.Number("time") <= 30), "treatment"), bootstrap, 200);
            case "Fang":
                return (
                    Data(visits, "treatment", "num") with
                    {
                        Followup = [53],
                    },
                    sandwich with
                    {
                        Draws = Draws,
                    },
                    double.PositiveInfinity
                );
            default:
                var counts = Data(visits, "treatment", "num", "size");
                double Total(int row) =>
                    counts.Response.Take(row + 1).Where((_, earlier) => counts.Id[earlier] == counts.Id[row]).Sum();
                return (
                    counts with
                    {
                        Response = [.. visits.Select((_, row) => Math.Log(1 + Total(row)))],
                    },
                    sandwich with
                    {
                        Draws = Draws,
                    },
                    double.PositiveInfinity
                );
        }
    }

    private static Sample Data(Csv[] visits, params string[] terms)
    {
        double[] Column(string name) => Array.ConvertAll(visits, row => row.Number(name));
        return new Sample(
            Column("id"),
            Column("time"),
            Column("count"),
            terms,
            Array.ConvertAll(terms, Column),
            Seed: 1
        );
    }
}

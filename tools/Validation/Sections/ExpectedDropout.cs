namespace PanelBridge.Validation.Sections;

/// <summary>AEEX's imputation with nothing drawn after dropout, against the errors that Wang, Ma and Yan print.</summary>
internal static class ExpectedDropout
{
    private const int Replicates = 300;
    private const double Tolerance = 0.06;

    public static Section Section { get; } =
        new(
            "imputation",
            "AEEX's imputation without a draw after dropout",
            """
            Wang, Ma and Yan's standard errors for AEEX, against ours with `dropout = "expected"`. That reading of their imputation was found by
            matching these figures, so agreement shows what they probably did, and is no test of the method.
            """,
            laboratory => [Tabulate(laboratory)]
        );

    private static Table Tabulate(Laboratory laboratory)
    {
        var table = new Table(
            "AEEX in Wang, Ma and Yan's Tables 1 and 2",
            $"""
            The root of the mean variance over {Replicates} replicates, with `a = "auto"`, `se = "Impute"` and `dropout = "expected"`. Study 3 has no
            frailty, as in the caption of the paper's Table 2. The target is a ratio to the printed figure within {Tolerance:0%} of 1.
            """,
            ["study", "n", "term", "SE", "ratio"]
        );
        var analysis = new Analysis("AEEX", ("a", "auto"), ("se", "Impute"), ("dropout", "expected"));
        var printed = Csv.Published("wang-ma-yan").Where(row => row["method"] == "AEEX" && row["term"].StartsWith('x'));
        foreach (var cell in printed.GroupBy(row => (Study: row.Whole("study"), N: row.Whole("n"))))
        {
            (string, object)[] parameters = cell.Key.Study == 3 ? [("frailty", 0)] : [];
            var scenario = new Scenario($"wang2013-{cell.Key.Study}", cell.Key.N, parameters);
            Outcomes fits = laboratory.Run(scenario, Replicates, analysis);
            foreach (Csv row in cell)
            {
                Measured error = fits.RootMeanVariance(row["term"]);
                if (error.Replicates == 0)
                {
                    table.Add(
                        row["study"],
                        row["n"],
                        row["term"],
                        row["se"],
                        new Figure("refused or failed", Holds: false)
                    );
                    continue;
                }
                table.Add(
                    row["study"],
                    row["n"],
                    row["term"],
                    Figure.Beside(row["se"], error),
                    Figure.Between(error.Times(1 / row.Number("se")), 1 - Tolerance, 1 + Tolerance)
                );
            }
        }
        return table;
    }
}

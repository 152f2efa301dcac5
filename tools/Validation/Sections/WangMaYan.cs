namespace PanelBridge.Validation.Sections;

internal static class WangMaYan
{
    private const int Replicates = 1000;

    private static readonly Csv[] Printed = Csv.Published("wang-ma-yan");

    /// <summary>The true coefficients of Studies 1 and 2. In Studies 3 to 5 only the first applies.</summary>
    public static IReadOnlyDictionary<string, double> Truth { get; } =
        new Dictionary<string, double>
        {
            ["x1"] = -1,
            ["x2"] = 0.5,
            ["x3"] = 1.5,
            ["Λ(3)"] = 6,
            ["Λ(7)"] = 14,
        };

    public static Section Section { get; } =
        new(
            "wang",
            "Wang, Ma and Yan (2013)",
            """
            AEE, AEEX, HWZ and MPL. Most means and SDs agree, and AEE is biased under informative dropout, as the paper finds. Not reproduced are AEEX's
            errors by imputation as the text describes it, Study 3 with the frailty that the text gives it, and scattered figures with no known cause.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory)
    {
        yield return Compare(
            laboratory,
            "Wang, Ma and Yan, Table 1",
            [1, 2],
            [],
            """
            Studies 1 and 2 of Wang, Ma and Yan (2013), with 1,000 replicates. SE is the root of the mean variance by multiple imputation
            (`se = "Impute"`), and coverage is that of the estimate ± 1.96 of those standard errors. As in the paper, AEEX has a = n^(-1/2) (`a = "auto"`), here and in Table 2.

            AEEX's imputation does not give the paper's SE or coverage in any study. Ours draws each count after dropout with a gamma frailty of
            shape and rate a, and overstates the SD, so its intervals are too wide. The paper does not spell out its draw. [Drawing nothing](imputation.md) comes closer. The default intervals are not affected.
            A few other figures, here and in Table 2, miss by smaller amounts, for which we have found no cause.
            """
        );
        yield return Compare(
            laboratory,
            "Wang, Ma and Yan, Table 2, Study 3",
            [3],
            [("frailty", 0)],
            """
            The paper describes Study 3 in two ways: the caption of its Table 2 says that events are Poisson, and its text gives them a gamma
            frailty. This table follows the caption (`frailty = 0`), and the next the text.

            Imputation here gives no variance for the baseline Λ, so the paper's coverage for Λ stands beside that of our default bands, with no verdict. Those bands are approximate.
            """
        );
        yield return Compare(
            laboratory,
            "Wang, Ma and Yan, Table 2, Study 3 with a frailty",
            [3],
            [],
            """
            The design as the paper's text gives it, against the same printed figures. A frailty of variance 0.5 alone gives β a standard deviation of about
            √(2/n), which is 0.2 at 50 subjects. The printed 0.120 therefore cannot come from this design.
            """
        );
        yield return Compare(
            laboratory,
            "Wang, Ma and Yan, Table 2, Studies 4 and 5",
            [4, 5],
            [],
            """
            Dropout depends on the frailty. The paper finds AEE's β about 15% too large in size, and AEEX and HWZ nearly unbiased. The exponential
            visit times are truncated to the study's period, [0, 10].

            Our AEE is biased the same way, but by 17% to 18%. That follows from the design: with a straight baseline the bias is log(E[Zy]/E[y]) in
            arm 1, where Z is the frailty and y the last visit, which is −0.17 in Study 4.
            """
        );
    }

    private static Table Compare(
        Laboratory laboratory,
        string title,
        int[] studies,
        (string, object)[] parameters,
        string introduction
    )
    {
        var table = new Table(
            title,
            introduction,
            "study",
            "n",
            "method",
            "term",
            "mean",
            "SD",
            "SE",
            "coverage",
            "default coverage"
        );
        foreach (
            var cell in Printed
                .Where(row => studies.Contains(row.Whole("study")))
                .GroupBy(row => (Study: row.Whole("study"), N: row.Whole("n"), Method: row["method"]))
        )
        {
            var (study, subjects, method) = cell.Key;
            var scenario = new Scenario($"wang2013-{study}", subjects, parameters);
            (string, object)[] options = method == "AEEX" ? [("a", "auto")] : [];
            var plain = laboratory.Run(
                scenario,
                Replicates,
                new Analysis(method, options) { Times = study > 2 ? [3, 7] : [] }
            );
            var imputed = method is "AEE" or "AEEX"
                ? laboratory.Run(scenario, Replicates, new Analysis(method, [.. options, ("se", "Impute")]))
                : null;
            foreach (var row in cell)
            {
                string term = row["term"];
                var coverage = plain.Coverage(term, Truth[term]);
                Figure[] intervals =
                    imputed is null || !term.StartsWith('x')
                        ? ["", "", Figure.Beside(row["coverage"], coverage)]
                        :
                        [
                            Figure.Against(row["se"], imputed.RootMeanVariance(term)),
                            Figure.Against(row["coverage"], imputed.NormalCoverage(term, Truth[term])),
                            coverage,
                        ];
                table.Add([
                    $"{study}",
                    $"{subjects}",
                    method,
                    term,
                    Figure.Against(row["mean"], plain.Mean(term)),
                    Figure.Against(row["sd"], plain.Sd(term)),
                    .. intervals,
                ]);
            }
        }
        return table;
    }
}

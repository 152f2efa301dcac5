namespace PanelBridge.Validation.Sections;

internal static class LiangTongZengWang
{
    public static Section Section { get; } =
        new(
            "liang",
            "Liang, Tong, Zeng and Wang (2017)",
            """
            The status model. Most biases, SDs and coverages agree. Many of the printed errors, at the step c = 1, are a few percent larger than ours and
            are not reproduced; in Simulation 1 the gap closes as their step goes to zero. Simulation 2's design is not fully stated.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory)
    {
        yield return Compare(
            laboratory,
            1,
            """
            Simulation 1 of Liang, Tong, Zeng and Wang (2017), with 1,000 replicates, cubic splines and 3 knots. β2 is 1 throughout. SE and
            coverage are from the profile likelihood (`se = "Profile"`), against the paper's columns for c = 1.

            The paper's SE for β2 grows with its step c n^(-1/2), as a one-sided difference would. Ours is central, like the printed formula once symmetrised.
            The column "SE, c → 0" shows that as an explanation, with no verdict: it is twice the paper's SE for c = 0.5, less that for c = 1.
            """
        );
        yield return Compare(
            laboratory,
            2,
            """
            Simulation 2, fitted in the same way. The paper does not say when this study ends, so the design is not fully stated. Ours ends with a
            visit at time 4. Those closing visits fall on the last knot, which is dropped with a warning.
            """
        );
    }

    private static Table Compare(Laboratory laboratory, int simulation, string introduction)
    {
        var table = new Table(
            $"Liang et al., Table {simulation}",
            introduction,
            "case",
            "n",
            "β1",
            "term",
            "bias",
            "SD",
            "SE",
            "SE, c → 0",
            "coverage",
            "default coverage"
        );
        var printed = Csv.Published("liang-tong-zeng-wang").Where(row => row.Whole("simulation") == simulation);
        foreach (var cell in printed.GroupBy(row => (Case: row["case"], N: row.Whole("n"), Beta: row.Number("beta"))))
        {
            (string, object)[] baseline = simulation == 1 ? [("case", cell.First().Whole("case"))] : [];
            var scenario = new Scenario(
                $"liang2017-{simulation}",
                cell.Key.N,
                [.. baseline, ("beta", new[] { cell.Key.Beta, 1 })]
            );
            var fits = laboratory.Run(
                scenario,
                1000,
                [new Analysis("status", ("se", "Profile")), new Analysis("status")]
            );
            foreach (var row in cell)
            {
                string term = row["term"];
                double truth = term == "x1" ? cell.Key.Beta : 1;
                table.Add(
                    row["case"],
                    row["n"],
                    row["beta"],
                    term,
                    Figure.Against(row["bias"], fits[0].Bias(term, truth)),
                    Figure.Against(row["sd"], fits[0].Sd(term)),
                    Figure.Against(row["se"], fits[0].MeanSe(term)),
                    Figure.Beside($"{2 * row.Number("se_half_step") - row.Number("se"):F3}", fits[0].MeanSe(term)),
                    Figure.Against(row["coverage"], fits[0].NormalCoverage(term, truth)),
                    Figure.Covers(fits[1].Coverage(term, truth))
                );
            }
        }
        return table;
    }
}

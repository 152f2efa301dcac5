namespace PanelBridge.Validation.Sections;

internal static class ZhaoTongSun
{
    private const string Introduction = """
        The longitudinal model on the design of Zhao, Tong and Sun (2012), with 1,000 replicates (2,000 for default coverage). SE and coverage are from the plain sandwich, as in the
        paper. A bias passes if it agrees with the paper's or with zero. The design as the paper states it gives about twice the printed SD and SE, here and in the next
        three tables. The paper's Table 5, a comparison with another estimator, is not run.


        """;

    public static Section Section { get; } =
        new(
            "zhao",
            "Zhao, Tong and Sun (2012)",
            """
            The longitudinal model. Biases and coverages agree. No SD or error does: the design as stated gives about twice the printed ones.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory) =>
        Csv.Published("zhao-tong-sun")
            .GroupBy(row => row.Whole("table"))
            .Select(printed =>
            {
                bool binary = printed.Key <= 2,
                    constant = printed.Key % 2 == 1;
                string setting =
                    $"The covariate is {(binary ? "binary" : "normal")}, and the rate of visits {(constant ? "is constant" : "grows with time")}.";
                return SingleCoefficient.Compare(
                    laboratory,
                    $"Zhao, Tong and Sun, Table {printed.Key}",
                    (printed.Key == 1 ? Introduction : "") + setting,
                    printed,
                    "rho",
                    "long",
                    1000,
                    row => new Scenario(
                        "zhao2012",
                        row.Whole("n"),
                        ("covariate", binary ? "bernoulli" : "normal"),
                        ("case", constant ? 1 : 2),
                        ("rho", row.Number("rho")),
                        ("beta", row.Number("beta"))
                    )
                );
            });
}

namespace PanelBridge.Validation.Sections;

internal static class FangZhangSunWang
{
    private const string Introduction = """
        FZSW on the design of Fang, Zhang, Sun and Wang, with their 500 replicates (2,000 for default coverage). SE and coverage are from the plain sandwich, as in the paper. A bias
        passes if it agrees with the paper's or with zero.

        The paper's thinning algorithm does not draw visits from its own model (2). Ours follow the model, so the printed SD and SE need not
        follow from this design.
        """;

    public static Section Section { get; } =
        new(
            "fang",
            "Fang, Zhang, Sun and Wang",
            """
            FZSW. Biases and coverages agree. Some SDs and errors do not: the paper's algorithm does not draw visits from its own model.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory) =>
        [
            SingleCoefficient.Compare(
                laboratory,
                "Fang et al., Table 1",
                Introduction,
                Csv.Published("fang-zhang-sun-wang"),
                "alpha",
                "FZSW",
                500,
                row => new Scenario(
                    "fang",
                    row.Whole("n"),
                    ("alpha", row.Number("alpha")),
                    ("beta", row.Number("beta"))
                )
            ),
        ];
}

namespace PanelBridge.Validation.Sections;

internal static class AcceleratedMean
{
    public static Section Section { get; } =
        new(
            "accelerated",
            "The accelerated mean model",
            """
            AMM's bias when visits depend on the frailty.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory)
    {
        var table = new Table(
            "The accelerated mean model",
            """
            AMM on the design `accelerated`, whose visits depend on the frailty, with 400 subjects and 500 replicates.
            """,
            "term",
            "true value",
            "bias",
            "SD"
        );
        var fit = laboratory.Run(new Scenario("accelerated", 400), 500, new Analysis("AMM", ("se", "NULL")));
        foreach (var (term, truth) in new[] { ("x1", -1), ("x2", 0.5) })
        {
            table.Add(term, $"{truth}", Figure.Unbiased(fit.Bias(term, truth)), fit.Sd(term));
        }
        return [table];
    }
}

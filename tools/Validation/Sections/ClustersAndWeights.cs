namespace PanelBridge.Validation.Sections;

internal static class ClustersAndWeights
{
    private const int Replicates = 2000;
    private const double Least = 0.93;
    private const double Most = 0.975;
    private static readonly double[] Beta = [-0.5, 0.3];

    public static Section Section { get; } =
        new(
            "clusters",
            "Clusters and sampling weights",
            """
            The default intervals' coverage in trials with unequal centres that share a frailty, and with propensity weights.
            """,
            laboratory => [Centres(laboratory), Propensity(laboratory)]
        );

    private static Table Centres(Laboratory laboratory)
    {
        var table = new Table(
            "Centres that share a frailty",
            """
            AEE with `cluster`, on the design `general` with 300 subjects and 2,000 replicates. The largest centre is five times the
            smallest, and their frailty has variance 0.25. x1 is the arm and x2 is standard normal. The target is a coverage of 0.93 to
            0.975. The last two columns are for x1, with `se = "Sandwich"` and with the clusters ignored.
            """,
            "centres",
            "randomised",
            "coverage of x1",
            "coverage of x2",
            "plain sandwich",
            "ignored"
        );
        var ignoring = new Analysis("AEE") { Prepare = sample => sample with { Cluster = null } };
        foreach (var (centres, wholeCentres) in new[] { (10, false), (10, true), (30, false), (30, true) })
        {
            var scenario = new Scenario(
                "general",
                300,
                ("beta", Beta),
                ("clusters", centres),
                ("cluster_ratio", 5),
                ("cluster_arms", wholeCentres ? 1 : 0)
            );
            Outcomes[] fits = laboratory.Run(
                scenario,
                Replicates,
                [new("AEE"), new("AEE", ("se", "Sandwich")), ignoring]
            );
            table.Add(
                $"{centres}",
                wholeCentres ? "centres" : "subjects",
                Figure.Between(fits[0].Coverage("x1", Beta[0]), Least, Most),
                Figure.Between(fits[0].Coverage("x2", Beta[1]), Least, Most),
                fits[1].Coverage("x1", Beta[0]),
                fits[2].Coverage("x1", Beta[0])
            );
        }
        return table;
    }

    private static Table Propensity(Laboratory laboratory)
    {
        var table = new Table(
            "Propensity weights",
            """
            AEE on the arm alone, with the inverse of the true propensity as the sampling weight, over 2,000 replicates. The confounder
            x2 raises the log rate by 0.3, and the log odds of treatment by the amount shown. The last column has no weights.
            """,
            "n",
            "log odds",
            "bias",
            "coverage",
            "coverage unweighted"
        );
        static Sample ArmAlone(Sample sample) => sample with { Terms = sample.Terms[..1], X = sample.X[..1] };
        var weighted = new Analysis("AEE") { Prepare = ArmAlone };
        var unweighted = new Analysis("AEE") { Prepare = sample => ArmAlone(sample) with { SamplingWeights = null } };
        foreach (var (subjects, effect) in new[] { (100, 0.5), (100, 1), (400, 0.5), (400, 1) })
        {
            var scenario = new Scenario("general", subjects, ("beta", Beta), ("propensity", effect));
            Outcomes[] fits = laboratory.Run(scenario, Replicates, [weighted, unweighted]);
            table.Add(
                $"{subjects}",
                $"{effect}",
                fits[0].Bias("x1", Beta[0]),
                Figure.Between(fits[0].Coverage("x1", Beta[0]), Least, Most),
                fits[1].Coverage("x1", Beta[0])
            );
        }
        return table;
    }
}

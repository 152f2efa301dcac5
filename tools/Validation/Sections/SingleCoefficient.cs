namespace PanelBridge.Validation.Sections;

/// <summary>The layout that the tables of Fang et al. and of Zhao, Tong and Sun share.</summary>
internal static class SingleCoefficient
{
    /// <summary>The target for coverage has no allowance for Monte Carlo error, so that error must be small.</summary>
    private const int CoverageReplicates = 2000;

    public static Table Compare(
        Laboratory laboratory,
        string title,
        string introduction,
        IEnumerable<Csv> printed,
        string link,
        string method,
        int replicates,
        Func<Csv, Scenario> scenario
    )
    {
        var table = new Table(title, introduction, link, "n", "β", "bias", "SD", "SE", "coverage", "default coverage");
        foreach (var row in printed)
        {
            double beta = row.Number("beta");
            var plain = laboratory.Run(scenario(row), replicates, new Analysis(method, ("se", "Sandwich")));
            var byDefault = laboratory.Run(scenario(row), CoverageReplicates, new Analysis(method));
            table.Add(
                row[link],
                row["n"],
                row["beta"],
                Figure.AgainstOrZero(row["bias"], plain.Bias("x1", beta), replicates),
                Figure.Against(row["sd"], plain.Sd("x1"), replicates),
                Figure.Against(row["se"], plain.MeanSe("x1"), replicates),
                Figure.Against(row["coverage"], plain.NormalCoverage("x1", beta), replicates),
                Figure.Covers(byDefault.Coverage("x1", beta))
            );
        }
        return table;
    }
}

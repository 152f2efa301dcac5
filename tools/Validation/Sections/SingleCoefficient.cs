namespace PanelBridge.Validation.Sections;

/// <summary>The layout that the tables of Fang et al. and of Zhao, Tong and Sun share.</summary>
internal static class SingleCoefficient
{
    public static Table Compare(
        Laboratory laboratory, string title, string introduction, IEnumerable<Csv> printed, string link, string method, int replicates, Func<Csv, Scenario> scenario)
    {
        var table = new Table(title, introduction, link, "n", "β", "bias", "SD", "SE", "coverage", "default coverage");
        foreach (var row in printed)
        {
            double beta = row.Number("beta");
            var fits = laboratory.Run(scenario(row), replicates, [new Analysis(method, ("se", "Sandwich")), new Analysis(method)]);
            table.Add(
                row[link], row["n"], row["beta"], Figure.AgainstOrZero(row["bias"], fits[0].Bias("x1", beta), replicates),
                Figure.Against(row["sd"], fits[0].Sd("x1"), replicates), Figure.Against(row["se"], fits[0].MeanSe("x1"), replicates),
                Figure.Against(row["coverage"], fits[0].NormalCoverage("x1", beta), replicates), Figure.Covers(fits[1].Coverage("x1", beta)));
        }
        return table;
    }
}

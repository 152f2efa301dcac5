namespace PanelBridge.Validation.Sections;

/// <summary>AEE's default intervals when subjects enter late, or some windows go unwatched.</summary>
internal static class DelayedEntry
{
    private const int Replicates = 2000;
    private const double LeastCoverage = 0.93;
    private const double MostCoverage = 0.975;
    private static readonly double[] Beta = [-0.5, 0.3];

    public static Section Section { get; } =
        new(
            "entry",
            "Delayed entry and gaps",
            "The bias of AEE and the coverage of its default intervals when subjects enter late, "
                + "or some windows go unwatched.",
            laboratory => [Tabulate(laboratory)]
        );

    private static Table Tabulate(Laboratory laboratory)
    {
        var table = new Table(
            "Coverage with delayed entry and gaps",
            $"""
            {Replicates:N0} replicates of the `general` design, with β = (−0.5, 0.3), a gamma frailty of variance 0.5 and Λ(t) = 5 (t/10)². Late entry is
            uniform up to time 7. The target is a coverage from {LeastCoverage} to {MostCoverage}.
            """,
            ["visits", "enter late", "windows unwatched", "subjects", "term", "bias", "coverage"]
        );
        var settings =
            from watching in ((double Late, double Gaps)[])[(0.5, 0), (1, 0), (0.5, 0.3)]
            from scheme in (string[])["scheduled", "poisson"]
            from subjects in (int[])[100, 400]
            select (scheme, watching.Late, watching.Gaps, subjects);
        foreach (var (scheme, late, gaps, subjects) in settings)
        {
            var scenario = new Scenario(
                "general",
                subjects,
                ("beta", Beta),
                ("shape", 2),
                ("scheme", scheme),
                ("entry", 7),
                ("late", late),
                ("gaps", gaps)
            );
            Outcomes fits = laboratory.Run(scenario, Replicates, new Analysis("AEE"));
            foreach (var (j, truth) in Beta.Index())
            {
                string term = $"x{j + 1}";
                table.Add(
                    scheme,
                    $"{late}",
                    $"{gaps}",
                    $"{subjects}",
                    term,
                    fits.Bias(term, truth),
                    Figure.Between(fits.Coverage(term, truth), LeastCoverage, MostCoverage)
                );
            }
        }
        return table;
    }
}

namespace PanelBridge.Validation.Sections;

/// <summary>Counts known only as a range, interval-censored times, and the frailty models that they call for.</summary>
internal static class RoughCounts
{
    private const double LeastCoverage = 0.93;
    private const double MostCoverage = 0.97;
    private static readonly double[] Beta = [-0.5, 0.5];
    private static readonly (int Subjects, int Replicates)[] Sizes = [(100, 1000), (1000, 400)];

    /// <summary>A frailty's quadrature is the costliest fit here.</summary>
    private static readonly (int Subjects, int Replicates)[] FrailtySizes = [(100, 800), (1000, 250)];

    private static readonly (string, object)[] Mixed = [("jitter", 0.9), ("yes_no", 0.5), ("cap", 3)];
    private static readonly (string, object)[] Censored = [("response", "interval"), ("baseline", 2), ("jitter", 0.9)];

    private static readonly (string, object)[] OneLook =
    [
        ("response", "interval"),
        ("baseline", 2),
        ("tau", 10),
        ("visit_times", 5),
        ("jitter", 5),
    ];

    public static Section Section { get; } =
        new(
            "ranges",
            "Ranges and interval-censored times",
            "Bias and coverage when counts are known only as a range, when times are interval-censored, "
                + "and under a frailty.",
            laboratory => [Steps(laboratory), Frailties(laboratory), Survival(laboratory)]
        );

    private static Scenario Trial(int subjects, (string, object)[] parameters) =>
        new("general", subjects, [("beta", Beta), .. parameters]);

    private static Figure Covers(Outcomes fits, string term, double truth)
    {
        Measured coverage = fits.Coverage(term, truth);
        double distance = Math.Abs(coverage.Value - Math.Clamp(coverage.Value, LeastCoverage, MostCoverage));
        return Figure.Between(coverage, LeastCoverage, MostCoverage) with
        {
            IsWithinError = distance > 0 && distance <= coverage.Error,
        };
    }

    private static Table Steps(Laboratory laboratory)
    {
        var table = new Table(
            "Step baselines",
            $"""
            The `general` design with β = (−0.5, 0.5), no frailty, and five visits that each move by up to 0.9. In the mixed study half
            the visits record yes or no, and the rest stop counting at 3. Current status is one look, uniform over the study. A skewed x2
            is exponential. There are {Sizes[0].Replicates:N0} replicates of 100 subjects and {Sizes[
                1
            ].Replicates} of 1,000. The target for the default, `Adjusted`, is a coverage from
            {LeastCoverage} to {MostCoverage}. `Sandwich` is fitted to the same data sets of 100.
            """,
            ["study", "subjects", "term", "bias", "SD", "mean SE", "coverage", "by Sandwich"]
        );
        (string Name, string Method, (string, object)[] Parameters)[] studies =
        [
            ("mixed", "AEE", [.. Mixed, ("frailty", 0)]),
            ("interval-censored", "interval", Censored),
            ("interval-censored, skewed", "interval", [.. Censored, ("skewed", 1)]),
            ("current status", "interval", OneLook),
            ("current status, skewed", "interval", [.. OneLook, ("skewed", 1)]),
        ];
        foreach (var (name, method, parameters) in studies)
        {
            foreach (var (subjects, replicates) in Sizes)
            {
                Analysis[] analyses = [new(method), new(method, ("se", "Sandwich"))];
                Outcomes[] fits = laboratory.Run(
                    Trial(subjects, parameters),
                    replicates,
                    analyses[..(subjects > 100 ? 1 : 2)]
                );
                foreach (var (j, truth) in Beta.Index())
                {
                    string term = $"x{j + 1}";
                    Figure plain = fits.Length > 1 ? fits[1].Coverage(term, truth) : "";
                    table.Add(
                        name,
                        $"{subjects:N0}",
                        term,
                        fits[0].Bias(term, truth),
                        fits[0].Sd(term),
                        fits[0].MeanSe(term),
                        Covers(fits[0], term, truth),
                        plain
                    );
                }
            }
        }
        return table;
    }

    private static Table Frailties(Laboratory laboratory)
    {
        var table = new Table(
            "A gamma frailty of variance 1",
            $"""
            The same visits, with {FrailtySizes[0].Replicates} replicates of 100 subjects and {FrailtySizes[
                1
            ].Replicates} of 1,000. GammaFrailty is fitted to the mixed study, with 3
            knots, and the status model to yes or no alone. The last two columns are those of the same fit without a frailty.
            """,
            ["model", "subjects", "term", "bias", "coverage", "plain bias", "plain coverage"]
        );
        (Analysis Frailty, Analysis Plain, (string, object)[] Parameters)[] studies =
        [
            (new("GammaFrailty", ("knots", 3)), new("MLs", ("knots", 3), ("checks", 0)), Mixed),
            (new("status", ("frailty", 1)), new("status", ("checks", 0)), [("jitter", 0.9), ("response", "event")]),
        ];
        foreach (var (frailty, plain, parameters) in studies)
        {
            foreach (var (subjects, replicates) in FrailtySizes)
            {
                Outcomes[] fits = laboratory.Run(
                    Trial(subjects, [.. parameters, ("frailty", 1)]),
                    replicates,
                    [frailty, plain]
                );
                foreach (var (j, truth) in Beta.Index())
                {
                    string term = $"x{j + 1}";
                    table.Add(
                        frailty.Method,
                        $"{subjects:N0}",
                        term,
                        fits[0].Bias(term, truth),
                        Covers(fits[0], term, truth),
                        Figure.Biased(fits[1].Bias(term, truth)),
                        fits[1].Coverage(term, truth)
                    );
                }
                const string Variance = "frailty.variance";
                table.Add(
                    frailty.Method,
                    $"{subjects:N0}",
                    "variance",
                    fits[0].Bias(Variance, 1),
                    fits[0].Coverage(Variance, 1),
                    "",
                    ""
                );
            }
        }
        return table;
    }

    private static Table Survival(Laboratory laboratory)
    {
        const int Subjects = 300;
        const int Replicates = 400;
        double[] times = [4, 6];
        var table = new Table(
            "Bands for survival",
            $"""
            The band at zero covariates, in {Replicates} replicates of {Subjects} subjects. Coverage counts the intervals that were given.
            """,
            ["study", "baseline", "time", "given", "coverage"]
        );
        foreach (
            var (name, parameters) in ((string, (string, object)[])[])
                [("interval-censored", Censored), ("current status", OneLook)]
        )
        {
            Analysis[] analyses =
            [
                new("interval") { Times = times, MayWithhold = true },
                new("interval.spline") { Times = times, MayWithhold = true },
            ];
            Outcomes[] fits = laboratory.Run(Trial(Subjects, parameters), Replicates, analyses);
            foreach (var (baseline, own) in ((string[])["step", "spline"]).Zip(fits))
            {
                foreach (double time in times)
                {
                    var (given, coverage) = own.GivenCoverage($"Λ({time})", time / 5);
                    table.Add(name, baseline, $"{time}", given, given.Value > 0 ? coverage : "");
                }
            }
        }
        return table;
    }
}

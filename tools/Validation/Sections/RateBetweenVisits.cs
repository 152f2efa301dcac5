using PanelBridge.Validation.Stress;

namespace PanelBridge.Validation.Sections;

/// <summary>Rate with a few common visits, and a treatment that starts between them.</summary>
internal static class RateBetweenVisits
{
    private const int Subjects = 20_000;
    private const int Replicates = 10;
    private const double LargestBias = 0.03;

    /// <summary>Treatment starts at a uniform time up to this, so a third are never treated in the study.</summary>
    private const double LatestStart = 1.5 * Design.End;

    public static Section Section { get; } =
        new(
            "rate",
            "Treatment that starts between visits",
            "Rate's bias when everybody has the same three or four visits, and a treatment starts at any time between them.",
            laboratory => [Tabulate(laboratory)]
        );

    private static Table Tabulate(Laboratory laboratory)
    {
        var table = new Table(
            "Rate between visits",
            $"""
            {Replicates} replicates of {Subjects:N0} subjects, seen at equal steps to time 10. Treatment starts at a time uniform on (0, 15), which a history
            records. The frailty is gamma with variance 0.5, and Λ(t) = 8 (t/10)^power. Rate reads Λ linearly between visits, which is exact only
            for a power of 1. The target is a bias under {LargestBias} in size.
            """,
            ["visits", "power", "β", "bias", "warned"]
        );
        var settings =
            from visits in (int[])[3, 4]
            from power in (double[])[1, 1.5]
            from beta in (double[])[-0.7, -1.4]
            select new Setting(visits, power, beta);
        foreach (Setting setting in settings)
        {
            Result[] fits = laboratory.Repeat(Replicates, replicate => Fit(Draw(setting, replicate)));
            laboratory.Count(fits.Length, failed: fits.Count(fit => fit.Number("converged") != 1));
            Measured bias = Measured.MeanOf(fits.Select(fit => fit.Number("coef"))).Minus(setting.Beta);
            table.Add(
                $"{setting.Visits}",
                $"{setting.Power}",
                $"{setting.Beta}",
                Figure.Between(bias, -LargestBias, LargestBias),
                $"{fits.Count(fit => fit.Texts("warnings").Length > 0)} of {fits.Length}"
            );
        }
        return table;
    }

    private static Result Fit(Sample sample) => Engine.Run(sample.ToRequest().With(("method", "Rate"), ("se", "NULL")));

    private static Sample Draw(Setting setting, int replicate)
    {
        var scenario = new Scenario($"{setting}", Subjects);
        Random random = scenario.Generator(replicate);
        double Baseline(double time) => 8 * Math.Pow(time / Design.End, setting.Power);
        List<double[]> rows = [];
        List<double[]> history = [];
        for (int id = 0; id < Subjects; id++)
        {
            double start = LatestStart * random.NextDouble();
            double frailty = Designs.All[0].Frailty(random);
            history.Add([id, 0, 0]);
            if (start < Design.End)
            {
                history.Add([id, start, 1]);
            }
            for (int visit = 1; visit <= setting.Visits; visit++)
            {
                double from = Design.End * (visit - 1) / setting.Visits;
                double to = Design.End * visit / setting.Visits;
                double atChange = Baseline(Math.Clamp(start, from, to));
                double mean = atChange - Baseline(from) + Math.Exp(setting.Beta) * (Baseline(to) - atChange);
                rows.Add([id, to, Cohort.Count(random, frailty * mean)]);
            }
        }
        double[][] columns = Transpose(rows);
        return new Sample(
            columns[0],
            columns[1],
            columns[2],
            ["x1"],
            [new double[rows.Count]],
            scenario.Seed(replicate)
        )
        {
            History = Transpose(history),
        };
    }

    private static double[][] Transpose(List<double[]> rows) =>
        [.. rows[0].Select((_, j) => rows.Select(row => row[j]).ToArray())];

    private sealed record Setting(int Visits, double Power, double Beta);
}

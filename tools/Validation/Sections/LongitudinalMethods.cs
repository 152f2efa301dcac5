namespace PanelBridge.Validation.Sections;

internal static class LongitudinalMethods
{
    private const int SmallReplicates = 1000;
    private const int LargeReplicates = 300;
    private const int CrossReplicates = 200;
    private const double Least = 0.93;
    private const double Most = 0.97;
    private const double Midway = 5;

    /// <summary>Each method, with the design that is drawn from its model.</summary>
    private static readonly (Analysis Analysis, string Design)[] Pairs =
    [
        (new("IIW") { Prepare = WithVisitModel }, "clinic-previous"),
        (new("LinYing"), "clinic-covariates"),
        (new("Liang") { Prepare = WithRandomSlope }, "clinic-effects"),
        (new("SunSunLiu"), "clinic-dropout"),
    ];

    /// <summary>
    /// Table 5 as printed: ρ, β, then bias and SD of their method and of Sun, Sun and Liu's, at 200 subjects.
    /// </summary>
    private static readonly (double Rho, double Beta, string[] Printed)[] Table5 =
    [
        (0.5, 1, ["-0.0449", "0.2062", "-0.2302", "0.2245"]),
        (0.5, 0, ["-0.0239", "0.1957", "-0.2249", "0.2203"]),
        (0.5, -1, ["-0.0130", "0.1959", "-0.2233", "0.2237"]),
        (0, 1, ["0.0056", "0.2006", "-0.1768", "0.2299"]),
        (0, 0, ["0.0080", "0.2025", "-0.1797", "0.2463"]),
        (0, -1, ["0.0097", "0.1863", "-0.1918", "0.2255"]),
        (-0.5, 1, ["0.0329", "0.2052", "-0.1412", "0.2287"]),
        (-0.5, 0, ["0.0380", "0.1983", "-0.1578", "0.2282"]),
        (-0.5, -1, ["0.0592", "0.1902", "-0.1528", "0.2236"]),
    ];

    public static Section Section { get; } =
        new(
            "longitudinal-methods",
            "IIW, LinYing, Liang and SunSunLiu",
            """
            Each of the four methods under its own model and under the others', and the design of Zhao, Tong and Sun's Table 5.
            """,
            laboratory => [OwnModels(laboratory), OtherModels(laboratory), Misspecified(laboratory)]
        );

    private static Table OwnModels(Laboratory laboratory)
    {
        var table = new Table(
            "Each under its own model",
            """
            The [clinic designs](../simulation.md#longitudinal-designs), with β = (1, −0.5) and default intervals, over 1,000 replicates
            at 200 subjects and 300 at 2,000. IIW has time as a term, and the last value and x1 in its visit model, stabilised by x1.
            Liang has a random slope for x1. The targets are no bias and a coverage of 0.93 to 0.97. The last column is for the mean at
            time 5 with both covariates zero, or for IIW the slope in time.
            """,
            "method",
            "n",
            "bias x1",
            "bias x2",
            "SD x1",
            "coverage x1",
            "coverage x2",
            "coverage of the trend"
        );
        foreach (var (analysis, design) in Pairs)
        {
            bool hasTrend = analysis.Method != "IIW";
            foreach (var (subjects, replicates) in new[] { (200, SmallReplicates), (2000, LargeReplicates) })
            {
                Outcomes fits = laboratory.Run(
                    new Scenario(design, subjects),
                    replicates,
                    analysis with
                    {
                        Times = hasTrend ? [Midway] : [],
                    }
                );
                Measured trend = hasTrend
                    ? fits.Coverage($"Λ({Midway})", 1 + 0.2 * Midway)
                    : fits.Coverage("time", 0.2);
                table.Add(
                    analysis.Method,
                    $"{subjects:N0}",
                    Figure.Unbiased(fits.Bias("x1", 1)),
                    Figure.Unbiased(fits.Bias("x2", -0.5)),
                    fits.Sd("x1"),
                    Figure.Between(fits.Coverage("x1", 1), Least, Most),
                    Figure.Between(fits.Coverage("x2", -0.5), Least, Most),
                    Figure.Between(trend, Least, Most)
                );
            }
        }
        return table;
    }

    private static Table OtherModels(Laboratory laboratory)
    {
        var table = new Table(
            "Each under the others' models",
            """
            The effect of x1, which is 1, over 200 replicates of 300 subjects. Nothing here is a target. "Unweighted" is IIW with an empty
            visit model, which is a plain regression on the visits. ZTS is centred.
            """,
            "design",
            "method",
            "bias",
            "SD",
            "coverage"
        );
        (string Name, Analysis Analysis)[] methods =
        [
            ("Unweighted", new("IIW") { Prepare = WithTime }),
            ("ZTS", new("long", ("center", 1))),
            .. Pairs.Select(pair => (pair.Analysis.Method, pair.Analysis)),
        ];
        foreach (var (_, design) in Pairs)
        {
            Outcomes[] all = laboratory.Run(
                new Scenario(design, 300),
                CrossReplicates,
                [.. methods.Select(method => method.Analysis)]
            );
            foreach (var (method, fits) in methods.Zip(all))
            {
                table.Add($"`{design}`", method.Name, fits.Bias("x1", 1), fits.Sd("x1"), fits.Coverage("x1", 1));
            }
        }
        return table;
    }

    private static Table Misspecified(Laboratory laboratory)
    {
        var table = new Table(
            "Zhao, Tong and Sun's Table 5",
            """
            The design `zhao2012-table5` at 200 subjects, over 200 replicates, beside the printed figures. Its visits follow neither
            model. The printed rival fixes α at ±1, where SunSunLiu estimates it, so these are shown and not judged.
            """,
            "ρ",
            "β",
            "ZTS bias",
            "ZTS SD",
            "SunSunLiu bias",
            "SunSunLiu SD"
        );
        foreach (var (rho, beta, printed) in Table5)
        {
            var scenario = new Scenario("zhao2012-table5", 200, ("rho", rho), ("beta", beta));
            Outcomes[] fits = laboratory.Run(
                scenario,
                CrossReplicates,
                [new("long", ("se", "NULL"), ("checks", 0)), new("SunSunLiu", ("se", "NULL"))]
            );
            table.Add(
                $"{rho}",
                $"{beta}",
                Figure.Beside(printed[0], fits[0].Bias("x1", beta)),
                Figure.Beside(printed[1], fits[0].Sd("x1")),
                Figure.Beside(printed[2], fits[1].Bias("x1", beta)),
                Figure.Beside(printed[3], fits[1].Sd("x1"))
            );
        }
        return table;
    }

    private static Sample WithTime(Sample sample) =>
        sample with
        {
            Terms = [.. sample.Terms, "time"],
            X = [.. sample.X, sample.Time],
        };

    public static Sample WithVisitModel(Sample sample) =>
        WithTime(sample) with
        {
            Entries =
            [
                ("visit.terms", (string[])["previous(y)", "x1"]),
                ("visit.x.0", sample.Response),
                ("visit.x.1", sample.X[0]),
                ("visit.previous", 0),
                ("stabilize.terms", "x1"),
                ("stabilize.x", sample.X[0]),
            ],
        };

    private static Sample WithRandomSlope(Sample sample) =>
        sample with
        {
            Entries = [("random.terms", "x1"), ("random.x", sample.X[0])],
        };
}

using MathNet.Numerics.Distributions;
using MathNet.Numerics.Integration;

namespace PanelBridge.Validation.Sections;

internal static class MarginalMeans
{
    private const int Replicates = 2000;
    private const double Least = 0.93;
    private const double Most = 0.97;
    private const double Time = 6;

    /// <summary>The default frailty variance of the design <c>general</c>.</summary>
    private const double Frailty = 0.5;
    private static readonly double[] Beta = [-0.5, 0.5];
    private static readonly string[] Quantities = ["mean in arm 0", "mean in arm 1", "difference", "ratio"];

    public static Section Section { get; } =
        new(
            "marginal",
            "Marginal means",
            "The coverage of each arm's adjusted mean, and of their difference and ratio, for every kind of outcome.",
            laboratory => [Counts(laboratory), Others(laboratory)]
        );

    private static Table Counts(Laboratory laboratory)
    {
        Table table = Start(
            "Counts",
            """
            The design `general` with an arm and a standard normal covariate, whose log rate ratios are −0.5 and 0.5, at time 6 of 10.
            Five visits are scheduled unless the row says otherwise. Each row has 2,000 replicates, and the target is 0.93 to 0.97.
            "Given" is the share of fits with all four intervals, and each coverage is among the fits that gave that one.
            """
        );
        double Mean(double arm) => OverCovariate(x => 0.5 * Time * Math.Exp(Beta[0] * arm + Beta[1] * x));
        void Add(string name, Scenario scenario, Analysis analysis) =>
            AddRow(table, laboratory, name, scenario, analysis, Mean);

        var aee = new Analysis("AEE");
        Add("scheduled", Trial(60), aee);
        Add("scheduled", Trial(200), aee);
        Add("jitter, missed visits and dropout", Trial(200, ("jitter", 0.9), ("missed", 0.1), ("dropout", 0.3)), aee);
        Add("random visits", Trial(200, ("scheme", "poisson")), aee);
        Add("random visits", Trial(200, ("scheme", "poisson")), new("MLs"));
        Add("30 clusters", Trial(300, ("clusters", 30), ("cluster_ratio", 5)), aee);
        Add("30 strata", Trial(300, ("clusters", 30), ("cluster_frailty", 0)), aee with { Prepare = AsStrata });
        Add("propensity weights", Trial(400, ("propensity", 0.5)), aee);
        Add("100 bootstraps", Trial(100), new("AEE", ("se", "Bootstrap"), ("R", 100)));
        return table;
    }

    private static Table Others(Laboratory laboratory)
    {
        Table table = Start(
            "Chances and measurements",
            """
            The same trial, with a mean count of 2 by time 10, seen as yes or no at each visit or as the window of the first event;
            and two of the [clinics](../simulation.md#longitudinal-designs). All are read at time 6.
            """
        );
        static double Count(double arm, double x) => 0.2 * Time * Math.Exp(Beta[0] * arm + Beta[1] * x);
        static double Measured(double arm) => 1 + 0.2 * Time + arm;
        AddRow(
            table,
            laboratory,
            "chance of an event, over a frailty",
            Trial(200, ("response", "event"), ("baseline", 2)),
            new("status", ("frailty", 1), ("type", "probability"), ("order", 2), ("knots", 1)),
            arm => OverCovariate(x => 1 - Math.Pow(1 + Frailty * Count(arm, x), -1 / Frailty))
        );
        AddRow(
            table,
            laboratory,
            "survival",
            Trial(200, ("response", "interval"), ("baseline", 2)),
            new("interval", ("type", "survival")),
            arm => OverCovariate(x => Math.Exp(-Count(arm, x)))
        );
        AddRow(
            table,
            laboratory,
            "`clinic-covariates`",
            new Scenario("clinic-covariates", 200),
            new("LinYing"),
            Measured
        );
        AddRow(
            table,
            laboratory,
            "`clinic-previous`",
            new Scenario("clinic-previous", 200),
            new("IIW") { Prepare = LongitudinalMethods.WithVisitModel },
            Measured
        );
        return table;
    }

    private static Scenario Trial(int subjects, params (string, object)[] parameters) =>
        new("general", subjects, [("beta", Beta), .. parameters]);

    private static Table Start(string title, string introduction) =>
        new(title, introduction, ["design", "n", "method", "given", .. Quantities]);

    private static double OverCovariate(Func<double, double> value) =>
        GaussLegendreRule.Integrate(x => value(x) * Normal.PDF(0, 1, x), -10, 10, 128);

    private static Sample AsStrata(Sample sample) =>
        sample with
        {
            Cluster = null,
            Entries = [("strata", sample.Cluster!)],
        };

    private static void AddRow(
        Table table,
        Laboratory laboratory,
        string name,
        Scenario scenario,
        Analysis analysis,
        Func<double, double> mean
    )
    {
        Outcomes fits = laboratory.Run(scenario, Replicates, analysis with { Further = Read });
        double[] truths = [mean(0), mean(1), mean(1) - mean(0), mean(1) / mean(0)];
        Figure Coverage(string quantity, double truth) =>
            Figure.Between(fits.GivenCoverage(quantity, truth).Coverage, Least, Most);
        table.Add([
            name,
            $"{scenario.Subjects}",
            analysis.Method,
            fits.Mean("given"),
            .. Quantities.Zip(truths, Coverage),
        ]);
    }

    private static Dictionary<string, Reading> Read(Request request, Result fit, Func<Request, Result> ask)
    {
        // The arm comes first, and any term in time is set too.
        int clock = Array.IndexOf(fit.Texts("terms"), "time");
        Request question = request
            .On(fit, "marginal")
            .With(("times", Time), ("setting.reference", (double[])[-1, 0]), ("setting.0.x.0", 0), ("setting.1.x.0", 1))
            .Set("setting.columns", clock < 0 ? [0] : (double[])[0, clock]);
        if (clock >= 0)
        {
            question.Set($"setting.0.x.{clock}", Time).Set($"setting.1.x.{clock}", Time);
        }
        Result table = ask(question);
        Reading At(int k) =>
            new(
                table.Numbers("estimate")[k],
                table.Numbers("se")[k],
                table.Numbers("lower")[k],
                table.Numbers("upper")[k]
            );
        var readings = Quantities.Index().ToDictionary(own => own.Item, own => At(own.Index));
        readings["given"] = new Reading(table.Numbers("lower").Any(double.IsNaN) ? 0 : 1);
        return readings;
    }
}

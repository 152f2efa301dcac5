using MathNet.Numerics.Distributions;

namespace PanelBridge.Validation.Sections;

/// <summary>The tests of form and proportionality, and the intervals of effects that change by period.</summary>
internal static class ModelChecks
{
    private const int Subjects = 200;
    private const int Draws = 200;
    private const int Replicates = 1000;
    private const int PowerReplicates = 100;
    private const double Slope = 0.3;

    private static readonly double[] Cuts = [3, 6];
    private static readonly double[] Constant = [-0.4, -0.4, -0.4];
    private static readonly double[] Waning = [-0.8, -0.4, 0];
    private static readonly string[] Periods = ["x1:(0,3]", "x1:(3,6]", "x1:(6,Inf)"];

    /// <summary>The events are drawn here, so a design gives only covariates and visits.</summary>
    private static readonly (string, object)[] Trial = [("beta", new[] { 0.0, 0.0 }), ("dropout", 0.3)];
    private static readonly Scenario Irregular = new("general", Subjects, [.. Trial, ("scheme", "poisson")]);
    private static readonly Scenario Common = new(
        "general",
        Subjects,
        [.. Trial, ("visit_times", new[] { 1.5, 3, 6, 8, 10 })]
    );
    private static readonly Scenario Centres = new("general", Subjects, [.. Trial, ("jitter", 1), ("clusters", 40)]);

    private static readonly Case[] Cases =
    [
        new("AEE", "AEE", Irregular) { Frailty = 0.5 },
        new("AEE, common visits", "AEE", Common) { Frailty = 0.5 },
        new("AEE, 40 clusters", "AEE", Centres) { Frailty = 0.25 },
        new("Rate, x2 drawn anew at each visit", "Rate", Irregular) { Frailty = 0.5, Changes = true },
        new("MLs", "MLs", Irregular) { Frailty = 0.5, Options = [("knots", 3)] },
        new("GammaFrailty", "GammaFrailty", Irregular) { Frailty = 0.5, Options = [("knots", 3)] },
        new("status", "status", Irregular),
        new("interval", "interval", Irregular) { Total = 3 },
        new("interval, spline", "interval.spline", Irregular) { Total = 3, Options = [("knots", 1)] },
    ];

    public static Section Section { get; } =
        new(
            "proportionality",
            "Form, proportionality and effects by period",
            "The size and power of the checks of AEE, Rate, MLs, GammaFrailty and the status and interval models, and the\n"
                + "coverage of effects that change by period.",
            laboratory => [Tests(laboratory), Coverage(laboratory)]
        );

    private static Table Tests(Laboratory laboratory)
    {
        var table = new Table(
            "Size and power",
            $"""
            The share of replicates with p under 0.05, with {Subjects} subjects, default periods and {Draws} draws. Covariates and visits come from
            the design `general`: x1 is the arm, x2 is normal, 30% drop out, and unless the row says otherwise five visits are expected, at random
            times. Events are drawn apart from it, with Λ(t) = 5 (t/10)^1.5, or 3 (t/10)^1.5 for an interval-censored time, and β = (−0.4, {Slope}). Counts have a gamma
            frailty of variance 0.5, or one of 0.25 that a cluster shares. Size is from {Replicates:N0} replicates, and power from {PowerReplicates}: for
            form, with 0.25 (x2² − 1) added to the log rate; for proportionality, with the effects of the next table.
            """,
            [
                "model",
                "size: form of x2",
                "size: proportionality of x1",
                "size: proportionality of x2",
                "power: form",
                "power: proportionality",
            ]
        );
        foreach (Case model in Cases)
        {
            Outcomes Run(int replicates, double[] effects, double bend) =>
                laboratory.Run(model.Scenario, replicates, model.Fit(effects, bend) with { Draws = Draws });
            Outcomes right = Run(Replicates, Constant, 0);
            Figure Size(string test) => Figure.Between(right.Rejections(test), 0.03, 0.07);
            table.Add(
                model.Name,
                Size("x2"),
                Size("proportionality of x1"),
                Size("proportionality of x2"),
                Run(PowerReplicates, Constant, 0.25).Rejections("x2"),
                Run(PowerReplicates, Waning, 0).Rejections("proportionality of x1")
            );
        }
        return table;
    }

    private static Table Coverage(Laboratory laboratory)
    {
        var table = new Table(
            "Coverage of effects by period",
            $"""
            The same designs, with the arm's effect at −0.8 up to time 3, −0.4 up to 6 and 0 from then on, fitted with `varying` and those cuts.
            A fit is left out if an effect runs off to infinity. The target is a coverage of 0.93 to 0.97 in {Replicates:N0} replicates.
            """,
            ["model", .. Periods]
        );
        foreach (Case model in Cases)
        {
            Analysis varying = model.Fit(Waning, 0, ("varying", "x1"), ("cuts", Cuts));
            Outcomes fits = laboratory.Run(model.Scenario, Replicates, varying);
            Figure Covers(string term, double truth) => Figure.Between(fits.Coverage(term, truth), 0.93, 0.97);
            table.Add([model.Name, .. Periods.Zip(Waning, Covers)]);
        }
        return table;
    }

    /// <summary>A method, and the data that it is tried on.</summary>
    private sealed record Case(string Name, string Method, Scenario Scenario)
    {
        /// <summary>The variance of the frailty of a subject, or of its cluster.</summary>
        public double Frailty { get; init; }

        /// <summary>The baseline at the end of the study.</summary>
        public double Total { get; init; } = 5;

        public bool Changes { get; init; }

        public (string, object)[] Options { get; init; } = [];

        /// <summary>Neither the fit's own warnings nor the check's further fits are read, so both are skipped.</summary>
        public Analysis Fit(double[] effects, double bend, params (string, object)[] further) =>
            new(Method, Options)
            {
                Prepare = sample =>
                    Respond(sample, effects, bend) with
                    {
                        Entries = [.. further, ("checks", 0), ("effects", 0)],
                    },
            };

        /// <summary>The window in which each subject's first event fell, as one row for the subject.</summary>
        private static Sample FirstEvents(Sample sample)
        {
            int[][] subjects =
            [
                .. Enumerable
                    .Range(0, sample.Id.Length)
                    .Where(row => sample.Time[row] > 0)
                    .GroupBy(row => sample.Id[row], (_, rows) => rows.ToArray()),
            ];
            double[] BySubject(Func<int[], double> value) => Array.ConvertAll(subjects, value.Invoke);
            double[] TimesWithoutEvents(int[] rows) =>
                [.. rows.TakeWhile(row => sample.Response[row] == 0).Select(row => sample.Time[row])];
            double Right(int[] rows) =>
                TimesWithoutEvents(rows).Length is int clear && clear < rows.Length
                    ? sample.Time[rows[clear]]
                    : double.PositiveInfinity;
            return sample with
            {
                Id = BySubject(rows => sample.Id[rows[0]]),
                Time = BySubject(rows => TimesWithoutEvents(rows).LastOrDefault()),
                Response = BySubject(Right),
                Followup = null,
                X = Array.ConvertAll(sample.X, column => BySubject(rows => column[rows[0]])),
            };
        }

        private Sample Respond(Sample sample, double[] effects, double bend)
        {
            Random random = (Scenario with { Design = $"events {sample.Seed}" }).Generator(0);
            var frailties = new Dictionary<double, double>();
            double[] x2 = Changes ? Array.ConvertAll(sample.Id, _ => Normal.Sample(random, 0, 1)) : sample.X[1];
            var counts = new double[sample.Id.Length];
            for (int row = 0; row < counts.Length; row++)
            {
                double unit = (sample.Cluster ?? sample.Id)[row];
                if (!frailties.TryGetValue(unit, out double frailty))
                {
                    frailty = frailties[unit] = Frailty > 0 ? Gamma.Sample(random, 1 / Frailty, 1 / Frailty) : 1;
                }
                double from = row > 0 && sample.Id[row] == sample.Id[row - 1] ? sample.Time[row - 1] : 0;
                double ratio = frailty * Math.Exp(Slope * x2[row] + bend * (x2[row] * x2[row] - 1));
                double mean = ratio * Rise(from, sample.Time[row], sample.X[0][row], effects);

                // A subject who was never seen has one row, with no time and no count.
                counts[row] = double.IsNaN(mean) ? mean : Poisson.Sample(random, mean);
            }
            sample = sample with { Response = counts, X = [sample.X[0], x2] };
            return Method.StartsWith("interval", StringComparison.Ordinal) ? FirstEvents(sample) : sample;
        }

        /// <summary>An arm's mean count in a window.</summary>
        private double Rise(double from, double to, double arm, double[] effects)
        {
            double[] limits = [0, .. Cuts, double.PositiveInfinity];
            double Within(int period, double time) =>
                Total * Math.Pow(Math.Clamp(time, limits[period], limits[period + 1]) / 10, 1.5);
            return effects.Select((effect, k) => Math.Exp(arm * effect) * (Within(k, to) - Within(k, from))).Sum();
        }
    }
}

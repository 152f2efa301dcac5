namespace PanelBridge.Validation.Sections;

internal static class HuangWangZhang
{
    private const int Replicates = 1000;
    private static readonly int[] Sizes = [100, 1000];
    private static readonly double[] Times = [1, 3, 5, 7, 9];

    public static Section Section { get; } =
        new(
            "huang",
            "Huang, Wang and Zhang (2006)",
            """
            HWZ has little bias under informative visits, where the other curves and the Sun–Wei estimators have much. The paper's finding that EE.SWb
            has little bias when visits depend on the covariate is not reproduced.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory)
    {
        var claims = new Table(
            "Huang, Wang and Zhang, findings",
            """
            The findings that Huang, Wang and Zhang (2006) state in the text of their §4.1, each put as a number. The thresholds are ours. Our
            copy of their tables is garbled, so its figures are not used. There are 1,000 replicates; the next two tables give the detail.

            EE.SWb is biased in design 3. It takes the last visit as the end of follow-up and sees only subjects with a visit, and here both depend on the visits themselves.
            """,
            "design",
            "n",
            "finding",
            "measure",
            "value"
        );
        var curves = new Table(
            "Huang, Wang and Zhang, mean curves",
            "The true curve is Λ(t) = 2t. Visits are independent of the events in design 1, and depend on the frailty in design 2.",
            "design",
            "n",
            "t",
            "HWZ bias",
            "HWZ SD",
            "NPMLE bias",
            "NPMLE SD",
            "NPMPLE bias",
            "NPMPLE SD"
        );
        var slopes = new Table(
            "Huang, Wang and Zhang, regression",
            "The true β is −1. Visits depend on the covariate in design 3, and on the frailty too in design 4.",
            "design",
            "n",
            "HWZ bias",
            "HWZ SD",
            "EE.SWa bias",
            "EE.SWa SD",
            "EE.SWb bias",
            "EE.SWb SD"
        );
        foreach (int design in Enumerable.Range(1, 4))
        {
            foreach (int subjects in Sizes)
            {
                var scenario = new Scenario($"huang2006-{design}", subjects);
                Figure[] cell = [$"{design}", $"{subjects}"];
                var findings =
                    design <= 2
                        ? Curves(laboratory, scenario, design == 2, curves, cell)
                        : Slopes(laboratory, scenario, design == 4, slopes, cell);
                foreach (var (finding, measure, value, holds) in findings)
                {
                    claims.Add([.. cell, finding, measure, new Figure($"{value:F3}", holds, IsPublished: true)]);
                }
            }
        }
        return [claims, curves, slopes];
    }

    private static Finding[] Curves(
        Laboratory laboratory,
        Scenario scenario,
        bool informative,
        Table table,
        Figure[] cell
    )
    {
        string[] methods = ["HWZ", "NPMLE", "NPMPLE"];
        var fits = laboratory.Run(
            scenario,
            Replicates,
            Array.ConvertAll(methods, method => new Analysis(method, ("task", "mean"), ("se", "NULL"))
            {
                Times = Times,
            })
        );
        foreach (double time in Times)
        {
            table.Add([
                .. cell,
                $"{time}",
                .. fits.SelectMany(fit => new Figure[] { fit.Bias($"Λ({time})", 2 * time), fit.Sd($"Λ({time})") }),
            ]);
        }
        double WorstBias(int k) => Times.Max(time => Math.Abs(fits[k].Bias($"Λ({time})", 2 * time).Value) / (2 * time));
        double SdRatio(int k) => Times.Average(time => fits[0].Sd($"Λ({time})").Value / fits[k].Sd($"Λ({time})").Value);
        Finding Valid(int k) =>
            Finding.Under($"{methods[k]} has very little bias", "largest relative bias", WorstBias(k), 0.05);
        Finding Biased(int k) =>
            Finding.Over($"{methods[k]} is substantially biased", "largest relative bias", WorstBias(k), 0.1);
        return informative
            ? [Valid(0), Biased(1), Biased(2)]
            :
            [
                Valid(0),
                Valid(1),
                Valid(2),
                Finding.Under("HWZ is more efficient than NPMPLE", "mean ratio of SDs", SdRatio(2), 1),
                new Finding(
                    "HWZ is slightly less efficient than NPMLE",
                    "mean ratio of SDs, from 1 to 1.25",
                    SdRatio(1),
                    SdRatio(1) is > 1 and < 1.25
                ),
            ];
    }

    private static Finding[] Slopes(
        Laboratory laboratory,
        Scenario scenario,
        bool informative,
        Table table,
        Figure[] cell
    )
    {
        string[] methods = ["HWZ", "EE.SWa", "EE.SWb"];
        var fits = laboratory.Run(
            scenario,
            Replicates,
            Array.ConvertAll(methods, method => new Analysis(method, ("se", "NULL")))
        );
        table.Add([.. cell, .. fits.SelectMany(fit => new Figure[] { fit.Bias("x1", -1), fit.Sd("x1") })]);
        double Bias(int k) => Math.Abs(fits[k].Bias("x1", -1).Value);
        Finding Valid(int k) => Finding.Under($"{methods[k]} has little bias", "size of bias", Bias(k), 0.05);
        Finding Biased(int k) => Finding.Over($"{methods[k]} is substantially biased", "size of bias", Bias(k), 0.1);
        Finding Beaten(int k) =>
            Finding.Under(
                $"HWZ is more efficient than {methods[k]}",
                "ratio of SDs",
                fits[0].Sd("x1").Value / fits[k].Sd("x1").Value,
                1
            );
        return informative ? [Valid(0), Biased(1), Biased(2)] : [Valid(0), Valid(2), Beaten(1), Beaten(2)];
    }

    private sealed record Finding(string Claim, string Measure, double Value, bool Holds)
    {
        public static Finding Under(string claim, string measure, double value, double limit) =>
            new(claim, $"{measure}, under {limit}", value, value < limit);

        public static Finding Over(string claim, string measure, double value, double limit) =>
            new(claim, $"{measure}, over {limit}", value, value > limit);
    }
}

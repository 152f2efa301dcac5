namespace PanelBridge.Validation.Sections;

internal static class LackOfFit
{
    private const int Subjects = 200,
        Draws = 200;

    /// <summary>A trial with a normal covariate x2, dropout, and visits whose rate is in proportion to the frailty.</summary>
    public static Case Counts { get; } = Trial("FZSW, fixed covariates", Subjects);

    public static Case CountsLarger { get; } = Trial("The same with 1,000 subjects", 1000);

    public static Case Changing { get; } =
        new(
            "FZSW, a covariate that changes",
            "x1",
            "exp(2 x1) in place of x1",
            new Scenario("fang", Subjects),
            "FZSW",
            sample =>
                sample with
                {
                    History = [.. sample.History![..2], Array.ConvertAll(sample.History[2], x => Math.Exp(2 * x))],
                }
        );

    public static Case Longitudinal { get; } =
        new(
            "long",
            "x1",
            "4 x1² added to the response",
            new Scenario("zhao2012", Subjects, ("covariate", "normal")),
            "long",
            sample => sample with { Response = [.. sample.Response.Zip(sample.X[0], (y, x) => y + 4 * x * x)] }
        );

    public static Section Section { get; } =
        new(
            "checks",
            "Lack-of-fit tests",
            """
            Their size under a correct model and their power against a wrong form of a covariate. At 200 subjects they tend to reject too seldom.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory)
    {
        var table = new Table(
            "Lack-of-fit tests",
            """
            The share of replicates with p under 0.05, with 200 subjects and 200 multiplier draws. Size is from 1,000 replicates of a correct model,
            and power from 200 of a wrong one; it must be over 0.07 by 3 standard errors. The designs are `general` (Poisson visits at a rate in proportion to a frailty of
            variance 0.25, 30% dropout, β = (−0.5, 0.5)), `fang`, and `zhao2012` with a normal covariate. A size under 0.05 means that the test is conservative.
            The larger trial shows how that changes with the number of subjects.
            """,
            "model",
            "test",
            "size",
            "wrong form",
            "power"
        );
        foreach (var model in new[] { Counts, CountsLarger, Changing, Longitudinal })
        {
            Outcomes right = laboratory.Run(model.Scenario, 1000, model.Right),
                wrong = laboratory.Run(model.Scenario, 200, model.Wrong);
            foreach (string test in new[] { model.Term, "omnibus" })
            {
                var power = wrong.Rejections(test);
                table.Add(
                    model.Name,
                    test,
                    Figure.Between(right.Rejections(test), 0.03, 0.07),
                    model.Mistake,
                    Figure.Between(power, 0.07 + Figure.Allowance * power.Error, 1)
                );
            }
        }
        return [table];
    }

    private static Case Trial(string name, int subjects) =>
        new(
            name,
            "x2",
            "exp(x2) in place of x2",
            new Scenario(
                "general",
                subjects,
                ("beta", new[] { -0.5, 0.5 }),
                ("scheme", "poisson"),
                ("visit_frailty", 1),
                ("frailty", 0.25),
                ("dropout", 0.3)
            ),
            "FZSW",
            sample => sample with { X = [sample.X[0], Array.ConvertAll(sample.X[1], Math.Exp)] }
        );

    /// <summary>A model that fits a design, and a change to the data after which it does not.</summary>
    internal sealed record Case(
        string Name,
        string Term,
        string Mistake,
        Scenario Scenario,
        string Method,
        Func<Sample, Sample> Spoil
    )
    {
        public Analysis Right => new(Method, ("se", "Sandwich")) { Draws = Draws };

        public Analysis Wrong => Right with { Prepare = Spoil };
    }
}

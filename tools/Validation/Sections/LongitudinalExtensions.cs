namespace PanelBridge.Validation.Sections;

internal static class LongitudinalExtensions
{
    private const int Subjects = 2000,
        Replicates = 300;

    public static Analysis Plain { get; } = new("long", ("se", "NULL"));

    public static Analysis Weighted { get; } = new("long", ("se", "NULL"), ("censoring", "covariates"));

    /// <summary>The plain estimator needs fixed covariates, so it gets each subject's value at entry.</summary>
    public static Analysis AtEntry { get; } =
        Plain with
        {
            Prepare = sample =>
            {
                var entry = sample.History![0].Zip(sample.History[2]).DistinctBy(record => record.First).ToDictionary();
                return sample with
                {
                    X = [Array.ConvertAll(sample.Id, id => entry[id]), .. sample.X[1..]],
                    History = null,
                };
            },
        };

    public static Section Section { get; } =
        new(
            "extensions",
            "Extensions of the longitudinal model",
            """
            Their bias when follow-up depends on covariates or a covariate changes, beside that of the plain estimator, which is large.
            """,
            Tables
        );

    public static IEnumerable<Table> Tables(Laboratory laboratory)
    {
        var table = new Table(
            "Extensions of the longitudinal model",
            """
            The two extensions in §7 of Zhao, Tong and Sun, which the paper does not simulate, with 2,000 subjects and 300 replicates. The extension
            should be unbiased where the plain estimator is biased. When x1 changes, the plain estimator gets its value at entry.
            """,
            "design",
            "term",
            "true value",
            "bias",
            "SD",
            "bias of the plain estimator"
        );
        var censored = laboratory.Run(new Scenario("zhao2012-censoring", Subjects), Replicates, [Weighted, Plain]);
        var changing = laboratory.Run(new Scenario("zhao2012-changing", Subjects), Replicates, [Plain, AtEntry]);
        void Add(string design, Outcomes[] fits, string term, double truth, bool contrast) =>
            table.Add(
                $"`zhao2012-{design}`",
                term,
                $"{truth}",
                Figure.Unbiased(fits[0].Bias(term, truth)),
                fits[0].Sd(term),
                contrast ? Figure.Biased(fits[1].Bias(term, truth)) : ""
            );
        Add("censoring", censored, "x1", 1, contrast: true);
        Add("censoring", censored, "censoring.x1", 1, contrast: false);
        Add("changing", changing, "x1", 1, contrast: true);
        Add("changing", changing, "x2", -0.5, contrast: false);
        Add("changing", changing, "visit.x1", 1, contrast: false);
        return [table];
    }
}

namespace PanelBridge.Validation.Sections;

/// <summary>The size and power of the tests between groups.</summary>
internal static class GroupTests
{
    private const int SizeReplicates = 2000;
    private const int PowerReplicates = 400;
    private const double Level = 0.05;

    private static readonly GroupTestMethod[] Methods = Enum.GetValues<GroupTestMethod>();

    private static readonly GroupTrial[] Nulls =
    [
        new("Two groups, random visits"),
        new("Scheduled visits") { Visits = [Visiting.Quarterly] },
        new("Visits and dropout differ") { Visits = [Visiting.Seldom, Visiting.Often], Dropout = [0, 0.6] },
        new("Every 3 months against every 4") { Visits = [Visiting.Quarterly, Visiting.FourMonthly] },
        new("One group scheduled, one random") { Visits = [Visiting.Quarterly, Visiting.Random], Dropout = [0.5, 0.1] },
        new("Four groups, visits and dropout differ")
        {
            Groups = [0, 1, 2, 3],
            Visits = [Visiting.Seldom, Visiting.Often],
            Dropout = [0, 0.2, 0.4, 0.6],
        },
        new("40 against 160, frailty variance 1") { Groups = [0, 1, 1, 1, 1], Frailty = 1 },
        new("Rare events: 0.5 a subject") { Total = 0.5 },
        new("Exact times") { Visits = [Visiting.Exact], Dropout = [0, 0.6] },
        new("10 strata that confound the groups") { Strata = 10 },
        new("20 clusters, each in one group") { Clusters = 20 },
        new("Sampling weights that differ fourfold") { IsSampled = true },
    ];

    private static readonly GroupTrial Crossing = new("The curves cross: 4 (t/12)^0.6 against 4.4 (t/12)^1.25")
    {
        Second = share => 1.1 * Math.Pow(share, 1.25),
        First = share => Math.Pow(share, 0.6),
        Dropout = [0],
    };

    private static readonly GroupTrial[] Alternatives =
    [
        new("A rate ratio of 0.7") { Second = share => 0.7 * share },
        new("The same; visits and dropout differ")
        {
            Second = share => 0.7 * share,
            Visits = [Visiting.Seldom, Visiting.Often],
            Dropout = [0, 0.6],
        },
        new("Half the rate in the first 4 months only") { Second = share => share - Math.Min(share, 1.0 / 3) / 2 },
        new("Half the rate in the last 4 months only") { Second = share => share - Math.Max(0, share - 2.0 / 3) / 2 },
        Crossing,
    ];

    public static Section Section { get; } =
        new(
            "groups",
            "Tests between groups",
            """
            The size and power of Score, SunFang and Omnibus at 200 subjects, also when the groups' visits and dropout differ, and for curves that cross.
            Where the groups keep to different schedules, SunFang and Omnibus can reject too seldom.
            """,
            laboratory => [Sizes(laboratory), Powers(laboratory)]
        );

    private static Table Sizes(Laboratory laboratory)
    {
        var table = new Table(
            "Size",
            """
            The share of 2,000 replicates with p under 0.05, by the default `Adjusted` variance. Unless a row says otherwise, two groups of 100 have
            4 events a subject in 12 months, a gamma frailty of variance 0.5, and 2 to 6 visits at random times; 30% drop out, at a uniform time.
            Scheduled visits are quarterly. Where visits differ, they are 1 to 3 against 5 to 10, and from 0 to 60% drop out. The strata's rates differ
            fourfold, and the second group's share rises with them from 25% to 75%. A cluster shares a further frailty of variance 0.2. SunFang takes no exact times.
            """,
            ["design", .. Methods.Select(method => $"{method}")]
        );
        foreach (GroupTrial trial in Nulls)
        {
            Measured?[] sizes = Rejections(laboratory, trial, SizeReplicates);
            table.Add([trial.Name, .. sizes.Select(size => size is { } own ? Figure.Between(own, 0.03, 0.07) : "")]);
        }
        return table;
    }

    private static Table Powers(Laboratory laboratory)
    {
        var table = new Table(
            "Power",
            """
            The same share, of 400 replicates in which the second group's curve differs. Where the curves cross, nobody drops out, and the targets
            are that Omnibus finds it in over 80% and Score in under 20%.
            """,
            ["design", .. Methods.Select(method => $"{method}")]
        );
        foreach (GroupTrial trial in Alternatives)
        {
            Figure Judge(GroupTestMethod method, Measured? power) =>
                (trial == Crossing, method) switch
                {
                    (true, GroupTestMethod.Score) => Figure.Between(power!.Value, 0, 0.2),
                    (true, GroupTestMethod.Omnibus) => Figure.Between(power!.Value, 0.8, 1),
                    _ => power!.Value,
                };
            table.Add([trial.Name, .. Methods.Zip(Rejections(laboratory, trial, PowerReplicates), Judge)]);
        }
        return table;
    }

    /// <summary>[method]: null if it does not take the data. A refusal is counted as a failure, and left out.</summary>
    private static Measured?[] Rejections(Laboratory laboratory, GroupTrial trial, int replicates)
    {
        var scenario = new Scenario($"groups: {trial.Name}", GroupTrial.Subjects);
        GroupTestMethod[] able = Array.FindAll(Methods, method => !trial.IsExact || method != GroupTestMethod.SunFang);
        double[][] pValues = laboratory.Repeat(replicates, replicate =>
        {
            PanelData data = trial.Draw(scenario.Generator(replicate));
            return Array.ConvertAll(able, method => PValue(data, method));
        });
        laboratory.Count(pValues.Length * able.Length, pValues.Sum(own => own.Count(double.IsNaN)));
        Measured Share(int k) =>
            Measured.MeanOf(pValues.Where(own => !double.IsNaN(own[k])).Select(own => own[k] < Level ? 1.0 : 0));
        return Array.ConvertAll(Methods, method => able.IndexOf(method) is >= 0 and int k ? Share(k) : (Measured?)null);
    }

    private static double PValue(PanelData data, GroupTestMethod method)
    {
        try
        {
            return GroupTest.Run(data, method, execution: new Execution { Threads = 1 }).P;
        }
        catch (PanelDataException)
        {
            return double.NaN;
        }
    }
}

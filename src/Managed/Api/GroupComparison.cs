using PanelBridge.Counts;
using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>Fits one curve to all the groups, and tests the score for an indicator of each but the first.</summary>
internal sealed class GroupComparison
{
    /// <summary>
    /// A score's variance comes from the same residuals as the score, which holds a small group's down.
    /// </summary>
    private const int FewSubjects = 10;
    private const int FewClusters = 4;

    private static readonly Variance[] Variances = [Variance.Adjusted, Variance.Sandwich];

    private readonly GroupTestMethod method;
    private readonly MethodDefinition definition;
    private readonly Variance variance;
    private readonly Remarks remarks = new();
    private readonly PanelReader reader;
    private readonly Setting setting;
    private readonly Column labels;

    /// <summary>Each group's name and subjects.</summary>
    private readonly (string Name, int[] Members)[] groups;

    public GroupComparison(PanelData data, GroupTestMethod method, FitOptions options, Workers workers)
    {
        this.method = method;
        definition = Methods<GroupTestMethod>.Of(method);
        definition.Check(options);
        variance = options.Variance ?? Variances[0];
        if (!Variances.Contains(variance))
        {
            throw new PanelDataException(
                $"A test between groups takes se = 'Adjusted' or 'Sandwich', not '{variance.Word()}'."
            );
        }
        if (data.Covariates.Count > 0)
        {
            throw new PanelDataException("A test between groups takes no covariates. Use strata, or a regression.");
        }
        labels = data.Group
            ?? throw new PanelDataException("There are no groups to compare. Name a variable that makes them.");
        UnreadOptions.WarnForTest(options, variance, remarks, definition.Name, HasPeriods);
        reader = new PanelReader(data, Methods<GroupTestMethod>.Rules(definition), remarks, workers);
        Identifiability.Require(Panel, Outcome.Count, data.Response.Name, workers);
        if (data.Weights is not null)
        {
            UnitChecks.WarnOfWeights(Panel, remarks);
        }
        setting = new Setting(
            Panel,
            options with
            {
                StartingCoefficients = null,
            },
            options.SolverWith(workers),
            remarks
        );
        groups = FindGroups();
    }

    public static MethodDefinition Score => Aee.Mean with { Name = "Score", Variances = Variances };

    public static MethodDefinition SunFang => Mpl.Mean with { Name = "SunFang", Variances = Variances };

    public static MethodDefinition Omnibus => Aee.Mean with { Name = "Omnibus", Variances = Variances };

    private Panel Panel => reader.Panel;

    private bool HasPeriods => method == GroupTestMethod.Omnibus;

    public GroupTest Run()
    {
        CheckGroups();
        FittedModel pooled = Fitting.Fit(definition, setting);
        if (!pooled.Converged)
        {
            throw Refusal("There is no test without the pooled curve.");
        }
        double[] cuts = HasPeriods ? ChooseCuts(pooled) : [];
        int periods = cuts.Length + 1;
        int differences = (groups.Length - 1) * periods;
        RequireRoom(differences);
        ScoreTerm[] terms = [.. groups.Skip(1).SelectMany(group => Periods.Split(Indicator(group.Members), cuts))];
        var score = new ScoreTest(pooled, terms, variance == Variance.Adjusted);
        WaldTest test = score.Test();
        CheckOutcome(test, differences);
        return new GroupTest
        {
            Method = method,
            Variance = variance,
            Used = reader.Used,
            Groups = Describe([.. score.Totals.Chunk(periods)]),
            Cuts = cuts,
            Statistic = test.Statistic,
            F = test.F,
            Df = test.Df,
            ResidualDf = test.ResidualDf,
            P = test.P,
            Remarks = remarks,
        };
    }

    private (string Name, int[] Members)[] FindGroups()
    {
        double[] codes = Panel.Subjects.Group!;
        var byCode = Enumerable.Range(0, codes.Length).GroupBy(i => (int)codes[i]).OrderBy(group => group.Key);
        return [.. byCode.Select(group => (labels.Levels![group.Key], group.ToArray()))];
    }

    private void CheckGroups()
    {
        if (groups is [var only])
        {
            throw Refusal(
                $"'{labels.Name}' is '{only.Name}' for every subject used, so there are no groups to compare."
            );
        }
        Units units = Panel.Units;
        double Size(int[] members) =>
            units.Cluster is { } clusters
                ? Vectors.Gather(clusters, members).Distinct().Count()
                : Vectors.Sum(Vectors.Gather(units.Copies, members));
        var (name, fewest) = groups.Select(group => (group.Name, Size: Size(group.Members))).MinBy(group => group.Size);
        string smallest = $"Group '{name}' of '{labels.Name}' has only {Remarks.Count(fewest, units.Noun)}";
        if (fewest < 2)
        {
            string remedy = units.Cluster is null
                ? "Merge groups or leave it out. For a numeric covariate, use a regression."
                : "A difference between groups cannot then be told from one between clusters.";
            throw Refusal($"{smallest}, and a test needs at least 2 in each. {remedy}");
        }
        if (fewest < (units.Cluster is null ? FewSubjects : FewClusters))
        {
            remarks.Warnings.Add($"{smallest}, so the test can miss even a large difference in it.");
        }
    }

    private double[] ChooseCuts(FittedModel pooled)
    {
        if (setting.Options.Cuts is { } asked)
        {
            PeriodSplit.RequireCuts(Panel, asked);
            return [.. asked];
        }
        double[] cuts = Periods.Cuts(Panel, pooled.Solution.Baseline);
        return cuts.Length > 0
            ? cuts
            : throw Refusal("The pooled curve rises at only one time, so it has no periods. Use the method Score.");
    }

    private void RequireRoom(int differences)
    {
        Units units = Panel.Units;
        if (differences > Limits.Columns)
        {
            throw Refusal($"The test has {Remarks.Count(differences, "difference")}; the limit is 1,000.");
        }
        if (units.Size < differences + 2)
        {
            throw Refusal(
                $"Too few {units.Noun}s: {Wording.Show(units.Size)} can be used, and a test of "
                    + $"{Remarks.Count(differences, "difference")} needs at least {differences + 2}."
            );
        }
    }

    private void CheckOutcome(WaldTest test, int differences)
    {
        string where = Panel.IsStratified ? " in a stratum" : "";
        if (test.Df == 0)
        {
            throw Refusal(
                $"The data cannot compare the groups of '{labels.Name}': either the groups are never seen at like "
                    + $"times{where}, or their subjects' counts do not differ at all."
            );
        }
        if (double.IsNaN(test.P))
        {
            throw Refusal(
                $"Single {Panel.Units.Noun}s largely decide the differences between the groups of '{labels.Name}', "
                    + "so their variance cannot be estimated."
            );
        }
        if (test.Df < differences)
        {
            remarks.LeftOut(
                $"Only {test.Df} of the {differences} differences can be tested. For the rest, the groups are not seen "
                    + $"at like times{where}, or have no events then."
            );
        }
    }

    /// <summary>[design row].</summary>
    private double[] Indicator(int[] members)
    {
        var bySubject = new double[Panel.Count];
        foreach (int subject in members)
        {
            bySubject[subject] = 1;
        }
        return Panel.RowWeights(bySubject);
    }

    /// <summary>The pooled curve leaves no excess in all, which gives the first group's.</summary>
    private TestedGroup[] Describe(double[][] others)
    {
        double[] first = Vectors.Combine(others, Vectors.Filled(others.Length, -1), others[0].Length);
        double[][] excess = [first, .. others];
        double Events(int[] members) => Vectors.Sum(Vectors.Gather(Panel.Total, members));
        return
        [
            .. groups.Zip(excess, (own, scores) =>
                new TestedGroup(own.Name, own.Members.Length, Events(own.Members), scores)
            ),
        ];
    }

    /// <summary>An error loses the notes, which may say why it came about.</summary>
    private PanelDataException Refusal(string problem) => new(string.Join(' ', [problem, .. remarks.Notes]));
}

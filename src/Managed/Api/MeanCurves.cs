using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>One group's mean count by each of its visit times.</summary>
/// <param name="Name">
/// The group; "all" without groups. With strata it is followed by the stratum, or is that alone.
/// </param>
/// <param name="Subjects">Its subjects.</param>
/// <param name="Visits">Their visits.</param>
/// <param name="Events">Their events.</param>
/// <param name="Converged">Whether its fit converged.</param>
/// <param name="Times">Its distinct visit times.</param>
/// <param name="Means">The curve at those times.</param>
public sealed record MeanCurve(
    string Name,
    int Subjects,
    int Visits,
    double Events,
    bool Converged,
    double[] Times,
    Band Means
)
{
    /// <summary>
    /// The subjects, counted by their weights, who have entered and have a visit at each time or later.
    /// </summary>
    public double[] Followed { get; init; } = [];

    /// <summary>The events recorded at the visits up to each time, counted by their subjects' weights.</summary>
    public double[] EventsSoFar { get; init; } = [];

    /// <summary>
    /// The mean rises between visits while the curve does not, so each interval holds only until this time. It is empty
    /// without a variance.
    /// </summary>
    public double[] HoldsUntil { get; init; } = [];

    /// <summary>The last time at which enough subjects are followed that a few do not decide the curve.</summary>
    public double Horizon { get; init; }
}

/// <summary>A mean curve for each group, fitted to that group alone.</summary>
/// <param name="Method">The estimator.</param>
/// <param name="Variance">How the bands were found.</param>
/// <param name="Used">How much of the data they used.</param>
/// <param name="Groups">The groups that have subjects, in the order of their levels.</param>
public sealed record MeanCurves(MeanMethod Method, Variance Variance, DataUsed Used, IReadOnlyList<MeanCurve> Groups)
    : Output
{
    /// <summary>In simple operations, for a fit and its band.</summary>
    private const int WorkPerSubject = 400;

    /// <summary>A group with more of the subjects than this gains more from having every thread.</summary>
    private const double LargestShare = 0.7;

    /// <summary>A few times at which every group is well followed, for a table that compares them.</summary>
    public double[] CommonTimes => ReportTimes.Choose(Groups);

    /// <summary>Estimates the curves. The data may have a group and strata, and no covariates.</summary>
    /// <exception cref="PanelDataException">The data or an option break a rule.</exception>
    public static MeanCurves Estimate(
        PanelData data,
        MeanMethod method = MeanMethod.Npmle,
        FitOptions? options = null,
        Execution? execution = null
    )
    {
        ArgumentNullException.ThrowIfNull(data);
        options ??= new FitOptions();
        Workers workers = Execution.Start(execution);
        MethodDefinition definition = Methods<MeanMethod>.Of(method);
        definition.Check(options);
        Variance variance = definition.ChooseVariance(options.Variance);
        if (data.Covariates.Count > 0)
        {
            throw new PanelDataException("Mean curves take groups, not covariates.");
        }
        var remarks = new Remarks();
        UnreadOptions.WarnForMeans(options, variance, remarks);
        var reader = new PanelReader(data, Methods<MeanMethod>.Rules(definition), remarks, workers);
        Identifiability.Require(reader.Panel, Outcome.Count, data.Response.Name, workers);

        if (data.Offset is { } offset)
        {
            remarks.Notes.Add($"The curves are those of a subject whose offset '{offset.Name}' is 0.");
        }

        var groups = Split(reader.Panel, data.Group);
        long seed = options.Seed ?? Random.Shared.Next();
        bool sideBySide = variance is Variance.None or Variance.Sandwich or Variance.Adjusted && AreEven(groups);
        Workers inner = sideBySide ? workers.Serial : workers;
        var curves = new MeanCurve[groups.Length];
        var ownRemarks = Vectors.Generate(groups.Length, _ => new Remarks());
        (sideBySide ? workers : workers.Serial).For(groups.Length, g =>
        {
            var (name, whole, members) = groups[g];
            Panel panel = members is null ? whole : whole.Of(members, inner);
            FitOptions own = options with { Seed = seed + g };
            var setting = new Setting(panel, own, options.SolverWith(inner), ownRemarks[g]);
            if (data.Group is not null)
            {
                // One group can leave a stretch unwatched that another covers.
                _ = WindowChecks.FindUnwatched(panel, reader.Table, setting.Remarks);
            }
            curves[g] = new GroupCurve(definition, variance, setting).Estimate(name);
        });
        foreach (var (group, own) in groups.Zip(ownRemarks))
        {
            remarks.Include(own, groups.Length > 1 ? $"Group '{group.Name}': " : "");
        }
        return new MeanCurves(method, variance, reader.Used, curves) { Remarks = remarks };
    }

    /// <summary>Whether there is work for threads, and no group has so much of it as to need them all.</summary>
    private static bool AreEven(Part[] groups)
    {
        long subjects = groups.Sum(group => (long)group.Subjects);
        return Workers.Chunks(WorkPerSubject * subjects) > 1
            && groups.Max(group => group.Subjects) <= LargestShare * subjects;
    }

    /// <summary>A stratum has a curve of its own in each group, as another group would.</summary>
    private static Part[] Split(Panel whole, Column? group)
    {
        if (whole.Subjects.Group is null)
        {
            return Array.ConvertAll(whole.Strata, stratum => new Part(
                whole.IsStratified ? stratum.Name : "all",
                stratum.Panel,
                null
            ));
        }
        var parts = new List<(int Group, Part Part)>();
        foreach (Stratum stratum in whole.Strata)
        {
            double[] codes = stratum.Panel.Subjects.Group!;
            foreach (var members in Enumerable.Range(0, codes.Length).GroupBy(i => (int)codes[i]))
            {
                string name = group!.Levels![members.Key] + (whole.IsStratified ? $", {stratum.Name}" : "");
                parts.Add((members.Key, new Part(name, stratum.Panel, [.. members])));
            }
        }
        return [.. parts.OrderBy(part => part.Group).Select(part => part.Part)];
    }

    /// <summary>The subjects of one curve: some members of a panel, or with null all of it.</summary>
    private sealed record Part(string Name, Panel Whole, int[]? Members)
    {
        public int Subjects => Members?.Length ?? Whole.Count;
    }
}

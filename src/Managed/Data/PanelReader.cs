using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>Applies every input rule to the data and builds the <see cref="Data.Panel"/>.</summary>
internal sealed class PanelReader
{
    /// <summary>Within these, sums of weights keep their smallest terms.</summary>
    private const double LeastWeight = 1e-12;
    private const double MostWeight = 1e12;

    private readonly PanelData data;
    private readonly Remarks remarks;
    private readonly SubjectRows rows;
    private readonly bool[] excluded;
    private readonly StratumReader? strata;

    public PanelReader(PanelData data, DataRules rules, Remarks remarks, Workers workers)
    {
        this.data = data;
        this.remarks = remarks;
        if (data.Covariates.Count > Limits.Columns)
        {
            throw TooManyColumns(data.Covariates.Count);
        }
        WarnOfUnread(rules);
        rules = WithUsableRivals(rules, data);
        rules.Require(data.Strata is null ? 0 : DataFeatures.Strata);
        rules.Require(data.Varying.Count == 0 ? 0 : DataFeatures.Varying);
        Table = RowTable.OfVisits(data);
        var response = Table.Read(data.Response, rules.Outcome == Outcome.Status ? TextColumns.Status : null, workers);
        rows = new SubjectRows(Table, response, workers);
        excluded = new bool[rows.Count];
        CheckLabels();
        bool isInterval = rules.Outcome == Outcome.Interval;
        if (isInterval)
        {
            IntervalReader.RequireOneRowEach(data, rows);
        }

        strata = data.Strata is { } column ? new StratumReader(column, rows, response, remarks) : null;
        SubjectRows tracks = strata?.Tracks ?? rows;
        var windows = WindowReader.IsNeeded(data, rules.Outcome) ? new WindowReader(data, tracks, response) : null;
        if (rules.Takes(DataFeatures.TermsInTime))
        {
            VisitCovariates.Apply(rows);
        }
        var submodels = new SubmodelsReader(data, rows, rules, remarks, workers);
        var covariates = new CovariateReader(data, tracks, rules, remarks, workers);
        double[]? group = data.Group is { } labels ? rows.FixedValues(Table.ReadCodes(labels), labels.Name) : null;
        double[]? followup = ReadFollowup();
        double[]? weights = ReadWeights(data.Weights);
        double[]? emphasis = ReadWeights(data.SubjectWeights);
        double[]? sampling = ReadWeights(data.SamplingWeights);
        var clusters = data.Cluster is { } cluster ? new ClusterReader(cluster, rows, remarks) : null;
        foreach (var (name, values) in covariates.Columns)
        {
            ExcludeMissing(name, MissingInAnyTrack(values));
        }
        foreach (var (name, values) in submodels.Columns)
        {
            ExcludeMissing(name, values);
        }
        if (windows?.FirstOffsets is { } offsets)
        {
            ExcludeMissing(data.Offset!.Name, MissingInAnyTrack(offsets));
        }
        if (strata is not null)
        {
            ExcludeMissing(data.Strata!.Name, strata.Missing);
        }
        if (group is not null)
        {
            ExcludeMissing(data.Group!.Name, group);
        }
        if (clusters is not null)
        {
            ExcludeMissing(clusters.Name, clusters.Codes);
        }
        ExcludeWeightless(weights);
        ExcludeWeightless(sampling);

        VisitReader? reader = isInterval ? null : new VisitReader(data, tracks, response, rules, windows);
        var (visits, keptTracks) = reader?.Read(ByTrack(excluded), followup is null ? null : ByTrack(followup), remarks)
            ?? new IntervalReader(data, rows, response).Read(excluded, windows, remarks);
        if (data.Upper is not null)
        {
            rules.Require(rules.Outcome == Outcome.Count ? 0 : DataFeatures.Range);
            visits = RangeReader.Read(data, Table, response.Span, visits, windows);
        }
        if (visits.Time.Length == 0)
        {
            throw new PanelDataException(
                string.Join(' ', ["The data have no rows left that are usable visits.", .. remarks.Notes])
            );
        }
        rules.Require(visits.Features);
        LayoutChecks.Warn(data, tracks, keptTracks, visits, rules.Outcome, remarks);
        int[]? owners = strata?.Owners is { } all ? Vectors.Gather(all, keptTracks) : null;
        int[] kept = owners is null ? keptTracks : [.. owners.Distinct()];

        double[]? Kept(double[]? values) => values is null ? null : Vectors.Gather(values, kept);
        var subjects = new Subjects(
            Row: rows.LastRows(kept),
            Weight: Kept(weights) ?? Vectors.Filled(kept.Length, 1),
            Followup: owners is null ? Kept(followup) : null,
            Emphasis: Kept(emphasis),
            Group: Kept(group)
        )
        {
            Cluster = clusters?.Of(kept),
        };
        if (Kept(sampling) is { } samplingWeights)
        {
            subjects = subjects.Sampled(samplingWeights);
        }
        if (covariates.Terms.Length > 0)
        {
            Identifiability.RequireSubjects(kept.Length, covariates.Terms.Length, remarks);
        }
        var grid = TimeGrid.Of(visits, workers);
        var (design, changes) = SayingWhoWasDropped(kept.Length, () =>
            covariates.Build(keptTracks, visits, grid, subjects.Followup, remarks)
        );
        var (names, trackStrata) = strata?.Of(keptTracks) ?? ([], []);
        if (strata is not null)
        {
            (visits, changes) = Tracks.Join(visits, changes, trackStrata, owners, grid);
        }
        Panel = new Panel(visits, subjects, grid, design, changes)
        {
            CarriedForward = covariates.CarriedForward,
            HasFractions = reader?.HasFractions ?? false,
        };
        Panel.Summarize(workers);
        if (strata is not null)
        {
            Panel.Stratify(names, workers);
        }
        if (rules.NeedsFixedOffset && data.Offset is { } offset)
        {
            FixedOffsets.Require(Panel, offset.Name, Table, rules);
        }
        Submodels = submodels.Build(Panel, kept, remarks);
        Used = new DataUsed(
            Panel.Count,
            Visits: isInterval ? Panel.Count : Panel.VisitCount,
            Events: rules.Outcome == Outcome.Measurement ? null : Vectors.Sum(Panel.Response),
            grid.Tau,
            DroppedSubjects: rows.Count - Panel.Count,
            DroppedRows: Table.Count - (reader is null ? Panel.Count : Panel.VisitCount + reader.SurplusRows)
        )
        {
            Clusters = clusters is null ? null : Panel.Units.Count,
            EffectiveSubjects = subjects.Sampling?.EffectiveSize,
            Strata = strata is null ? [] : Array.ConvertAll(Panel.Strata, Describe),
            InfiniteJumps = OpenWindows.Find(Panel),
            Unwatched = WindowChecks.Warn(data, Panel, Table, remarks),
        };

        // A fit keeps its reader, but has no more use for the order of the rows.
        rows = null!;
    }

    public RowTable Table { get; }

    public Panel Panel { get; }

    public Submodels Submodels { get; }

    public DataUsed Used { get; }

    public static PanelDataException TooManyColumns(int columns) =>
        new($"The design has {Remarks.Count(columns, "column")}; the limit is 1,000 columns.");

    private static StratumUsed Describe(Stratum stratum) =>
        new(stratum.Name, stratum.Panel.Count, Vectors.Sum(stratum.Panel.Response), stratum.Panel.Grid.Tau);

    /// <summary>A refusal must not name a method that would refuse the data for another reason.</summary>
    private static DataRules WithUsableRivals(DataRules rules, PanelData data)
    {
        DataFeatures given = data.Strata is null ? 0 : DataFeatures.Strata;
        given |= data.Offset is null ? 0 : DataFeatures.Offset;
        given |= data.Exact is null ? 0 : DataFeatures.Exact;
        return given == 0 ? rules : rules with { Rivals = rules.Rivals.Where(rival => rival.Takes(given)) };
    }

    /// <summary>Dropping subjects can leave a covariate constant, and an error loses the warnings of why.</summary>
    private T SayingWhoWasDropped<T>(int kept, Func<T> build)
    {
        try
        {
            return build();
        }
        catch (PanelDataException fault) when (kept < rows.Count)
        {
            throw new PanelDataException(string.Join(' ', [fault.Message, .. remarks.Notes]));
        }
    }

    private T[] ByTrack<T>(T[] bySubject) =>
        strata?.Owners is { } owners ? Vectors.Gather(bySubject, owners) : bySubject;

    /// <summary>[subject]: NaN if that is the value for any of its tracks.</summary>
    private double[] MissingInAnyTrack(double[] byTrack) =>
        strata?.Owners is { } owners ? Stratum.Merge(rows.Count, [(owners, byTrack)]) : byTrack;

    private void WarnOfUnread(DataRules rules)
    {
        if (data.SkipMissing && rules.Outcome == Outcome.Measurement)
        {
            remarks.Unread("skip_missing", rules.Method);
        }
        if (data.SubjectWeights is not null && !rules.Takes(DataFeatures.SubjectWeights))
        {
            remarks.Unread("subject_weights", rules.Method);
        }
        if (data.Cumulative && rules.Outcome == Outcome.Measurement)
        {
            remarks.Unread("cumulative", rules.Method);
        }
    }

    private void CheckLabels()
    {
        if (rows.EmptyRows > 0)
        {
            remarks.Notes.Add($"Ignored {Remarks.Count(rows.EmptyRows, "empty row")}.");
        }
        foreach (Column? column in (Column?[])[data.Id, data.Group])
        {
            if (column?.Levels is { } levels)
            {
                TextColumns.WarnOfNearDuplicates(column.Name, levels, remarks);
            }
        }
        foreach (var (column, labels) in data.TextCovariates)
        {
            TextColumns.CheckCovariate(column, labels, remarks);
        }
    }

    private double[]? ReadFollowup()
    {
        if (data.Followup is not { } column)
        {
            return null;
        }
        if (column is { Length: 1, Levels: null })
        {
            double end = column.Numbers().Span[0];
            return end > 0 && double.IsFinite(end)
                ? Vectors.Filled(rows.Count, end)
                : throw new PanelDataException($"'followup' must be a positive number, not {Wording.Show(end)}.");
        }
        double[] ends = rows.FixedValues(Table.Read(column).Span, column.Name);
        Refuse(column.Name, ends, end => end < 0, "a negative time");
        if (Missing(column.Name, ends) is { Count: > 0 } missing)
        {
            remarks.LeftOut(
                $"Column '{column.Name}' is missing for {Remarks.Count(missing.Count, "subject")} "
                    + $"(first: {Table.Where(missing.FirstRow)}), whose follow-up ends at the last visit."
            );
        }
        return ends;
    }

    private double[]? ReadWeights(Column? column)
    {
        if (column is null)
        {
            return null;
        }
        double[] weights = rows.FixedValues(Table.Read(column).Span, column.Name);
        Refuse(column.Name, weights, double.IsNaN, "a missing weight");
        Refuse(column.Name, weights, weight => weight < 0, "a negative weight");
        Refuse(
            column.Name,
            weights,
            weight => weight is (> 0 and < LeastWeight) or > MostWeight,
            "a weight past the limit of 1e-12 to 1e12"
        );
        return weights;
    }

    /// <summary>Refuses the data if any subject's value is bad.</summary>
    private void Refuse(string name, double[] values, Predicate<double> isBad, string problem)
    {
        var faults = new Faults(Table, "subject");
        for (int subject = 0; subject < values.Length; subject++)
        {
            if (isBad(values[subject]))
            {
                faults.Add(name, problem, rows.Of(subject)[0]);
            }
        }
        faults.ThrowIfAny();
    }

    private Tally Missing(string name, double[] values)
    {
        if (!System.Numerics.Tensors.TensorPrimitives.IsNaNAny<double>(values))
        {
            return default;
        }
        if (data.Missing == MissingValues.Raise)
        {
            Refuse(name, values, double.IsNaN, "a missing value");
        }
        Tally missing = default;
        for (int subject = 0; subject < values.Length; subject++)
        {
            if (double.IsNaN(values[subject]) && !excluded[subject])
            {
                missing.Add(rows.Of(subject)[0]);
            }
        }
        return missing;
    }

    private void ExcludeMissing(string name, double[] values)
    {
        if (Missing(name, values) is { Count: > 0 } missing)
        {
            remarks.LeftOut(
                $"Dropped {Remarks.Count(missing.Count, "subject")} with '{name}' missing on every row "
                    + (strata?.Owners is null ? "" : "of a stratum ")
                    + $"(first: {Table.Where(missing.FirstRow)})."
            );
            Exclude(values, double.IsNaN);
        }
    }

    private void ExcludeWeightless(double[]? weights)
    {
        if (weights?.Count(weight => weight == 0) is > 0 and int count)
        {
            remarks.Notes.Add($"Left out {Remarks.Count(count, "subject")} with a weight of 0.");
            Exclude(weights, weight => weight == 0);
        }
    }

    private void Exclude(double[] values, Predicate<double> condition)
    {
        for (int subject = 0; subject < values.Length; subject++)
        {
            excluded[subject] |= condition(values[subject]);
        }
    }
}

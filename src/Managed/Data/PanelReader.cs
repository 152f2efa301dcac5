namespace PanelBridge.Data;

/// <summary>Applies every input rule to a request's data and builds the <see cref="Data.Panel"/>.</summary>
internal sealed class PanelReader
{
    private readonly Request request;
    private readonly Remarks remarks;
    private readonly SubjectRows rows;
    private readonly bool refuseMissing;
    private readonly bool[] excluded;

    public PanelReader(Request request, DataRules rules, Remarks remarks, Workers workers)
    {
        (this.request, this.remarks) = (request, remarks);
        string[] terms = request.Has("terms") ? request.Texts("terms") : [];
        if (terms.Length > Limits.Columns)
        {
            throw new PanelDataException(
                $"The design has {Remarks.Count(terms.Length, "column")}; the limit is 1,000 columns."
            );
        }
        refuseMissing = request.Choice("missing", "drop", "raise") == "raise";
        Table = new RowTable(request, "", terms.Length);
        var response = Table.Column(
            "response",
            rules.Outcome == Outcome.Status ? TextColumns.Status : TextColumns.Number
        );
        rows = new SubjectRows(Table, response, workers);
        excluded = new bool[rows.Count];
        CheckLabels();

        var covariates = new CovariateReader(request, rows, terms, rules, refuseMissing, remarks, workers);
        double[]? group = ReadGroups(),
            followup = ReadFollowup(),
            weights = ReadWeights("weights"),
            emphasis = ReadWeights("subject_weights");
        foreach (
            var (name, values) in group is null
                ? covariates.Columns
                : covariates.Columns.Append((Table.Name("group"), group))
        )
        {
            ExcludeMissing(name, values);
        }
        ExcludeWeightless(weights);

        var reader = new VisitReader(rows, response, rules, request.Flag("cumulative"), refuseMissing);
        var (visits, kept) = reader.Read(excluded, followup, remarks);
        if (visits.Time.Length == 0)
        {
            throw new PanelDataException(
                string.Join(' ', ["The data have no rows left that are usable visits.", .. remarks.Notes])
            );
        }
        double[]? Kept(double[]? values) => values is null ? null : Vectors.Gather(values, kept);
        var subjects = new Subjects(
            Array.ConvertAll(kept, subject => rows.Of(subject)[^1]),
            Kept(weights) ?? Vectors.Filled(kept.Length, 1),
            Kept(followup),
            Kept(emphasis),
            Kept(group)
        );
        if (terms.Length > 0)
        {
            Identifiability.RequireSubjects(kept.Length, terms.Length, remarks);
        }
        var grid = new TimeGrid(visits.Time, workers);
        var (design, changes) = covariates.Build(kept, visits, grid, subjects.Followup, remarks);
        Panel = new Panel(visits, subjects, grid, design, changes)
        {
            CarriedForward = covariates.CarriedForward,
            HasFractions = reader.HasFractions,
        };
    }

    public RowTable Table { get; }

    public Panel Panel { get; }

    /// <summary>Records how much was used and left out.</summary>
    public void Report(Result result, Outcome outcome)
    {
        result.Add("subjects", Panel.Count);
        result.Add("visits", Panel.VisitCount);
        if (outcome != Outcome.Measurement)
        {
            result.Add("events", Vectors.Sum(Panel.Response));
        }
        result.Add("tau", Panel.Grid.Tau);
        result.Add("dropped_subjects", rows.Count - Panel.Count);
        result.Add("dropped_rows", Table.Count - Panel.VisitCount);
    }

    private void CheckLabels()
    {
        if (rows.EmptyRows > 0)
        {
            remarks.Notes.Add($"Ignored {Remarks.Count(rows.EmptyRows, "empty row")}.");
        }
        foreach (string role in (string[])["id", "group"])
        {
            if (request.Has(role + ".levels"))
            {
                TextColumns.WarnOfNearDuplicates(Table.Name(role), request.Texts(role + ".levels"), remarks);
            }
        }
        TextColumns.CheckCovariates(request, remarks);
    }

    private double[]? ReadGroups()
    {
        if (!request.Has("group"))
        {
            return null;
        }
        _ = Table.Column("group");
        int[] codes = SubjectIds.Codes(request, "group", request.Texts("group.levels").Length);
        return rows.FixedValues(Array.ConvertAll(codes, code => code < 0 ? double.NaN : code), Table.Name("group"));
    }

    private double[]? ReadFollowup()
    {
        if (!request.Has("followup"))
        {
            return null;
        }
        string name = Table.Name("followup");
        double[] ends =
            request.Length("followup") == 1 && !request.Has("followup.levels")
                ? Vectors.Filled(rows.Count, request.Positive("followup", 0))
                : rows.FixedValues(Table.Column("followup", TextColumns.Number).Span, name);
        if (Array.FindIndex(ends, end => end < 0) is >= 0 and int negative)
        {
            throw Table.Error(name, "a negative time", rows.Of(negative)[0]);
        }
        if (Missing(name, ends) is { Count: > 0 } missing)
        {
            remarks.LeftOut(
                $"Column '{name}' is missing for {Remarks.Count(missing.Count, "subject")} (first: {Table.Where(missing.FirstRow)}), whose follow-up ends at the last visit."
            );
        }
        return ends;
    }

    private double[]? ReadWeights(string name)
    {
        if (!request.Has(name))
        {
            return null;
        }
        double[] weights = rows.FixedValues(Table.Column(name).Span, name);
        int bad = Array.FindIndex(weights, weight => !(weight == 0 || weight is >= 1e-12 and <= 1e12));
        return bad < 0
            ? weights
            : throw Table.Error(
                name,
                double.IsNaN(weights[bad]) ? "a missing weight"
                    : weights[bad] < 0 ? "a negative weight"
                    : "a weight past the limit of 1e-12 to 1e12",
                rows.Of(bad)[0]
            );
    }

    private Tally Missing(string name, double[] values)
    {
        Tally missing = default;
        for (int subject = 0; subject < values.Length; subject++)
        {
            if (double.IsNaN(values[subject]) && !excluded[subject])
            {
                missing.Add(
                    refuseMissing
                        ? throw Table.Error(name, "a missing value", rows.Of(subject)[0])
                        : rows.Of(subject)[0]
                );
            }
        }
        return missing;
    }

    private void ExcludeMissing(string name, double[] values)
    {
        if (Missing(name, values) is { Count: > 0 } missing)
        {
            remarks.LeftOut(
                $"Dropped {Remarks.Count(missing.Count, "subject")} with '{name}' missing on every row (first: {Table.Where(missing.FirstRow)})."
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

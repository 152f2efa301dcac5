using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>Reads a request's entries into <see cref="PanelData"/>.</summary>
internal static class DataEntries
{
    private const string TextCovariate = "levels.";

    /// <summary>The columns with a fixed role. Each may come with its levels and its name.</summary>
    private static readonly string[] Roles =
    [
        "id",
        "time",
        "response",
        "followup",
        "start",
        "exact",
        "upper",
        "strata",
        "offset",
        "group",
        "weights",
        "subject_weights",
        "sampling_weights",
        "cluster",
    ];

    public static IEnumerable<string> Names =>
        [
            .. Roles.SelectMany(role => (string[])[role, role + ".levels", role + ".name"]),
            .. "x terms terms.source varying row cumulative missing skip_missing".Split(' '),
            .. "history.id history.time history.time.levels history.x history.columns".Split(' '),
            .. MeasurementEntries.Names,
        ];

    /// <summary>The starts of names that go on with a number or a column's name.</summary>
    public static string[] Families => ["x.", "history.x.", TextCovariate, .. MeasurementEntries.Families];

    public static PanelData Read(Request request)
    {
        Column? Optional(string role) => request.Has(role) ? Role(request, role) : null;
        Column id = Role(request, "id");
        Column[] covariates = Design(request, "", id.Length);
        var data = new PanelData(id, Role(request, "time"), Role(request, "response"))
        {
            Covariates = covariates,
            History = request.Has("history.id") ? History(request, "", id, covariates) : null,
            Varying = request.Has("varying") ? request.Texts("varying") : [],
            Followup = Optional("followup"),
            Start = Optional("start"),
            SkipMissing = request.Flag("skip_missing"),
            Exact = Optional("exact"),
            Upper = Optional("upper"),
            Strata = Optional("strata"),
            Offset = Optional("offset"),
            Weights = Optional("weights"),
            SubjectWeights = Optional("subject_weights"),
            SamplingWeights = Optional("sampling_weights"),
            Cluster = Optional("cluster"),
            Group = Optional("group"),
            RowNumbers = Optional("row"),
            TextCovariates = TextCovariates(request),
            Cumulative = request.Flag("cumulative"),
            Missing = OptionEntries.ReadWord<MissingValues>(request, "missing"),
        };
        return MeasurementEntries.AddSubmodels(request, data);
    }

    /// <summary>
    /// The columns that "terms" names, under a prefix. With no number of rows, a matrix's size decides it.
    /// </summary>
    public static Column[] Design(Request request, string prefix, int? rows)
    {
        string[] terms = request.Has(prefix + "terms") ? request.Texts(prefix + "terms") : [];
        if (terms.Length > Limits.Columns)
        {
            throw PanelReader.TooManyColumns(terms.Length);
        }
        Column[] columns = Columns(request, prefix, terms, rows);
        if (!request.Has(prefix + "terms.source"))
        {
            return columns;
        }
        string[] sources = request.Texts(prefix + "terms.source");
        return sources.Length == terms.Length
            ? [.. columns.Zip(sources, (column, source) => column with { Source = source })]
            : throw new PanelDataException("'terms.source' must have one text for each of 'terms'.");
    }

    public static CovariateHistory History(Request request, string prefix, Column dataIds, Column[] covariates)
    {
        double[] listed = request.Numbers(prefix + "history.columns").ToArray();
        bool IsColumn(double j) => double.IsInteger(j) && j >= 0 && j < covariates.Length;
        if (listed.Length == 0 || listed.Distinct().Count() < listed.Length || !listed.All(IsColumn))
        {
            throw new PanelDataException(
                $"'{prefix}history.columns' must list one or more distinct columns of the design: "
                    + "the history gives no covariate of the model."
            );
        }
        int[] positions = Array.ConvertAll(listed, j => (int)j);
        Column id = Plain(request, prefix + "history.id", dataIds.Name) with { Levels = dataIds.Levels };
        Column time = Plain(request, prefix + "history.time", request.Text("time.name", "time"));
        string[] terms = Array.ConvertAll(positions, j => covariates[j].Name);
        return new CovariateHistory(id, time, Columns(request, prefix + "history.", terms, id.Length))
        {
            Positions = positions,
        };
    }

    private static Column Role(Request request, string role) =>
        Plain(request, role, request.Text(role + ".name", role == "response" ? "count" : role));

    private static Column Plain(Request request, string entry, string name)
    {
        Column column = request.Raw(entry) switch
        {
            ReadOnlyMemory<int> values => new Column(name, values),
            ReadOnlyMemory<long> values => new Column(name, values),
            _ => new Column(name, request.Numbers(entry)),
        };
        return request.Has(entry + ".levels") ? column with { Levels = request.Texts(entry + ".levels") } : column;
    }

    private static Column[] Columns(Request request, string prefix, string[] terms, int? rows)
    {
        string entry = prefix + "x";
        if (request.Has($"{entry}.{terms.Length}"))
        {
            throw new PanelDataException($"'{entry}' has more columns than there are names for it.");
        }
        if (!request.Has(entry))
        {
            return OneByOne(request, entry, terms);
        }
        ReadOnlyMemory<double> matrix = request.Numbers(entry);
        int count = rows ?? matrix.Length / Math.Max(1, terms.Length);
        long expected = (long)count * terms.Length;
        if (matrix.Length != expected)
        {
            throw new PanelDataException(
                $"'{entry}' has length {matrix.Length}, but {Remarks.Count(count, "row")} of "
                    + $"{Remarks.Count(terms.Length, "column")} call for {expected}."
            );
        }
        return Vectors.Generate(terms.Length, j => new Column(terms[j], matrix.Slice(j * count, count)));
    }

    /// <summary>
    /// A factor's column may come as its value for each code. Without codes it shares the last ones given.
    /// </summary>
    private static Column[] OneByOne(Request request, string entry, string[] terms)
    {
        var columns = new Column[terms.Length];
        Column? codes = null;
        for (int j = 0; j < terms.Length; j++)
        {
            string own = $"{entry}.{j}";
            if (!request.Has(own + ".coding"))
            {
                columns[j] = Plain(request, own, terms[j]);
                continue;
            }
            if (codes is null || request.Has(own + ".codes"))
            {
                codes = Plain(request, own + ".codes", terms[j]);
            }
            double[] coding = request.Numbers(own + ".coding").ToArray();
            if (request.Has(own) || !Array.TrueForAll(coding, double.IsFinite))
            {
                throw new PanelDataException($"'{own}.coding' must be finite numbers, and stands in place of '{own}'.");
            }
            columns[j] = codes with { Name = terms[j], Coding = coding };
        }
        return columns;
    }

    private static (string, string[])[] TextCovariates(Request request) =>
        [
            .. request
                .Names.Where(name => name.StartsWith(TextCovariate, StringComparison.Ordinal))
                .Select(name => (name[TextCovariate.Length..], request.Texts(name))),
        ];
}

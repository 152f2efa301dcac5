using System.Text.RegularExpressions;
using PanelBridge.Api;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>
/// The task <c>strip</c>, which returns a fit's entries without its subjects' values, and the entries <c>kept.*</c>
/// that stand in for those.
/// </summary>
internal static partial class StripEntries
{
    private const string Prefix = "fit.";
    private const string Kept = Prefix + "kept.";

    /// <summary>The baseline of a smaller stratum is little else than its subjects' own records.</summary>
    private const int SmallestStratum = 5;

    /// <summary>Only what is listed here is passed on, so a new entry cannot leak by being overlooked.</summary>
    private static readonly HashSet<string> Summaries =
    [
        .. "format method se_method df terms coef ratio vcov joint.vcov se statistic coef.df p lower upper".Split(' '),
        .. "converged convergence iterations gap loglik parameters aic bic dispersion center scale family".Split(' '),
        .. "subjects clusters effective_subjects visits events tau dropped_subjects dropped_rows strata".Split(' '),
        .. "knots order cuts periods seed replicates.total replicates.failed".Split(' '),
        .. "weight.range weight.effective weight.truncated".Split(' '),
    ];

    private static readonly string[] SummaryFamilies =
        "extra. loglik. search. baseline. curve. knots. strata. unwatched. infinite. trend. varying.".Split(' ');

    public static Result Run(Request request, Execution execution)
    {
        RegressionFit fit = SavedFit.Read(request) with { IsFormatOne = request.Number("fit.format") == 1 };
        double[] times = request.Has("times") ? request.Numbers("times").ToArray() : [];
        double[] assign = request.Has("assign") ? request.Numbers("assign").ToArray() : [];
        if (assign.Length > 0 && assign.Length != fit.Width)
        {
            throw new PanelDataException("'assign' must have one number for each coefficient.");
        }
        var terms = Enumerable.Range(0, assign.Length).GroupBy(j => assign[j], (_, own) => own.ToArray());
        var remnant = Remnant.Of(fit, times, terms, execution);

        var result = new Result();
        int small = fit.Used.Strata.Count(stratum => stratum.Subjects < SmallestStratum);
        if (small > 0)
        {
            result.Add(
                "warnings",
                $"Of the strata, {small} {(small == 1 ? "has" : "have")} fewer than {SmallestStratum} subjects. "
                    + "Their names, events and baselines stay in the fit, and tell much of those subjects."
            );
        }
        CopySummaries(request, result);
        string[] Said(string kind) => request.Has(Prefix + kind) ? WithoutPlaces(request.Texts(Prefix + kind)) : [];
        result.Add(Prefix + "warnings", Said("warnings"));
        result.Add(Prefix + "notes", [.. Said("notes"), "The subjects' rows have been removed from this fit."]);
        Write(result, remnant);
        return result;
    }

    /// <summary>Null for a fit that has its rows.</summary>
    public static Remnant? Read(SavedFit saved, RegressionFit fit)
    {
        if (!saved.Has("kept.horizon"))
        {
            return null;
        }
        int withTrend = fit.Width + (fit.MeanForm.Trend?.Coefficients.Length ?? 0);
        return new Remnant(saved.Number("kept.horizon"))
        {
            Freedom = saved.Has("kept.df") ? ReadFreedom(saved, fit.Width + 1) : null,
            Bands = saved.Has("kept.time") ? ReadBands(saved, fit) : null,
            TrendCovariance = saved.Has("kept.trend") ? Rows(saved, "kept.trend", withTrend, withTrend) : null,
        };
    }

    private static void CopySummaries(Request request, Result result)
    {
        foreach (string entry in request.Names.Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)))
        {
            string name = entry[Prefix.Length..];
            if (
                !Summaries.Contains(name)
                && !SummaryFamilies.Any(start => name.StartsWith(start, StringComparison.Ordinal))
            )
            {
                continue;
            }
            if (request.IsText(entry))
            {
                result.Add(entry, request.Texts(entry));
            }
            else
            {
                result.Add(entry, request.Numbers(entry).ToArray());
            }
        }
    }

    /// <summary>
    /// A message loses its example. One that still points at a row of the data is withheld, and says so.
    /// </summary>
    private static string[] WithoutPlaces(string[] messages) =>
        [
            .. messages
                .Select(message => Example().Replace(message, ""))
                .Select(message => Place().IsMatch(message) ? "A message that named a subject is withheld." : message),
        ];

    [GeneratedRegex(@" \((first|next): .*?row \d+( of the history)?\)", RegexOptions.Singleline)]
    private static partial Regex Example();

    [GeneratedRegex(@"\brows? \d|\(first:")]
    private static partial Regex Place();

    private static void Write(Result result, Remnant remnant)
    {
        result.Add(Kept + "horizon", remnant.Horizon);
        if (remnant.TrendCovariance is { } covariance)
        {
            result.Add(Kept + "trend", Vectors.Join(covariance));
        }
        if (remnant.Freedom is { } freedom)
        {
            result.Add(Kept + "whitening", Vectors.Join(freedom.Whitening));
            result.Add(Kept + "parts", Vectors.Join(freedom.Parts));
            result.Add(Kept + "squares", Vectors.Join(freedom.Squares));
            result.Add(Kept + "df", freedom.Df);
            result.Add(Kept + "tails", freedom.OfTails);
            result.Add(Kept + "test.size", freedom.Tests, test => test.Terms.Length);
            result.AddPositions(Kept + "test.terms", [.. freedom.Tests.SelectMany(test => test.Terms)]);
            result.Add(Kept + "test.df", freedom.Tests, test => test.Reference.Df);
            result.Add(Kept + "test.scale", freedom.Tests, test => test.Reference.Scale);
        }
        if (remnant.Bands is { } bands)
        {
            result.Add(Kept + "time", bands.Times);
            result.Add(Kept + "vcov", bands.Covariance);
            result.Add(Kept + "point.vcov", Vectors.Join(bands.Points.Select(point => point.Covariances)));
            result.Add(Kept + "point.df", bands.Points, point => point.Df);
            result.Add(Kept + "point.shortfall", bands.Points, point => point.Support.Shortfall.Word());
            result.Add(Kept + "point.least", bands.Points, point => point.Support.LeastError);
        }
    }

    private static KeptFreedom ReadFreedom(SavedFit saved, int columns)
    {
        double[] sizes = saved.Numbers("kept.test.size");
        double[] terms = saved.Numbers("kept.test.terms");
        if (sizes.Any(size => !double.IsInteger(size) || size < 1) || sizes.Sum() != terms.Length)
        {
            throw SavedFit.Damaged("kept.test.size");
        }
        double[] df = saved.Numbers("kept.test.df", sizes.Length);
        double[] scales = saved.Numbers("kept.test.scale", sizes.Length);
        double[] ends = Vectors.Accumulate([.. sizes]);
        int[] Terms(int k) => Array.ConvertAll(terms[(int)(ends[k] - sizes[k])..(int)ends[k]], term => (int)term - 1);
        return new KeptFreedom
        {
            Whitening = Rows(saved, "kept.whitening", columns, columns),
            Parts = Rows(saved, "kept.parts", columns, columns),
            Squares = Rows(saved, "kept.squares", columns, columns),
            Df = saved.Numbers("kept.df", columns),
            OfTails = saved.Numbers("kept.tails", columns - 1),
            Tests = Vectors.Generate(sizes.Length, k => (Terms(k), new TestReference(df[k], scales[k]))),
        };
    }

    private static KeptBands ReadBands(SavedFit saved, RegressionFit fit)
    {
        double[] times = saved.Numbers("kept.time");
        int count = Math.Max(1, fit.Used.Strata.Count) * times.Length;
        int size = fit.Width + (fit.OtherParameters is [{ Block: ParameterBlock.Frailty }, ..] ? 1 : 0);
        double[][] covariances = Rows(saved, "kept.point.vcov", count, size + 1);
        double[] df = saved.Numbers("kept.point.df", count);
        double[] least = saved.Numbers("kept.point.least", count);
        string[] words = saved.Texts("kept.point.shortfall");
        KeptPoint Point(int k)
        {
            Enum? shortfall = words.Length == count ? Words.Find(typeof(Shortfall), words[k]) : null;
            var support = new Evidence.Support(
                (Shortfall)(shortfall ?? throw SavedFit.Damaged("kept.point.shortfall")),
                least[k]
            );
            return new KeptPoint(covariances[k], df[k], support);
        }

        return new KeptBands(times, saved.Numbers("kept.vcov", (long)size * size), Vectors.Generate(count, Point));
    }

    private static double[][] Rows(SavedFit saved, string name, int rows, int columns) =>
        [.. saved.Numbers(name, (long)rows * columns).Chunk(columns)];
}

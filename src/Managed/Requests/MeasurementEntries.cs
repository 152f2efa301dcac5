using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>The entries that only measurements have: their submodels, their mean's form, weights and gaps.</summary>
internal static class MeasurementEntries
{
    private const string Visit = "visit.";
    private const string Stabilize = "stabilize.";
    private const string Random = "random.";

    private const string SubmodelNames =
        "terms terms.source x previous history.id history.time history.time.levels history.x history.columns";

    public static IEnumerable<string> Names => Under(SubmodelNames.Split(' '));

    public static IEnumerable<string> Families => Under(["x.", "first.", "history.x."]);

    public static PanelData AddSubmodels(Request request, PanelData data) =>
        data with
        {
            VisitModel = ReadSubmodel(request, Visit, data.Id),
            Stabilizer = ReadSubmodel(request, Stabilize, data.Id),
            RandomEffects = request.Has(Random + "terms") ? DataEntries.Design(request, Random, data.Id.Length) : null,
        };

    public static void Write(Result result, RegressionFit fit)
    {
        if (fit.Family != Family.Gaussian)
        {
            result.Add("family", fit.Family.Word());
        }
        if (fit.MeanForm.Trend is { } trend)
        {
            result.Add("trend.span", trend.Start, trend.End);
            result.Add("trend.knots", trend.Basis.Interior);
            result.Add("trend.coefficients", trend.Coefficients);
        }
        if (fit.VisitWeights is { } weights)
        {
            result.AddPositions("weight.row", weights.Rows);
            result.Add("weight.value", weights.Values);
            result.Add("weight.range", weights.Least, weights.Most);
            result.Add("weight.effective", weights.EffectiveVisits);
            result.Add("weight.truncated", weights.Truncated);
        }
    }

    public static MeanForm ReadForm(SavedFit saved)
    {
        Family family = Family.Gaussian;
        if (saved.Has("family"))
        {
            family = (Family)(
                Words.Find(typeof(Family), string.Concat(saved.Texts("family"))) ?? throw SavedFit.Damaged("family")
            );
        }
        if (!saved.Has("trend.span"))
        {
            return new MeanForm(family, null);
        }
        double[] span = saved.Numbers("trend.span", 2);
        double[] knots = saved.Numbers("trend.knots");
        double[] coefficients = saved.Numbers("trend.coefficients");
        int order = coefficients.Length - knots.Length;
        return order is >= 1 and <= BSpline.MostOrder
            ? new MeanForm(family, new Trend(new BSpline(knots, order), span[0], span[1], coefficients))
            : throw SavedFit.Damaged("trend.coefficients");
    }

    /// <summary>The task <c>gaps</c>.</summary>
    public static Result Gaps(Request request, Execution execution)
    {
        var gaps = VisitGaps.Of(DataEntries.Read(request), execution);
        var result = new Result(gaps);
        result.Add("value", gaps.Values);
        result.Add("gap", gaps.Lengths);
        result.Add("visit", gaps.EndsInVisit, ended => ended ? 1 : 0);
        result.Add("group.value", gaps.Groups, group => group.Value);
        result.Add("group.gaps", gaps.Groups, group => group.Gaps);
        result.Add("group.median", gaps.Groups, group => group.MedianGap);
        return result;
    }

    private static IEnumerable<string> Under(string[] names) =>
        ((string[])[Visit, Stabilize, Random]).SelectMany(prefix => names.Select(name => prefix + name));

    private static Submodel? ReadSubmodel(Request request, string prefix, Column id)
    {
        if (!request.Has(prefix + "terms"))
        {
            return null;
        }
        Column[] columns = DataEntries.Design(request, prefix, id.Length);
        double[] previous = request.Has(prefix + "previous") ? request.Numbers(prefix + "previous").ToArray() : [];
        if (!previous.All(j => double.IsInteger(j) && j >= 0 && j < columns.Length))
        {
            throw new PanelDataException($"'{prefix}previous' must list columns of '{prefix}terms', from 0.");
        }
        SubmodelTerm Term(int j)
        {
            string first = $"{prefix}first.{j}";
            return new SubmodelTerm(columns[j])
            {
                IsPrevious = previous.Contains(j),
                First = request.Has(first) ? new Column(columns[j].Name, request.Numbers(first)) : null,
            };
        }

        return new Submodel(Vectors.Generate(columns.Length, Term))
        {
            History = request.Has(prefix + "history.id") ? DataEntries.History(request, prefix, id, columns) : null,
        };
    }
}

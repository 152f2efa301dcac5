using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>The task <c>marginal</c>.</summary>
internal static class MarginalEntries
{
    /// <summary>The start of the names of a setting's entries.</summary>
    public const string Family = "setting.";

    public static Result Run(Request request, Execution execution)
    {
        RegressionFit fit = SavedFit.Read(request);
        MarginalOptions options = OptionEntries.Read<MarginalOptions>(request) with
        {
            Offset = request.Has("new_offset") ? request.Number("new_offset") : null,
        };
        MarginalTable table = fit.MarginalMeans(
            Settings(request),
            request.Numbers("times").ToArray(),
            options,
            execution
        );
        IReadOnlyList<MarginalEstimate> rows = table.Estimates;
        var result = new Result(table);
        result.Add("quantity", rows, row => row.Quantity.Word());
        result.Add("setting", rows, row => row.Setting + 1);
        result.Add("time", rows, row => row.Time);
        result.Add("estimate", rows, row => row.Value);
        if (fit.Variance != Variance.None)
        {
            result.Add("se", rows, row => row.StandardError);
            result.Add("lower", rows, row => row.Lower);
            result.Add("upper", rows, row => row.Upper);
            result.Add("df", rows, row => row.Df);
            result.Add("p", rows, row => row.P);
        }
        return result;
    }

    private static MarginalSetting[] Settings(Request request)
    {
        double[] references = request.Numbers(Family + "reference").ToArray();
        double[] columns = request.Has(Family + "columns") ? request.Numbers(Family + "columns").ToArray() : [];
        string[]? strata = request.Has(Family + "strata") ? request.Texts(Family + "strata") : null;
        bool areWhole =
            references.Concat(columns).All(double.IsInteger) && columns.Distinct().Count() == columns.Length;
        if (!areWhole || (strata is not null && strata.Length != references.Length))
        {
            throw new PanelDataException(
                "'setting.reference' and 'setting.columns' must list positions, "
                    + "and 'setting.strata' one name for each setting."
            );
        }
        MarginalSetting Read(int k)
        {
            double[] Values(int j) => request.Numbers($"{Family}{k}.x.{j}").ToArray();
            return new MarginalSetting(columns.Select(j => (int)j).ToDictionary(j => j, Values))
            {
                Stratum = strata?[k],
                Reference = references[k] < 0 ? null : (int)references[k],
            };
        }

        return Vectors.Generate(references.Length, Read);
    }
}

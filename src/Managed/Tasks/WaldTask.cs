using PanelBridge.Inference;

namespace PanelBridge.Tasks;

/// <summary>The tasks <c>intervals</c> and <c>wald</c>, which need only a saved fit.</summary>
internal static class WaldTask
{
    public static Result Intervals(Request request)
    {
        var saved = new SavedFit(request);
        saved.RequireVariance();
        double quantile = Wald.Quantile(Wald.Level(request), saved.Df);
        var result = new Result();
        Wald.AddIntervals(result, "", saved.Coefficients, saved.Numbers("se", saved.Width), quantile);
        result.Add("ratio.lower", Array.ConvertAll(result.Numbers("lower"), Math.Exp));
        result.Add("ratio.upper", Array.ConvertAll(result.Numbers("upper"), Math.Exp));
        if (saved.Blocks is { Length: > 0 and int extras } blocks)
        {
            Wald.AddIntervals(
                result,
                "extra.",
                saved.Numbers("extra.coef", extras),
                saved.Numbers("extra.se", extras),
                quantile,
                blocks
            );
        }
        return result;
    }

    public static Result Test(Request request)
    {
        var saved = new SavedFit(request);
        saved.RequireVariance();
        double[][] contrast = request.FiniteNumbers("contrast").Length > 0 ? saved.Rows("contrast") : [];
        if (contrast.Length == 0 || contrast.Length > saved.Width)
        {
            throw new PanelDataException(
                $"The contrast has {Remarks.Count(contrast.Length, "row")}. It needs at least one, and no more than there are coefficients."
            );
        }
        double[] value = request.Has("value") ? request.FiniteNumbers("value") : [0];
        return value.Length == 1 || value.Length == contrast.Length
            ? Wald.Test(
                saved.Coefficients,
                saved.Numbers("vcov", saved.Width * saved.Width),
                saved.Df,
                contrast,
                Vectors.Generate(contrast.Length, k => value[k % value.Length])
            )
            : throw new PanelDataException(
                $"'value' must have one number for each of the contrast's {Remarks.Count(contrast.Length, "row")}."
            );
    }
}

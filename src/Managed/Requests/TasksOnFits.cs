using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>The tasks that start from a saved fit.</summary>
internal static class TasksOnFits
{
    public static Result Predict(Request request, Execution execution)
    {
        RegressionFit fit = SavedFit.Read(request) with { IsFormatOne = request.Number("fit.format") == 1 };
        PredictionOptions options = OptionEntries.Read<PredictionOptions>(request) with
        {
            Covariates = request.Has("new_x") ? Rows(request, "new_x", fit.CovariateCount) : null,
            Strata = request.Has("new_strata") ? StratumNames(request, "new_strata") : null,
            Offsets = request.Has("new_offset") ? request.Numbers("new_offset").ToArray() : null,
        };
        bool isTimeless = options.Type == PredictionType.LinearPredictor && !request.Has("times");
        Prediction prediction = fit.Predict(isTimeless ? [] : request.Numbers("times").ToArray(), options, execution);
        var result = new Result(prediction);
        result.Add("estimate", prediction.Values.Estimate);
        if (options.Bands)
        {
            FitEntries.AddErrors(result, "", prediction.Values);
        }
        return result;
    }

    public static Result Followed(Request request, Execution execution)
    {
        var followUp = FollowUp.Of(SavedFit.Read(request), execution);
        var result = new Result();
        result.Add("time", followUp.Times);
        result.Add("followed", followUp.Followed);
        result.Add("horizon", followUp.Horizon);
        return result;
    }

    public static Result Intervals(Request request, Execution _)
    {
        RegressionFit fit = SavedFit.Read(request);
        Estimate[] estimates = [.. fit.Intervals(OptionEntries.Read<FitOptions>(request).Level)];
        Estimate[] coefficients = estimates[..fit.Width];
        var result = new Result();
        FitEntries.AddIntervals(result, "", coefficients);
        result.Add("ratio.lower", coefficients, estimate => Math.Exp(estimate.Lower));
        result.Add("ratio.upper", coefficients, estimate => Math.Exp(estimate.Upper));
        if (fit.OtherParameters.Count > 0)
        {
            FitEntries.AddIntervals(result, "extra.", estimates[fit.Width..]);
        }
        return result;
    }

    public static Result Wald(Request request, Execution _)
    {
        RegressionFit fit = SavedFit.Read(request);
        WaldTest test = fit.Test(Contrast(request, fit), NumbersIfAny(request, "value"));
        var result = new Result();
        result.Add("estimate", test.Estimate);
        result.Add("statistic", test.Statistic);
        result.Add("df", test.Df);
        result.Add("f", test.F);
        result.Add("df_residual", test.ResidualDf);
        result.Add("p", test.P);
        return result;
    }

    public static Result Contrasts(Request request, Execution _)
    {
        RegressionFit fit = SavedFit.Read(request);
        IReadOnlyList<Estimate> estimates = fit.Contrasts(
            Contrast(request, fit),
            NumbersIfAny(request, "value"),
            OptionEntries.Read<FitOptions>(request).Level,
            NumbersIfAny(request, "intercept")
        );
        var result = new Result();
        result.Add("estimate", estimates, estimate => estimate.Value);
        result.Add("se", estimates, estimate => estimate.StandardError);
        result.Add("statistic", estimates, estimate => estimate.Statistic);
        result.Add("df", estimates, estimate => estimate.Df);
        result.Add("p", estimates, estimate => estimate.P);
        FitEntries.AddIntervals(result, "", estimates);
        return result;
    }

    public static Result Residuals(Request request, Execution execution)
    {
        FitResiduals residuals = SavedFit.Read(request).Residuals(execution);
        var result = new Result();
        result.Add("fitted", residuals.Fitted);
        result.Add("residual", residuals.Raw);
        result.Add("pearson", residuals.Pearson);
        result.AddPositions("subject.row", residuals.SubjectRows);
        result.Add("subject.observed", residuals.SubjectObserved);
        result.Add("subject.fitted", residuals.SubjectFitted);
        result.Add("subject.residual", residuals.SubjectRaw);
        return result;
    }

    public static Result Influence(Request request, Execution execution)
    {
        FitInfluence influence = SavedFit.Read(request).Influence(execution);
        var result = new Result();
        result.Add("influence", Vectors.Join(influence.Values));
        result.AddPositions("subject.row", influence.SubjectRows);
        result.Add("subject.weight", influence.SubjectWeights);
        return result;
    }

    public static Result Check(Request request, Execution execution) =>
        CheckEntries.Write(SavedFit.Read(request).Check(OptionEntries.Read<CheckOptions>(request), execution));

    private static double[][] Contrast(Request request, RegressionFit fit) =>
        request.Length("contrast") > 0 ? Rows(request, "contrast", fit.Width) : [];

    private static double[]? NumbersIfAny(Request request, string name) =>
        request.Has(name) ? request.Numbers(name).ToArray() : null;

    /// <summary>Strata are named by texts, or by the numbers that their column held.</summary>
    private static string[] StratumNames(Request request, string name) =>
        request.IsText(name)
            ? request.Texts(name)
            : Array.ConvertAll(request.Numbers(name).ToArray(), value =>
                double.IsNaN(value) ? "" : StratumReader.NameOf(value)
            );

    /// <summary>The rows of a column-major matrix with a column for each coefficient.</summary>
    private static double[][] Rows(Request request, string name, int width)
    {
        double[] values = request.Numbers(name).ToArray();
        int count = width == 0 ? 1 : values.Length / width;
        return values.Length == count * width
            ? Vectors.Generate(count, row => Vectors.Generate(width, j => values[j * count + row]))
            : throw RegressionFit.WrongWidth(name, width);
    }
}

using PanelBridge.Inference;

namespace PanelBridge.Tasks;

/// <summary>The tasks <c>fit</c>, <c>plan</c> and <c>replicates</c>.</summary>
internal static class FitTask
{
    public static Result Run(Request request, Workers workers, Remarks remarks)
    {
        var analysis = new Analysis(request, workers, remarks);
        _ = analysis.TotalReplicates;
        FittedModel fit = analysis.Fit();
        Result result = analysis.Setting.Result;
        result.Add("format", SavedFit.Format);
        result.Add("method", analysis.Method.Name);
        result.Add("se_method", analysis.Variance.ToString());
        AddEstimates(result, fit);
        WarnOutsideInterval(request, result, remarks);
        analysis.Reader.Report(result, analysis.Method.Rules.Outcome);
        AddBaseline(result, fit, remarks);
        if (request.Flag("grid"))
        {
            result.Add("grid", fit.Panel.Grid.Points.ToArray());
        }
        result.Add("df", fit.Df(analysis.Variance));
        if (analysis.Variance != Variance.NULL)
        {
            AddVariance(result, fit, Covariance(analysis, fit, request, result, remarks), Wald.Level(request), remarks);
        }
        else if (!request.Has("se"))
        {
            remarks.Notes.Add(
                $"{analysis.Method.Name} has no analytic variance, so by default it gives no standard errors. Ask for one of {string.Join(", ", analysis.Method.Variances[1..])}."
            );
        }
        return result;
    }

    public static Result Plan(Request request, Workers workers)
    {
        var result = new Result();
        result.Add("replicates.total", new Analysis(request, workers, new Remarks()).TotalReplicates);
        return result;
    }

    public static Result RunReplicates(Request request, Workers workers)
    {
        var analysis = new Analysis(request, workers, new Remarks());
        int total = analysis.TotalReplicates,
            first = request.Whole("first", 0, 0, total),
            count = request.Whole("count", total - first, 0, total - first);
        if (total == 0 || !request.Has("seed"))
        {
            throw new PanelDataException(
                total == 0 ? $"se = '{analysis.Variance}' has no replicates." : "Replicates run in parts need a 'seed'."
            );
        }
        var result = new Result();
        result.Add("replicates", analysis.RunReplicates(analysis.Fit(), request.Seed(), first, count));
        return result;
    }

    private static void AddEstimates(Result result, FittedModel fit)
    {
        (Solution solution, Design design) = (fit.Solution, fit.Panel.Design);
        double[] coefficients = design.ToUser(solution.Beta);
        result.Add("terms", design.Terms);
        result.Add("coef", coefficients);
        result.Add("ratio", Array.ConvertAll(coefficients, Math.Exp));
        if (solution.Extras.Length > 0)
        {
            result.Add("extra.block", Array.ConvertAll(solution.Extras, extra => extra.Block));
            result.Add("extra.term", Array.ConvertAll(solution.Extras, extra => extra.Term));
            result.Add("extra.coef", Array.ConvertAll(solution.Extras, extra => extra.Value));
        }
        result.Add("converged", fit.Converged ? 1 : 0);
        result.Add("convergence", (int)solution.Convergence.Reason);
        result.Add("iterations", solution.Convergence.Rounds);
        result.Add("gap", solution.Convergence.Gap);
        if (solution.Likelihood is { } likelihood)
        {
            result.Add("loglik", likelihood.Value);
            result.Add("parameters", likelihood.Parameters);
            result.Add("aic", likelihood.Aic);
            result.Add("bic", likelihood.Bic(fit.Panel.Size));
        }
        solution.Report(result);
    }

    private static void WarnOutsideInterval(Request request, Result result, Remarks remarks)
    {
        if (!request.Has("interval"))
        {
            return;
        }
        if (request.Numbers("interval").Span is not [var low, var high] || !(low < high))
        {
            throw new PanelDataException("'interval' must be two numbers, the smaller first.");
        }
        if (
            Remarks.Quote(
                result
                    .Texts("terms")
                    .Where((_, j) => result.Numbers("coef")[j] is var value && (value < low || value > high))
            )
            is not ""
                and var terms
        )
        {
            remarks.Warnings.Add(
                $"The coefficient of {terms} lies outside 'interval', which does not limit the search."
            );
        }
    }

    private static void AddBaseline(Result result, FittedModel fit, Remarks remarks)
    {
        (Curve curve, Design design) = (fit.Solution.Baseline, fit.Panel.Design);
        double predictor = Vectors.Dot(design.Origin(), fit.Solution.BaselineBeta),
            risk = Math.Exp(predictor);
        double[] times = curve.Times,
            values = curve is StepCurve steps ? steps.Values : Array.ConvertAll(times, curve.Value);
        curve.Save(result);
        result.Add("curve.beta", fit.Solution.BaselineBeta);
        result.Add("center", design.Center);
        result.Add("scale", design.Scale);
        result.Add("baseline.time", curve.Accelerated ? Vectors.Scaled(times, 1 / risk) : times);
        result.Add(
            "baseline.value",
            curve.Accelerated ? values : Array.ConvertAll(values, value => value == 0 ? 0 : value * risk)
        );
        if (Math.Abs(predictor) > 300 && fit.Converged)
        {
            remarks.Notes.Add(
                "Zero covariates lie so far from the data that the baseline there is out of a number's range. Predictions near the data are not affected."
            );
        }
    }

    /// <summary>The covariance of the standard coefficients and the extras.</summary>
    private static double[] Covariance(
        Analysis analysis,
        FittedModel fit,
        Request request,
        Result result,
        Remarks remarks
    )
    {
        if (request.Has("weights") && !Array.TrueForAll(fit.Weights, double.IsInteger))
        {
            remarks.Warnings.Add(
                "Some weights are not whole numbers. Standard errors take a weight as a number of identical subjects, not as a sampling weight."
            );
        }
        if (fit.ResidualDf < 1)
        {
            throw new PanelDataException(
                $"The weights count subjects, and add up to only {Request.Show(fit.Panel.Size)}: too few for standard errors."
            );
        }
        int size = FittedModel.Parameters(fit.Solution).Length;
        return analysis.TotalReplicates > 0 ? Resample(analysis, fit, request, result, remarks)
            : !fit.Converged ? Vectors.Filled(size * size, double.NaN)
            : analysis.Variance switch
            {
                Variance.Information => Vectors.Join(fit.Solution.ModelCovariance()),
                Variance.Profile => ProfileInformation.Covariance(fit, request.Positive("c", 1)),
                var variance => new Sandwich(fit, variance == Variance.Adjusted, remarks).Covariance(
                    fit.Solution.Influence()
                ),
            };
    }

    private static double[] Resample(
        Analysis analysis,
        FittedModel fit,
        Request request,
        Result result,
        Remarks remarks
    )
    {
        (long seed, int total, Design design) = (request.Seed(), analysis.TotalReplicates, fit.Panel.Design);
        if (request.Has("replicates") && request.Length("replicates") != (long)total * analysis.ReplicateWidth(fit))
        {
            throw new PanelDataException(
                $"'replicates' does not hold the {Remarks.Count(total, "replicate")} of this fit."
            );
        }
        var table = new ReplicateTable(
            fit,
            analysis.Variance,
            request.Has("replicates")
                ? request.Numbers("replicates").ToArray()
                : analysis.RunReplicates(fit, seed, 0, total),
            total
        );
        table.Describe(remarks);
        result.Add("seed", seed);
        result.Add("replicates.total", total);
        result.Add("replicates.failed", table.Failed);
        result.Add("replicates.coef", Vectors.Join(Extra.ToUser(design, table.Columns[..design.Width])));
        if (analysis.Variance == Variance.Impute)
        {
            return table.CombineImputations(fit.Solution.Beta);
        }
        double[] estimates = FittedModel.Parameters(fit.Solution),
            times = analysis.BandTimes();
        double[][] baselines = table.Columns[estimates.Length..];
        result.Add("replicates.baseline", Vectors.Join(baselines));
        result.Add("band.time", times);
        Band.FromReplicates(
                Forecast.Baseline(design, times).Evaluate(fit.Solution),
                table,
                baselines,
                Wald.Level(request)
            )
            .AddTo(result, "band.");
        return table.Covariance(table.Columns[..estimates.Length], estimates);
    }

    private static void AddVariance(Result result, FittedModel fit, double[] standard, double level, Remarks remarks)
    {
        double[] scale = [.. fit.Panel.Design.Scale, .. Vectors.Filled(fit.Solution.Extras.Length, 1)];
        int p = fit.Panel.Design.Width,
            size = scale.Length;
        double Entry(int j, int k) => (standard[j * size + k] + standard[k * size + j]) / 2 / scale[j] / scale[k];
        double[] errors = Vectors.Generate(size, j => Math.Sqrt(Entry(j, j)));
        if (fit.Converged && !Array.TrueForAll(errors, double.IsFinite))
        {
            remarks.LeftOut(
                $"The {result.Text("se_method")} standard errors could not be found: the information is singular, or too few replicates succeeded."
            );
        }
        double df = result.Number("df"),
            quantile = Wald.Quantile(level, df);
        result.Add("vcov", Vectors.Generate(p * p, at => Entry(at / p, at % p)));
        Wald.AddTable(result, "", result.Numbers("coef"), errors[..p], df);
        Wald.AddIntervals(result, "", result.Numbers("coef"), errors[..p], quantile);
        if (size > p)
        {
            result.Add("joint.vcov", Vectors.Generate(size * size, at => Entry(at / size, at % size)));
            Wald.AddTable(result, "extra.", result.Numbers("extra.coef"), errors[p..], df);
            Wald.AddIntervals(
                result,
                "extra.",
                result.Numbers("extra.coef"),
                errors[p..],
                quantile,
                result.Texts("extra.block")
            );
        }
    }
}

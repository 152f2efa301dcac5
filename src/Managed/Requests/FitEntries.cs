using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>Writes a fit as a result's entries. <see cref="SavedFit"/> reads them back.</summary>
internal static class FitEntries
{
    public static Result Write(RegressionFit fit)
    {
        var result = new Result(fit);
        result.Add("format", SavedFit.Format);
        result.Add("method", fit.Definition.Name);
        result.Add("se_method", fit.Variance.Word());
        result.Add("df", fit.ResidualDf);
        AddEstimates(result, fit);
        AddSolver(result, fit);
        AddUsed(result, fit.Used);
        BaselineEntries.Write(result, fit);
        MeasurementEntries.Write(result, fit);
        VaryingEntries.Write(result, fit.Varying);
        if (fit.Frailties is { } frailties)
        {
            result.Add("frailty", frailties.Values);
            result.AddPositions("subject.row", frailties.SubjectRows);
        }
        if (fit.Grid is { } grid)
        {
            result.Add("grid", grid);
        }
        if (fit.Resamples is { } resamples)
        {
            AddResamples(result, resamples);
        }
        return result;
    }

    public static void AddUsed(Result result, DataUsed used)
    {
        result.Add("subjects", used.Subjects);
        if (used.Clusters is { } clusters)
        {
            result.Add("clusters", clusters);
        }
        if (used.EffectiveSubjects is { } effective)
        {
            result.Add("effective_subjects", effective);
        }
        result.Add("visits", used.Visits);
        if (used.Events is { } events)
        {
            result.Add("events", events);
        }
        result.Add("tau", used.Tau);
        result.Add("dropped_subjects", used.DroppedSubjects);
        result.Add("dropped_rows", used.DroppedRows);
        WindowEntries.Write(result, used);
    }

    public static void AddIntervals(Result result, string prefix, IReadOnlyList<Estimate> estimates)
    {
        result.Add(prefix + "lower", estimates, estimate => estimate.Lower);
        result.Add(prefix + "upper", estimates, estimate => estimate.Upper);
    }

    /// <summary>Adds a band's standard errors and limits.</summary>
    public static void AddErrors(Result result, string prefix, Band band)
    {
        result.Add(prefix + "se", band.StandardError);
        result.Add(prefix + "lower", band.Lower);
        result.Add(prefix + "upper", band.Upper);
    }

    private static void AddEstimates(Result result, RegressionFit fit)
    {
        var others = fit.OtherParameters;
        result.Add("terms", fit.Coefficients, estimate => estimate.Term);
        result.Add("coef", fit.Values);
        result.Add("ratio", fit.Coefficients, estimate => estimate.Ratio);
        if (others.Count > 0)
        {
            result.Add("extra.block", others, estimate => estimate.Block.Word());
            result.Add("extra.term", others, estimate => estimate.Term);
            result.Add("extra.coef", others, estimate => estimate.Value);
        }
        if (fit.Covariance is not { } covariance)
        {
            return;
        }
        result.Add("vcov", Vectors.Join(covariance[..fit.Width].Select(row => row[..fit.Width])));
        AddTests(result, "", fit.Coefficients);
        if (fit.Freedom is Inference.DegreesOfFreedom freedom)
        {
            FreedomEntries.Write(result, freedom);
        }
        if (others.Count > 0)
        {
            result.Add("joint.vcov", Vectors.Join(covariance));
            AddTests(result, "extra.", others);
        }
    }

    private static void AddTests(Result result, string prefix, IReadOnlyList<Estimate> estimates)
    {
        result.Add(prefix + "se", estimates, estimate => estimate.StandardError);
        result.Add(prefix + "statistic", estimates, estimate => estimate.Statistic);
        result.Add(prefix + "coef.df", estimates, estimate => estimate.Df);
        result.Add(prefix + "p", estimates, estimate => estimate.P);
        AddIntervals(result, prefix, estimates);
    }

    private static void AddSolver(Result result, RegressionFit fit)
    {
        result.AddFlag("converged", fit.Convergence.Converged);
        result.Add("convergence", (int)fit.Convergence.Reason);
        result.Add("iterations", fit.Convergence.Rounds);
        result.Add("gap", fit.Convergence.Gap);
        if (fit is { Likelihood: { } likelihood, Bic: { } bic })
        {
            result.Add("loglik", likelihood.Value);
            result.Add("parameters", likelihood.Parameters);
            result.Add("aic", likelihood.Aic);
            result.Add("bic", bic);
            AddStanding(result, likelihood);
        }
        if (fit.KnotSearch.Count > 0)
        {
            result.Add("search.knots", fit.KnotSearch, candidate => candidate.Knots);
            result.Add("search.order", fit.KnotSearch, candidate => candidate.Order);
            result.Add("search.criterion", fit.KnotSearch, candidate => candidate.Criterion);
        }
    }

    private static void AddStanding(Result result, Likelihood likelihood)
    {
        result.AddFlag("loglik.working", likelihood.IsWorking);
        if (likelihood.Dispersion is { } dispersion)
        {
            result.Add("dispersion", dispersion);
        }
        if (likelihood.Warning is { } warning)
        {
            result.Add("loglik.warning", warning);
        }
    }

    private static void AddResamples(Result result, Resamples resamples)
    {
        result.Add("seed", resamples.Seed);
        result.Add("replicates.total", resamples.Total);
        result.Add("replicates.failed", resamples.Failed);
        result.Add("replicates.coef", Vectors.Join(resamples.Coefficients));
        if (resamples.Band is { } band)
        {
            result.Add("replicates.baseline", Vectors.Join(resamples.Baselines));
            result.Add("band.time", resamples.Times);
            result.Add("band.estimate", band.Estimate);
            AddErrors(result, "band.", band);
        }
    }
}

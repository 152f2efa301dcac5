using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Diagnostics;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>Residuals, influences and lack-of-fit tests. Each reads the fit's data again.</summary>
public static class FitDiagnostics
{
    /// <summary>The residuals, by row and by subject.</summary>
    public static FitResiduals Residuals(this RegressionFit fit, Execution? execution = null)
    {
        Analysis analysis = Again(fit, execution).Analysis;
        Panel panel = analysis.Panel;
        var residuals = new Residuals(
            panel,
            fit.Definition,
            fit.Beta,
            fit.Baseline.Curve,
            fit.Other(ParameterBlock.Intercept),
            fit.Other(ParameterBlock.Frailty),
            fit.MeanForm
        );
        double[] ByRow(double[] byVisit)
        {
            double[] byRow = Vectors.Filled(analysis.Reader.Table.Count, double.NaN);
            for (int v = 0; v < byVisit.Length; v++)
            {
                // Follow-up past an exact row is a window of its own, which counts towards that row.
                int row = panel.Visits.Row[v];
                byRow[row] = byVisit[v] + (double.IsNaN(byRow[row]) ? 0 : byRow[row]);
            }
            return byRow;
        }

        double[] fitted = ByRow(residuals.Fitted);
        double[] raw = ByRow(residuals.Raw);
        return new FitResiduals(
            fitted,
            raw,
            residuals.Pearson(fitted, raw),
            panel.Subjects.Row,
            SubjectObserved: panel.Total,
            SubjectFitted: panel.SumBySubject(residuals.Fitted),
            SubjectRaw: panel.SumBySubject(residuals.Raw)
        );
    }

    /// <summary>Each subject's influence on each coefficient.</summary>
    public static FitInfluence Influence(this RegressionFit fit, Execution? execution = null)
    {
        Reanalysis again = Again(fit, execution);
        FittedModel model = again.Refit();
        again.RequireInfluence(model, "influence function");
        double[][] influence = [.. Extra.ToUser(model.Panel.Design, model.Solution.Influence()[..fit.Width])];
        Subjects subjects = model.Panel.Subjects;
        if (subjects.Sampling is { } sampling)
        {
            influence = Array.ConvertAll(influence, column => Vectors.Product(column, sampling.Weight));
        }
        return new FitInfluence(influence, subjects.Row, subjects.Copies)
        {
            SubjectClusters = model.Panel.Units.Cluster,
        };
    }

    /// <summary>Tests each covariate's form, and either each term's proportionality or the whole model.</summary>
    public static ModelCheck Check(this RegressionFit fit, CheckOptions? options = null, Execution? execution = null)
    {
        options ??= new CheckOptions();
        OptionSet.Of<CheckOptions>().Check(options);
        Reanalysis again = Again(fit, execution);
        FittedModel model = again.Refit();
        bool scalesRate = fit.Definition.Rules.Takes(DataFeatures.Varying);
        if (model.Solution is not ICheckable && !scalesRate)
        {
            throw new PanelDataException(
                "The lack-of-fit tests apply to AEE, Rate, MLs, GammaFrailty, the status and interval models, "
                    + $"FZSW, EE.HSWm and the longitudinal model, not to {fit.Definition.Name}."
            );
        }
        if (fit.Width == 0)
        {
            throw new PanelDataException("The lack-of-fit tests need a covariate.");
        }
        again.RequireInfluence(model, "lack-of-fit test");
        long seed = options.Seed ?? Random.Shared.Next();
        if (model.Solution is not ICheckable checkable)
        {
            return new RateChecks(fit, again.Analysis, model, execution).Run(options, seed);
        }
        var tests = new LackOfFit(model.Panel, checkable.ResidualModel, model.Workers);
        ModelCheck check = tests.Run(options.Draws, Math.Min(options.Draws, options.Paths), seed);
        if (options.Cuts is not null)
        {
            check.Remarks.Unread("cuts", $"the tests of {fit.Definition.Name}");
        }
        return check;
    }

    private static Reanalysis Again(RegressionFit fit, Execution? execution)
    {
        ArgumentNullException.ThrowIfNull(fit);
        return new Reanalysis(fit, Execution.Start(execution));
    }
}

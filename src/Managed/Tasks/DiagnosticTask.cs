using PanelBridge.Diagnostics;
using PanelBridge.Inference;

namespace PanelBridge.Tasks;

/// <summary>The tasks <c>residuals</c>, <c>influence</c> and <c>check</c>. The fit has given its warnings, so they do not repeat them.</summary>
internal static class DiagnosticTask
{
    public static Result Residuals(Request request, Workers workers)
    {
        var saved = new SavedFit(request);
        var analysis = new Analysis(request, workers, new Remarks());
        analysis.RequireDataOf(saved);
        Panel panel = analysis.Panel;
        var residuals = new Residuals(
            panel,
            saved.Method,
            saved.Beta,
            saved.Curve,
            saved.Extra("intercept"),
            saved.Extra("frailty")
        );
        var result = new Result();
        void AddByRow(string name, double[] values)
        {
            double[] byRow = Vectors.Filled(analysis.Reader.Table.Count, double.NaN);
            for (int v = 0; v < values.Length; v++)
            {
                byRow[panel.Visits.Row[v]] = values[v];
            }
            result.Add(name, byRow);
        }

        AddByRow("fitted", residuals.Fitted);
        AddByRow("residual", residuals.Raw);
        AddByRow("pearson", residuals.Pearson());
        result.Add("subject.row", Vectors.FromOne(panel.Subjects.Row));
        result.Add("subject.observed", panel.Total);
        result.Add("subject.fitted", panel.SumBySubject(residuals.Fitted));
        result.Add("subject.residual", panel.SumBySubject(residuals.Raw));
        return result;
    }

    public static Result Influence(Request request, Workers workers)
    {
        var (analysis, fit) = Refit(request, workers);
        RequireInfluence(analysis, fit, request, "influence function");
        var result = new Result();
        result.Add(
            "influence",
            Vectors.Join(Extra.ToUser(fit.Panel.Design, fit.Solution.Influence()[..fit.Panel.Design.Width]))
        );
        result.Add("subject.row", Vectors.FromOne(fit.Panel.Subjects.Row));
        result.Add("subject.weight", fit.Weights);
        return result;
    }

    public static Result Check(Request request, Workers workers, Remarks remarks)
    {
        var (analysis, fit) = Refit(request, workers);
        if (fit.Solution is not ICheckable checkable || fit.Panel.Design.Width == 0)
        {
            throw new PanelDataException(
                fit.Solution is ICheckable
                    ? "The lack-of-fit tests need a covariate."
                    : $"The lack-of-fit tests apply to FZSW, EE.HSWm and the longitudinal model, not to {analysis.Method.Name}."
            );
        }
        RequireInfluence(analysis, fit, request, "lack-of-fit test");
        int draws = request.Whole("R", 1000, 1, Limits.Replicates);
        return new LackOfFit(fit.Panel, checkable.ResidualModel, workers).Run(
            draws,
            Math.Min(draws, request.Whole("paths", 20, 0, 1000)),
            request.Seed(),
            remarks
        );
    }

    private static (Analysis, FittedModel) Refit(Request request, Workers workers)
    {
        var saved = new SavedFit(request);
        var analysis = new Analysis(request, workers, new Remarks());
        return (analysis, analysis.Refit(saved));
    }

    private static void RequireInfluence(Analysis analysis, FittedModel fit, Request request, string wanted)
    {
        Method method = Methods.Refine(analysis.Method, fit.Panel, request);
        if (!method.Variances.Contains(Variance.Sandwich) || !fit.Converged)
        {
            throw new PanelDataException(
                fit.Converged
                    ? $"There is no {wanted} for {method.Name}."
                    : $"There is no {wanted} for a fit that did not converge."
            );
        }
    }
}

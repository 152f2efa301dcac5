using System.Globalization;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Fits a method to all the data, and says why if it does not converge.</summary>
internal static class Fitting
{
    public static FittedModel Fit(MethodDefinition method, Setting setting)
    {
        Panel panel = setting.Panel;
        Heap.Reclaim();
        Estimator estimator = method.Prepare(setting);
        Solution solution = estimator(panel.Subjects.Weight, null, setting.Solver);
        Heap.Reclaim();
        setting.Remarks.Include(solution.Remarks);
        var fit = new FittedModel(panel, estimator, solution, setting.Solver) { Outcome = method.Outcome };

        string? infinite = WhyInfinite(fit, method.Outcome);
        if (infinite is not null)
        {
            solution.MarkInfinite();
        }
        if (!fit.Converged)
        {
            setting.Remarks.LeftOut($"{method.Name} did not converge: {infinite ?? WhyStopped(fit)}.");
        }
        RangeChecks.Run(fit, method.Outcome, setting);
        return fit;
    }

    /// <summary>
    /// Lets a fit check itself. If its <paramref name="errors"/> are unknown, the sandwich's stand in.
    /// </summary>
    public static void CheckAssumptions(FittedModel fit, Setting setting, double[] errors)
    {
        double[] OnStandardScale()
        {
            if (Array.TrueForAll(errors, double.IsFinite))
            {
                return Vectors.Product(errors, fit.Panel.Design.Scale);
            }
            return Array.ConvertAll(fit.Solution.Influence()[..errors.Length], fit.Panel.Units.Spread);
        }

        if (setting.Options.Checks && fit.Converged)
        {
            fit.Solution.CheckAssumptions(new Scrutiny(setting, OnStandardScale));
        }
    }

    /// <summary>A solver can stop on the way to infinity, where its objective has flattened out.</summary>
    private static string? WhyInfinite(FittedModel fit, Outcome outcome)
    {
        if (
            outcome != Outcome.Measurement
            && Identifiability.GroupWithoutEvents(fit.Panel, fit.Weights, fit.Workers) is { } empty
        )
        {
            return $"a group of subjects set apart by {empty} has no events, so a coefficient is infinite";
        }
        if (
            Separation.CanOccur(fit.Panel, outcome)
            && Separation.Find(fit, fit.Solution, fit.Weights, fit.Workers) is { } separated
        )
        {
            return separated;
        }
        if (!Array.TrueForAll(FittedModel.Parameters(fit.Solution), double.IsFinite))
        {
            return "the estimates are not finite";
        }
        if (fit.Solution.Convergence.Reason == Stop.RoundLimit)
        {
            return null;
        }
        string? terms = FittedModel.Diverged(fit.Solution, fit.Panel, fit.Weights, fit.Workers);
        return terms is null ? null : $"the coefficient of {terms} runs off to infinity";
    }

    private static string WhyStopped(FittedModel fit)
    {
        Convergence convergence = fit.Solution.Convergence;
        string gap = convergence.Gap.ToString("G3", CultureInfo.InvariantCulture);
        string distance = convergence.Gap < double.MaxValue ? $", with an optimality gap of {gap}" : "";
        string limit = Remarks.Count(fit.Solver.MaxRounds, "iteration");
        return convergence.Reason switch
        {
            Stop.RoundLimit => $"it reached the limit of {limit}{distance}. Raise 'max_iter' (maxIter in R)",
            Stop.Stalled => $"it could make no further progress{distance}. The data may be too few for this model",
            _ => "a coefficient is infinite or cannot be determined",
        };
    }
}

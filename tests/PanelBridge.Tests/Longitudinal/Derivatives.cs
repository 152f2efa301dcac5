using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Longitudinal;

/// <summary>Holds analytic influences against numerical derivatives in each subject's case weight.</summary>
internal static class Derivatives
{
    /// <summary>Checks every parameter, the baseline at one time and any trend, under unequal weights.</summary>
    public static void MatchInfluences(Request request, double time = 6.5)
    {
        var model = request.Model();
        double[] weights = Vectors.Generate(model.Panel.Count, i => 1.0 + i % 3);
        double[] Values(Solution solution) =>
            [
                .. PanelBridge.Inference.FittedModel.Parameters(solution),
                solution.Baseline.Value(time),
                .. solution.MeanForm.Trend?.Coefficients ?? [],
            ];
        double[] Moved(int subject, double step)
        {
            double[] moved = [.. weights];
            moved[subject] += step;
            return Values(model.Estimator(moved, null, model.Solver));
        }

        Solution fit = model.Estimator(weights, null, model.Solver);
        Assert.True(fit.Convergence.Converged);
        double[][] influence =
        [
            .. fit.Influence(),
            fit.CurveInfluence([new CurvePoint(time)]),
            .. fit.MeanForm.Trend is null ? [] : fit.TrendInfluence(),
        ];
        for (int i = 0; i < weights.Length; i++)
        {
            Check.Close(Check.Derivative(step => Moved(i, step)), influence.Select(own => own[i]), 2e-6);
        }
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// MLs and GammaFrailty where their quicker likelihood does not apply: when effects change by period, or when some
/// counts are known only as a range, so that the frailty has no closed form.
/// </summary>
internal static class SubjectwiseCounts
{
    /// <param name="panel">The data.</param>
    /// <param name="rows">Each stratum's splines.</param>
    /// <param name="frailty">Whether each subject has one.</param>
    /// <param name="guess">Finds starts, [stratum][parameter], as <see cref="SplineLikelihood"/> has them.</param>
    public static Estimator On(Panel panel, SplineRows[] rows, bool frailty, Func<double[], Solver, double[][]> guess)
    {
        IPieceBasis Basis(int s) => new MonotonePieces(new WindowTable(panel.Strata[s], rows[s].Windows), rows[s].Axis);
        var model = new SubjectwiseModel(panel, Vectors.Generate(rows.Length, Basis), frailty);
        double[] extras = frailty ? [SubjectwiseSolution.StartingVariance] : [];
        return (weights, earlier, solver) =>
        {
            IStratumLikelihood Alone(int s) =>
                new SplineLikelihood(rows[s], panel.Strata[s].Take(weights), frailty: false, solver.Workers);
            IStratumLikelihood[] strata = Vectors.Generate(rows.Length, Alone);
            double[][] Plain() =>
                Array.ConvertAll<double[], double[]>(guess(weights, solver), own => [.. own[..^1], .. extras]);
            double[][] starts = earlier is SplineSolution full
                ? Vectors.Generate(rows.Length, full.At)
                : model.Pilot(strata, weights, Plain(), solver);
            return new SubjectwiseSolution(model, weights, strata, starts, solver);
        };
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>GammaFrailty when some counts are known only as a range, so that the frailty has no closed form.</summary>
internal static class FrailtyRanges
{
    /// <param name="panel">The data.</param>
    /// <param name="rows">Each stratum's splines.</param>
    /// <param name="poisson">The same model without a frailty, whose rough fit is the start.</param>
    public static Estimator On(Panel panel, SplineRows[] rows, Estimator poisson)
    {
        IPieceBasis Basis(int s) => new MonotonePieces(new WindowTable(panel.Strata[s], rows[s].Windows), rows[s].Axis);
        var model = new SubjectwiseModel(panel, Vectors.Generate(rows.Length, Basis), HasFrailty: true);
        return (weights, earlier, solver) =>
        {
            var guide = (SplineSolution)(earlier ?? poisson(weights, null, solver.Rough));
            double[][] starts = Vectors.Generate(rows.Length, guide.At);
            if (earlier is null)
            {
                starts[0][^1] = SubjectwiseSolution.StartingVariance;
            }
            IStratumLikelihood Alone(int s) =>
                new SplineLikelihood(rows[s], panel.Strata[s].Take(weights), frailty: false, solver.Workers);
            return new SubjectwiseSolution(model, weights, Vectors.Generate(rows.Length, Alone), starts, solver);
        };
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// The influences on many values of one curve, as a product that is never written out: each subject has a few scores,
/// and each value weights them.
/// </summary>
/// <param name="Scores">[subject][score].</param>
/// <param name="Weights">From some weighted sums of the curve's values to [sum][score].</param>
internal sealed record LinearInfluence(SparseRows Scores, Func<CurvePoint[][], double[][]> Weights);

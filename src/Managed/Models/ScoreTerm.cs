namespace PanelBridge.Models;

/// <summary>A term that a fit leaves out: a column that acts on the log rate in the period (After, Until].</summary>
/// <param name="Values">[design row].</param>
/// <param name="After">The period's start.</param>
/// <param name="Until">Its end.</param>
internal sealed record ScoreTerm(double[] Values, double After = 0, double Until = double.PositiveInfinity)
{
    public bool ActsThroughout => After == 0 && double.IsPositiveInfinity(Until);
}

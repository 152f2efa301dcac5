using PanelBridge.Data;

namespace PanelBridge.Models;

/// <summary>A term that a fit leaves out: a column that acts on the log rate in the period (After, Until].</summary>
/// <param name="Values">[design row].</param>
/// <param name="After">The period's start.</param>
/// <param name="Until">Its end.</param>
internal sealed record ScoreTerm(double[] Values, double After = 0, double Until = double.PositiveInfinity)
{
    /// <summary>
    /// Whether the share of each count's window that lies in the period is held as the fit follows a weight. That
    /// share's own derivative adds only a product of two errors to the score. A step curve's value at a cut responds so
    /// sharply to the weights that it would overstate the variance: by 5 to 10% at 200 subjects.
    /// </summary>
    public bool HoldsShares { get; init; }

    public bool ActsThroughout => After == 0 && double.IsPositiveInfinity(Until);

    /// <summary>The same term on a stratum's own design rows.</summary>
    public ScoreTerm In(Stratum stratum) => this with { Values = stratum.TakeRows(Values) };
}

using PanelBridge.Inference;

namespace PanelBridge.Api;

/// <summary>One average: under a setting, at a time.</summary>
/// <param name="Setting">The setting's position.</param>
/// <param name="Population">The subjects under it.</param>
/// <param name="Time">The time.</param>
/// <param name="Reference">The position of the cell that it is compared with; null for none.</param>
internal sealed record MarginalCell(int Setting, Population Population, double Time, int? Reference)
{
    /// <summary>
    /// The cells of a table, by time and then by setting; or with paired times, one for each setting.
    /// </summary>
    public static MarginalCell[] Table(
        IReadOnlyList<MarginalSetting> settings,
        Population[] populations,
        double[] times,
        bool paired
    )
    {
        int count = settings.Count;
        MarginalCell At(int k)
        {
            int own = k % count;
            return new MarginalCell(
                own,
                populations[own],
                times[paired ? k : k / count],
                k - own + settings[own].Reference
            );
        }

        return [.. Enumerable.Range(0, paired ? count : count * times.Length).Select(At)];
    }
}

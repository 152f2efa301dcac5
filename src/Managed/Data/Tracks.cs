using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>Puts subjects together again from their tracks, one for each stratum that they are in.</summary>
internal static class Tracks
{
    /// <param name="visits">The visits, by track.</param>
    /// <param name="changes">The design's segments by track, or null if each has one row.</param>
    /// <param name="strata">[track]: its stratum.</param>
    /// <param name="owners">[track]: its subject, ascending; null if each subject has one track.</param>
    /// <param name="grid">The grid of all the visits.</param>
    /// <returns>The visits and the segments by subject, with their strata.</returns>
    public static (Visits Visits, Segments? Changes) Join(
        Visits visits,
        Segments? changes,
        int[] strata,
        int[]? owners,
        TimeGrid grid
    )
    {
        visits = visits with { Stratum = Repeat(strata, visits.Start) };
        int[] firstTracks = owners is null ? [] : Stratum.RunStarts(owners);
        if (owners is null || firstTracks.Length > owners.Length)
        {
            return (visits, changes is null ? null : changes with { Stratum = Repeat(strata, changes.Start) });
        }
        changes ??= Segments.Whole(Vectors.Generate(strata.Length, _ => grid.Count));
        int[] firstRows = Vectors.Gather(changes.Start, firstTracks);
        Segments joined = changes with
        {
            Start = firstRows,
            Owner = Repeat(Vectors.Generate(firstRows.Length - 1, subject => subject), firstRows),
            Stratum = Repeat(strata, changes.Start),
        };
        return (visits with { Start = Vectors.Gather(visits.Start, firstTracks) }, joined);
    }

    /// <summary>Each value, over the run that <paramref name="starts"/> gives it.</summary>
    private static int[] Repeat(int[] values, int[] starts)
    {
        int[] repeated = Vectors.Blank<int>(starts[^1]);
        for (int k = 0; k < values.Length; k++)
        {
            repeated.AsSpan(starts[k]..starts[k + 1]).Fill(values[k]);
        }
        return repeated;
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>The visits that a fit uses, by subject, stratum and time. Each ends a window.</summary>
/// <param name="Start">Where each subject's visits start, and one past the last.</param>
/// <param name="Time">Each visit's time: the end of its window.</param>
/// <param name="Response">The new count, the status as 0 or 1, or the measurement.</param>
/// <param name="Sources">Each one's input row, from 0; null if the visits are the rows as they stand.</param>
internal sealed record Visits(int[] Start, double[] Time, double[] Response, int[]? Sources)
{
    /// <summary>Each visit's input row.</summary>
    public int[] Row => Sources ?? (field ??= [.. Enumerable.Range(0, Time.Length)]);

    /// <summary>Each window's start; null if all start at the visit before in their stratum, or at 0.</summary>
    public double[]? From { get; init; }

    /// <summary>Whether each window's events happened at its end; null if no window's did.</summary>
    public bool[]? Exact { get; init; }

    /// <summary>Each window's stratum, from 0; null for one stratum.</summary>
    public int[]? Stratum { get; init; }

    /// <summary>What each window adds to its log mean; null for nothing.</summary>
    public double[]? Offset { get; init; }

    /// <summary>
    /// The most that each count can be, <see cref="Response"/> being the least; null if all are known.
    /// </summary>
    public double[]? Upper { get; init; }

    /// <summary>The number of subjects who were left out for having no visit.</summary>
    public int Unseen { get; init; }

    public int Subjects => Start.Length - 1;

    /// <summary>What a method must take to fit these windows.</summary>
    public DataFeatures Features =>
        (From is null ? 0 : DataFeatures.Start)
        | (Exact is null ? 0 : DataFeatures.Exact)
        | (Stratum is null ? 0 : DataFeatures.Strata)
        | (Offset is null ? 0 : DataFeatures.Offset)
        | (Upper is null ? 0 : DataFeatures.Range);

    /// <summary>The most that a window's count can be. A yes has no limit, unless it has an exact time.</summary>
    public double Most(int visit, Outcome outcome)
    {
        bool isYes = outcome == Outcome.Status && Response[visit] > 0 && Exact?[visit] != true;
        return isYes ? double.PositiveInfinity : Upper?[visit] ?? Response[visit];
    }

    /// <summary>The visits of the listed subjects, who may repeat.</summary>
    public Visits Of(int[] subjects)
    {
        var start = new int[subjects.Length + 1];
        for (int i = 0; i < subjects.Length; i++)
        {
            start[i + 1] = start[i] + Start[subjects[i] + 1] - Start[subjects[i]];
        }
        int[] picked = Vectors.Blank<int>(start[^1]);
        for (int i = 0; i < subjects.Length; i++)
        {
            for (int at = start[i], visit = Start[subjects[i]]; at < start[i + 1]; at++)
            {
                picked[at] = visit++;
            }
        }
        return Pick(start, picked);
    }

    /// <summary>The listed visits, which <paramref name="start"/> divides among subjects.</summary>
    public Visits Pick(int[] start, int[] visits)
    {
        T[]? Chosen<T>(T[]? values) => values is null ? null : Vectors.Gather(values, visits);
        return new Visits(start, Chosen(Time)!, Chosen(Response)!, Chosen(Sources) ?? visits)
        {
            From = Chosen(From),
            Exact = Chosen(Exact),
            Stratum = Chosen(Stratum),
            Offset = Chosen(Offset),
            Upper = Chosen(Upper),
        };
    }

    /// <summary>
    /// Whether a window starts at a time of its own: neither 0 nor that of the visit listed before it.
    /// </summary>
    public bool HasOwnStart(int visit) =>
        From is { } from && from[visit] > 0 && (visit == 0 || from[visit] != Time[visit - 1]);
}

using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The stretches of cells (From, To] on which a subject's covariates are constant: one for each row of the design.
/// </summary>
/// <param name="Start">Where each subject's segments start, and one past the last.</param>
/// <param name="Owner">Each segment's subject.</param>
/// <param name="From">The cell before the segment's first.</param>
/// <param name="To">Its last cell.</param>
internal sealed record Segments(int[] Start, int[] Owner, int[] From, int[] To)
{
    public int Count => Owner.Length;

    /// <summary>
    /// The time just after which each segment holds, which may lie inside the cell after From; null if changes are
    /// rounded to cells. A segment that also ends in that cell has no cells of its own.
    /// </summary>
    public double[]? Since { get; init; }

    /// <summary>Each segment's stratum; null without strata. A subject's segments start afresh in each.</summary>
    public int[]? Stratum { get; init; }

    /// <summary>One segment for each subject.</summary>
    public static Segments Whole(int[] ends) =>
        new(
            Vectors.Generate(ends.Length + 1, i => i),
            Vectors.Generate(ends.Length, i => i),
            new int[ends.Length],
            ends
        );

    /// <summary>The same segments, cut off at each subject's end. Those past it become empty.</summary>
    public Segments Until(int[] ends) =>
        this with
        {
            From = Vectors.Generate(Count, s => Math.Min(From[s], ends[Owner[s]])),
            To = Vectors.Generate(Count, s => Math.Min(To[s], ends[Owner[s]])),
        };
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The splines at the windows' ends, as the likelihood reads them. A known count m adds m log μ − μ. The first part
/// needs only the windows with events, and the second only each subject's sum of means, in which neighbours merge.
/// </summary>
internal sealed class SplineRows
{
    private readonly Visits visits;

    /// <summary>
    /// With <paramref name="fromOrigin"/> every window starts at time 0, as in the pseudo-likelihood.
    /// </summary>
    public SplineRows(Visits visits, SplineAxis axis, bool fromOrigin, Workers workers)
    {
        this.visits = visits;
        Axis = axis;
        FromOrigin = fromOrigin;
        Totals = new double[visits.Subjects];
        Start = new int[visits.Subjects + 1];
        EndStart = new int[visits.Subjects + 1];
        RangeStart = new int[visits.Subjects + 1];
        for (int i = 0; i < visits.Subjects; i++)
        {
            Tally(i);
        }
        Right = Vectors.Blank<SplinePoint>(Start[^1]);
        Left = Vectors.Blank<SplinePoint>(fromOrigin ? 0 : Start[^1]);
        Count = Vectors.Blank<double>(Start[^1]);
        Ends = Vectors.Blank<SplinePoint>(EndStart[^1]);
        Ranges = Vectors.Blank<RangeWindow>(RangeStart[^1]);
        workers.Ranges(visits.Subjects, 40, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                Fill(i);
            }
        });
    }

    public SplineAxis Axis { get; }

    /// <summary>[subject]: the sum of the known counts.</summary>
    public double[] Totals { get; }

    /// <summary>[subject + 1]: where each subject's windows with a known, positive count start.</summary>
    public int[] Start { get; }

    /// <summary>
    /// Such a window's mean is risk · (Right − Left)'θ. <see cref="Left"/> is empty when windows start at time 0.
    /// </summary>
    public SplinePoint[] Right { get; }

    public SplinePoint[] Left { get; }

    public double[] Count { get; }

    /// <summary>A subject's expected total of known counts is its risk times the sum of these points times θ.</summary>
    public SplinePoint[] Ends { get; }

    public int[] EndStart { get; }

    public RangeWindow[] Ranges { get; }

    public int[] RangeStart { get; }

    private bool FromOrigin { get; }

    public double Exposure(int subject, ReadOnlySpan<double> coefficients)
    {
        double sum = 0;
        for (int e = EndStart[subject]; e < EndStart[subject + 1]; e++)
        {
            sum += Ends[e].Dot(coefficients);
        }
        return sum;
    }

    public double Mean(int window, ReadOnlySpan<double> coefficients) =>
        Right[window].Dot(coefficients) - (Left.Length > 0 ? Left[window].Dot(coefficients) : 0);

    private bool IsKnown(int v) => visits.Upper is not { } most || most[v] == visits.Response[v];

    private bool StartsAtOrigin(int subject, int v) => FromOrigin || v == visits.Start[subject];

    /// <summary>Whether a known window merges with the next one.</summary>
    private bool RunsOn(int subject, int v) => !FromOrigin && v + 1 < visits.Start[subject + 1] && IsKnown(v + 1);

    private void Tally(int i)
    {
        int counted = Start[i];
        int ends = EndStart[i];
        int ranges = RangeStart[i];
        bool running = false;
        for (int v = visits.Start[i]; v < visits.Start[i + 1]; v++)
        {
            if (!IsKnown(v))
            {
                ranges++;
                continue;
            }
            Totals[i] += visits.Response[v];
            counted += visits.Response[v] > 0 ? 1 : 0;
            if (!running)
            {
                ends += StartsAtOrigin(i, v) ? 1 : 2;
            }
            running = RunsOn(i, v);
        }
        Start[i + 1] = counted;
        EndStart[i + 1] = ends;
        RangeStart[i + 1] = ranges;
    }

    private void Fill(int i)
    {
        int counted = Start[i];
        int end = EndStart[i];
        int range = RangeStart[i];
        bool running = false;
        SplinePoint? runStart = null;
        SplinePoint right = default;
        for (int v = visits.Start[i]; v < visits.Start[i + 1]; v++)
        {
            bool atOrigin = StartsAtOrigin(i, v);
            SplinePoint left = atOrigin ? default : right;
            right = Axis.Values(visits.Time[v]);
            if (!IsKnown(v))
            {
                var (low, high) = SplinePoint.Reduce(left, right);
                Ranges[range++] = new RangeWindow(low, high, visits.Response[v], visits.Upper![v]);
                continue;
            }
            if (visits.Response[v] > 0)
            {
                SetCounted(counted++, left, right, visits.Response[v]);
            }
            if (!running)
            {
                runStart = atOrigin ? null : left;
            }
            running = RunsOn(i, v);
            if (!running)
            {
                end = SetEnds(end, runStart, right);
            }
        }
    }

    private void SetCounted(int window, SplinePoint left, SplinePoint right, double count)
    {
        Count[window] = count;
        if (FromOrigin)
        {
            Right[window] = right;
            return;
        }
        (Left[window], Right[window]) = SplinePoint.Reduce(left, right);
    }

    private int SetEnds(int end, SplinePoint? runStart, SplinePoint runEnd)
    {
        if (runStart is { } start)
        {
            (start, runEnd) = SplinePoint.Reduce(start, runEnd);
            Ends[end++] = start.Times(-1);
        }
        Ends[end] = runEnd;
        return end + 1;
    }
}

using System.Runtime.CompilerServices;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The splines at the windows' ends, as the likelihood reads them. A known count m adds m log μ − μ. The first part
/// needs only the windows with events, and the second only each subject's sum of means, in which neighbours merge.
/// Events at an exact time have the intensity then in place of μ in the first part. Points carry their window's offset.
/// </summary>
internal sealed class SplineRows
{
    private readonly int[] firstVisit;
    private readonly double[] counts;

    public SplineRows(StratumWindows windows, BSpline basis, Workers workers)
    {
        Windows = windows;
        Axis = new SplineAxis(basis, windows.Clock);
        firstVisit = windows.Panel.Start;
        counts = windows.Least;
        int subjects = windows.Panel.Count;
        Totals = new double[subjects];
        Start = new int[subjects + 1];
        EndStart = new int[subjects + 1];
        RangeStart = new int[subjects + 1];
        workers.Ranges(subjects, 10, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                Tally(i);
            }
        });
        for (int i = 0; i < subjects; i++)
        {
            Start[i + 1] += Start[i];
            EndStart[i + 1] += EndStart[i];
            RangeStart[i + 1] += RangeStart[i];
        }
        Right = Vectors.Blank<SplinePoint>(Start[^1]);
        Left = Vectors.Blank<SplinePoint>(windows.FromOrigin ? 0 : Start[^1]);
        Count = Vectors.Blank<double>(Start[^1]);
        Ends = Vectors.Blank<SplinePoint>(EndStart[^1]);
        Ranges = Vectors.Blank<RangeWindow>(RangeStart[^1]);
        workers.Ranges(subjects, 40, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                Fill(i);
            }
        });
    }

    public StratumWindows Windows { get; }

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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Exposure(int subject, ReadOnlySpan<double> coefficients)
    {
        double sum = 0;
        for (int e = EndStart[subject]; e < EndStart[subject + 1]; e++)
        {
            sum += Ends[e].Dot(coefficients);
        }
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Mean(int window, ReadOnlySpan<double> coefficients) =>
        Right[window].Dot(coefficients) - (Left.Length > 0 ? Left[window].Dot(coefficients) : 0);

    private bool StartsAtOrigin(int subject, int v) =>
        !Windows.Follows(subject, v) && Windows.Entry(v) <= Windows.Clock.Origin;

    /// <summary>Whether a known window merges with the next one.</summary>
    private bool RunsOn(int subject, int v) => Windows.RunsOn(subject, v) && Windows.IsKnown(v + 1);

    /// <summary>Leaves the subject's own numbers where the next one's starts will be.</summary>
    private void Tally(int i)
    {
        int counted = 0;
        int ends = 0;
        int ranges = 0;
        bool running = false;
        for (int v = firstVisit[i]; v < firstVisit[i + 1]; v++)
        {
            if (!Windows.IsKnown(v))
            {
                ranges++;
                continue;
            }
            Totals[i] += counts[v];
            counted += counts[v] > 0 ? 1 : 0;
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
        SplinePoint previous = default;
        double[] times = Windows.Panel.Visits.Time;
        for (int v = firstVisit[i]; v < firstVisit[i + 1]; v++)
        {
            bool atOrigin = StartsAtOrigin(i, v);
            SplinePoint left = default;
            if (!atOrigin)
            {
                left = Windows.Follows(i, v) ? previous : Axis.Values(Windows.Entry(v));
            }
            SplinePoint right = previous = Axis.Values(times[v]);
            double factor = Windows.Factor(v);
            if (!Windows.IsKnown(v))
            {
                var (low, high) = SplinePoint.Reduce(left, right);
                Ranges[range++] = new RangeWindow(low.Times(factor), high.Times(factor), counts[v], Windows.Most![v]);
                continue;
            }
            if (Windows.IsExact(v))
            {
                SetCounted(counted++, default, Axis.Slopes(times[v]), factor, counts[v]);
            }
            else if (counts[v] > 0)
            {
                SetCounted(counted++, left, right, factor, counts[v]);
            }
            if (!running)
            {
                runStart = atOrigin ? null : left;
            }
            running = RunsOn(i, v);
            if (!running)
            {
                end = SetEnds(end, runStart, right, factor);
            }
        }
    }

    private void SetCounted(int window, SplinePoint left, SplinePoint right, double factor, double count)
    {
        if (!Windows.FromOrigin)
        {
            (left, right) = SplinePoint.Reduce(left, right);
            Left[window] = left.Times(factor);
        }
        Right[window] = right.Times(factor);
        Count[window] = count;
    }

    private int SetEnds(int end, SplinePoint? runStart, SplinePoint runEnd, double factor)
    {
        if (runStart is { } start)
        {
            (start, runEnd) = SplinePoint.Reduce(start, runEnd);
            Ends[end++] = start.Times(-factor);
        }
        Ends[end] = runEnd.Times(factor);
        return end + 1;
    }
}

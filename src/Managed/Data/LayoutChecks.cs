using System.Runtime.InteropServices;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// Warns of valid rows that look like another layout: running totals, exact event times, or gaps for times.
/// </summary>
internal static class LayoutChecks
{
    /// <summary>A pattern must be rarer than this by chance.</summary>
    private const double Chance = 1e-3;

    /// <summary>With this many expected, seeing under a quarter of them has about that chance.</summary>
    private const double EnoughExpected = 12;

    /// <summary>"Nearly all" allows for a few rows that record something else, such as a change of treatment.</summary>
    private const double NearlyAll = 0.9;

    /// <summary>
    /// Windows whose squared coefficient of variation is under this are too alike to compare by length.
    /// </summary>
    private const double LeastSpread = 0.1;

    /// <summary>Gaps fall from one row to the next about half the time; a few misplaced rows, much less.</summary>
    private const double LeastDisorder = 0.2;
    private const int FewestFalls = 10;

    public static void Warn(
        PanelData data,
        SubjectRows rows,
        int[] kept,
        Visits visits,
        Outcome outcome,
        Remarks remarks
    )
    {
        if (visits.Exact is not null || visits.Upper is not null)
        {
            return;
        }
        bool hasEvents = outcome != Outcome.Measurement;
        if (hasEvents && !data.Cumulative && LookCumulative(visits))
        {
            remarks.Warnings.Add(
                $"Column '{data.Response.Name}' never falls within any subject, so it looks cumulative. "
                    + "If it is, set the 'cumulative' option."
            );
        }
        if (hasEvents && LookLikeEventTimes(visits, outcome, rows.Workers))
        {
            remarks.Warnings.Add(
                $"Rows before a subject's last have one event in '{data.Response.Name}' far more often than chance "
                    + $"allows, so '{data.Time.Name}' looks like the exact times of events. If so, set 'exact': "
                    + "counts need visits that the events did not prompt, and fits can be far off otherwise."
            );
        }
        if (
            data.Start is null
            && !rows.IsInOrder
            && LookShuffledWithinSubjects(rows, kept, visits)
            && (!hasEvents || data.Cumulative || EventsFollowTimes(visits))
        )
        {
            remarks.Warnings.Add(
                $"Each subject's rows lie together, yet '{data.Time.Name}' rises and falls within them, as the gaps "
                    + "between visits would. Times must count from entry: if these are gaps, add them up within each "
                    + "subject. If they are times, sorting the rows ends this warning."
            );
        }
    }

    /// <summary>Whether counts never fall, when a random order within subjects would rarely do so.</summary>
    private static bool LookCumulative(Visits visits)
    {
        double logChance = 0;
        for (int subject = 0; subject < visits.Subjects; subject++)
        {
            int first = visits.Start[subject];
            int run = 1;
            for (int v = first + 1; v < visits.Start[subject + 1]; v++)
            {
                if (visits.Response[v] < visits.Response[v - 1])
                {
                    return false;
                }
                run = visits.Response[v] == visits.Response[v - 1] ? run + 1 : 1;
                logChance += Math.Log((double)run / (v - first + 1));
            }
        }
        return logChance < Math.Log(Chance);
    }

    /// <summary>
    /// Under any mixture of Poisson counts P(2) ≥ P(1)²/2P(0), which rows made by single events break. Events that
    /// come at regular intervals break it too, but those fall more often in long windows than in short.
    /// </summary>
    private static bool LookLikeEventTimes(Visits visits, Outcome outcome, Workers workers)
    {
        double[] tallies = workers.Sum(visits.Subjects, 4, 4, (from, to, own) =>
            TallyRows(visits, from, to).CopyTo(own, 0)
        );
        var (empty, single, lastRows, lastEmpty) = (tallies[0], tallies[1], tallies[2], tallies[3]);
        double inner = visits.Response.Length - lastRows;
        double expectedSeveral = single / 2.0 * Math.Min(1, single / (empty + 1.0));
        double several = inner - empty - single;
        if (expectedSeveral < EnoughExpected || several >= expectedSeveral / 4)
        {
            return false;
        }
        bool nearlyAllSingle = single >= NearlyAll * inner;
        if (outcome == Outcome.Status)
        {
            // A status is never more than 1, so only the contrast with the closing rows tells.
            return nearlyAllSingle && 2 * lastEmpty > lastRows;
        }
        return nearlyAllSingle || EventsIgnoreLengths(visits);
    }

    /// <summary>
    /// For some subjects: the rows before the last with no event and with one, the last rows, and those with no event.
    /// </summary>
    private static double[] TallyRows(Visits visits, int from, int to)
    {
        ReadOnlySpan<double> counts = visits.Response;
        int[] start = visits.Start;
        var (empty, single) = CountNoneAndOne(counts[start[from]..start[to]]);
        int lastRows = 0;
        int lastEmpty = 0;
        for (int subject = from; subject < to; subject++)
        {
            if (start[subject + 1] > start[subject])
            {
                double last = counts[start[subject + 1] - 1];
                lastRows++;
                lastEmpty += last == 0 ? 1 : 0;
                single -= last == 1 ? 1 : 0;
            }
        }
        return [empty - lastEmpty, single, lastRows, lastEmpty];
    }

    private static (int None, int One) CountNoneAndOne(ReadOnlySpan<double> counts)
    {
        // Integers, unlike doubles, are counted in vectors.
        ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(counts);
        int Count(ReadOnlySpan<long> block, double value) => block.Count(BitConverter.DoubleToInt64Bits(value));
        int none = 0;
        int one = 0;
        for (int from = 0; from < bits.Length; from += Vectors.Block)
        {
            ReadOnlySpan<long> block = bits.Slice(from, Math.Min(Vectors.Block, bits.Length - from));
            none += Count(block, 0.0) + Count(block, -0.0);
            one += Count(block, 1.0);
        }
        return (none, one);
    }

    /// <summary>
    /// Windows with an event are longer than the rest by about their squared coefficient of variation.
    /// </summary>
    private static bool EventsIgnoreLengths(Visits visits)
    {
        Span<double> number = [0, 0];
        Span<double> length = [0, 0];
        double squares = 0;
        for (int subject = 0; subject < visits.Subjects; subject++)
        {
            double before = 0;
            for (int v = visits.Start[subject]; v < visits.Start[subject + 1] - 1; v++)
            {
                int hasEvent = visits.Response[v] > 0 ? 1 : 0;
                double width = visits.Time[v] - (visits.From?[v] ?? before);
                number[hasEvent]++;
                length[hasEvent] += width;
                squares += width * width;
                before = visits.Time[v];
            }
        }
        double windows = number[0] + number[1];
        double mean = (length[0] + length[1]) / windows;
        double spread = squares / windows / (mean * mean) - 1;
        double ratio = length[1] / number[1] / (length[0] / number[0]);
        return spread > LeastSpread && ratio < 1 + spread / 4;
    }

    private static bool LookShuffledWithinSubjects(SubjectRows rows, int[] kept, Visits visits)
    {
        int falls = 0;
        int[] row = visits.Row;
        for (int v = 1; v < row.Length; v++)
        {
            falls += row[v] < row[v - 1] ? 1 : 0;
        }
        if (falls < FewestFalls)
        {
            return false;
        }

        // That pass counted the steps between subjects too.
        falls = 0;
        int steps = 0;
        for (int subject = 0; subject < visits.Subjects; subject++)
        {
            int extent = rows.Of(kept[subject]).Length + rows.EmptyRows;
            for (int v = visits.Start[subject] + 1; v < visits.Start[subject + 1]; v++)
            {
                if (Math.Abs(row[v] - row[v - 1]) >= extent)
                {
                    return false;
                }
                steps++;
                falls += row[v] < row[v - 1] ? 1 : 0;
            }
        }
        int rarer = Math.Min(falls, steps - falls);
        return rarer >= FewestFalls && rarer >= LeastDisorder * steps;
    }

    /// <summary>
    /// Whether each subject's events split better by the times as given than by the windows between them.
    /// </summary>
    private static bool EventsFollowTimes(Visits visits)
    {
        double logRatio = 0;
        for (int subject = 0; subject < visits.Subjects; subject++)
        {
            ReadOnlySpan<double> times = visits.Time.AsSpan(visits.Start[subject]..visits.Start[subject + 1]);
            double sum = Vectors.Sum(times);
            for (int j = 0; j < times.Length; j++)
            {
                double window = times[j] - (j > 0 ? times[j - 1] : 0);
                double asGap = times[j] / sum;
                double asTime = window / times[^1];
                logRatio += visits.Response[visits.Start[subject] + j] * Math.Log(asGap / asTime);
            }
        }
        return logRatio > 0;
    }
}

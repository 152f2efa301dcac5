using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>Fetches the windows with events at some visits, which in time order lie all over memory.</summary>
internal sealed class WindowSource
{
    private const int WordBits = 64;

    private readonly int[] cell;
    private readonly double[] counts;
    private readonly bool[]? exact;

    /// <summary>[visit]: where its window starts; null if that is always the subject's visit before, or 0.</summary>
    private readonly int[]? left;

    // A bit for each visit and one more. Bits stay in cache, so only the windows that are wanted cost a read.
    private readonly ulong[] isFirst;
    private readonly ulong[] hasEvents;

    public WindowSource(Panel panel, double[] visitCounts, double[] weights, Workers workers)
    {
        cell = panel.Cell;
        exact = panel.Visits.Exact;
        left = exact is null && panel.Visits.From is null ? null : panel.Left;
        counts = Vectors.AreOnes(weights) ? visitCounts : Weigh(visitCounts, weights, panel.Owner);
        isFirst = new ulong[cell.Length / WordBits + 1];
        hasEvents = new ulong[isFirst.Length];
        workers.Ranges(isFirst.Length, WordBits, (from, to) => MarkVisits(panel.Start, from, to));
    }

    /// <summary>Whether each window starts where the subject's last one ended.</summary>
    public bool IsChained => left is null;

    /// <summary>The windows that end at the visits and, with their ends swapped, those that start there.</summary>
    public (Window[] Ending, Window[] Starting) Read(ReadOnlySpan<int> visits, bool alsoStarting)
    {
        int ended = 0;
        int started = 0;
        foreach (int v in visits)
        {
            ended += Bit(hasEvents, v);
            started += alsoStarting ? StartsOne(v) : 0;
        }
        Window[] ending = Vectors.Blank<Window>(ended);
        Window[] starting = Vectors.Blank<Window>(started);
        Span<Window> endingRest = ending;
        Span<Window> startingRest = starting;
        Span<int> chosen = stackalloc int[Math.Min(visits.Length, Vectors.Block)];
        for (int from = 0; from < visits.Length; from += chosen.Length)
        {
            // Short loops without branches keep many reads in flight. A visit's neighbours then come from the cache.
            ReadOnlySpan<int> block = visits.Slice(from, Math.Min(chosen.Length, visits.Length - from));
            endingRest = endingRest[AddEnding(block, chosen, endingRest)..];
            startingRest = alsoStarting ? startingRest[AddStarting(block, chosen, startingRest)..] : [];
        }
        return (ending, starting);
    }

    private static double[] Weigh(double[] counts, double[] weights, int[] owner)
    {
        double[] weighted = Vectors.Blank<double>(counts.Length);
        for (int v = 0; v < weighted.Length; v++)
        {
            weighted[v] = counts[v] * weights[owner[v]];
        }
        return weighted;
    }

    private static int Bit(ulong[] bits, int visit) => (int)(bits[(uint)visit / WordBits] >> visit) & 1;

    /// <summary>1 if the visit starts a window with events, and otherwise 0.</summary>
    private int StartsOne(int visit) => Bit(hasEvents, visit + 1) & ~Bit(isFirst, visit + 1);

    private void MarkVisits(int[] start, int firstWord, int endWord)
    {
        for (int word = firstWord; word < endWord; word++)
        {
            ReadOnlySpan<double> own = counts.AsSpan(
                word * WordBits,
                Math.Min(WordBits, counts.Length - word * WordBits)
            );
            ulong bits = 0;
            for (int k = 0; k < own.Length; k++)
            {
                bits |= (own[k] > 0 ? 1UL : 0) << k;
            }
            hasEvents[word] = bits;
        }
        int firstSubject = Vectors.CountUpTo<int>(start, firstWord * WordBits - 1);
        for (int i = firstSubject; i < start.Length && start[i] / WordBits < endWord; i++)
        {
            isFirst[start[i] / WordBits] |= 1UL << start[i];
        }
    }

    private int AddEnding(ReadOnlySpan<int> visits, Span<int> chosen, Span<Window> target)
    {
        int kept = 0;
        foreach (int v in visits)
        {
            chosen[kept] = v;
            kept += Bit(hasEvents, v);
        }
        for (int k = 0; k < kept; k++)
        {
            target[k] = new Window(0, cell[chosen[k]], counts[chosen[k]]);
        }
        for (int k = 0; k < kept; k++)
        {
            int v = chosen[k];
            int follows = 1 - Bit(isFirst, v);
            int opens = left is null ? cell[v - follows] * follows : left[v];
            target[k].Left = exact?[v] == true ? cell[v] - 1 : opens;
        }
        return kept;
    }

    private int AddStarting(ReadOnlySpan<int> visits, Span<int> chosen, Span<Window> target)
    {
        int kept = 0;
        foreach (int v in visits)
        {
            chosen[kept] = v;
            kept += StartsOne(v);
        }
        for (int k = 0; k < kept; k++)
        {
            int v = chosen[k];
            target[k] = new Window(cell[v + 1], cell[v], counts[v + 1]);
        }
        return kept;
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Where one subject leaves and a like one enters, a jump can move between two cells and change nothing: some levels
/// are then tied to zero by no chain of windows with events. Lowering each such group until it meets another level
/// picks one maximum, and leaves a curvature that can be inverted.
/// </summary>
internal static class FreeLevels
{
    /// <summary>The levels with every free group lowered, or null if there is none.</summary>
    /// <param name="terms">The objective.</param>
    /// <param name="fitted">Its maximum.</param>
    /// <param name="latestStart">[level]: as <see cref="LevelTerm.MarkWindows"/> leaves it.</param>
    public static double[]? Lower(LevelTerm[] terms, double[] fitted, int[] latestStart)
    {
        if (!Unanchored(fitted, latestStart).Contains(true))
        {
            return null;
        }
        int[] parent = Vectors.Generate(fitted.Length, k => k);
        int Group(int k)
        {
            while (parent[k] != k)
            {
                parent[k] = parent[parent[k]];
                k = parent[k];
            }
            return k;
        }
        void Link(int one, int other)
        {
            int first = Group(one);
            int second = Group(other);
            parent[Math.Max(first, second)] = Math.Min(first, second);
        }

        for (int k = 1; k < fitted.Length; k++)
        {
            Link(fitted[k] == fitted[k - 1] ? k - 1 : k, k);
        }
        foreach (var term in terms)
        {
            term.ListLinks(Link);
        }
        List<int> free = [.. Enumerable.Range(0, fitted.Length).Where(k => Group(k) != 0)];
        if (free.Count == 0)
        {
            return null;
        }
        double[] levels = [.. fitted];
        while (free.Count > 0)
        {
            int group = Group(free[0]);
            List<int> members = free.FindAll(k => Group(k) == group);
            int nearest = members.Where(k => Group(k - 1) != group).MinBy(k => levels[k] - levels[k - 1]);
            double from = levels[nearest];
            double to = levels[nearest - 1];
            foreach (int k in members)
            {
                levels[k] = levels[k] == from ? to : Math.Max(levels[k] - (from - to), levels[k - 1]);
            }
            Link(nearest - 1, nearest);
            free.RemoveAll(k => Group(k) == 0);
        }
        return levels;
    }

    /// <summary>[level]: whether it starts a run of equal levels in which no window with events ends.</summary>
    public static bool[] Unanchored(double[] levels, int[] latestStart)
    {
        var unanchored = new bool[levels.Length];
        bool anchored = false;
        for (int k = levels.Length - 1; k > 0; k--)
        {
            anchored |= latestStart[k] >= 0;
            if (levels[k] > levels[k - 1])
            {
                unanchored[k] = !anchored;
                anchored = false;
            }
        }
        return unanchored;
    }
}

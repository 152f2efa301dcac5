using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// A conditional likelihood does not change when a group of levels that no window links to the others is rescaled. That
/// happens where few are seen early. Raising each such group until it meets another picks one maximum, the one with the
/// smallest projected counts, and leaves a curvature that can be inverted.
/// </summary>
internal static class FreeScales
{
    /// <summary>The fit's steps with every free group raised, or null if there is none.</summary>
    public static StartingSteps? Raise(StepFit fit, Windows windows)
    {
        double[] levels = [.. fit.Levels];
        int[] parent = Vectors.Generate(levels.Length, k => k);
        LevelIndex levelOf = fit.LevelOf;
        int groups = levels.Length;
        int Group(int k)
        {
            while (parent[k] != k)
            {
                k = parent[k] = parent[parent[k]];
            }
            return k;
        }
        void Link(int lower, int upper)
        {
            int one = Group(lower);
            int other = Group(upper);
            groups -= one == other ? 0 : 1;
            parent[Math.Min(one, other)] = Math.Max(one, other);
        }

        for (int k = 1; k < levels.Length; k++)
        {
            Link(levels[k] == levels[k - 1] ? k - 1 : k, k);
        }

        // The levels at zero are one group, and should leave just one other.
        foreach (var piece in windows.Pieces)
        {
            for (int w = 0; w < piece.Count && groups > 2; w++)
            {
                if (levels[levelOf[piece[w].Left]] > 0)
                {
                    Link(levelOf[piece[w].Left], levelOf[piece[w].Right]);
                }
            }
        }
        if (groups <= 2)
        {
            return null;
        }
        while (groups > 2)
        {
            int free = Group(
                Enumerable.Range(0, levels.Length).First(k => levels[k] > 0 && Group(k) != levels.Length - 1)
            );
            int[] members = [.. Enumerable.Range(0, levels.Length).Where(k => Group(k) == free)];
            int nearest = members.Where(k => Group(k + 1) != free).MinBy(k => levels[k + 1] / levels[k]);
            double from = levels[nearest];
            double to = levels[nearest + 1];
            foreach (int k in members.Reverse())
            {
                levels[k] = levels[k] == from ? to : Math.Min(levels[k] * (to / from), levels[k + 1]);
            }
            Link(nearest, nearest + 1);
        }
        return new StartingSteps(fit.Cells, levels);
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The windows that share a baseline, as a panel of their own with its own grid. Its design keeps the whole panel's
/// centre and scale, so one β serves every stratum.
/// </summary>
/// <param name="Name">What the user calls it; empty without strata.</param>
/// <param name="Panel">Its data. Without strata this is the whole panel.</param>
internal sealed record Stratum(string Name, Panel Panel)
{
    /// <summary>[subject here]: its position in the whole panel; null if the two are the same.</summary>
    public int[]? Subjects { get; init; }

    /// <summary>[visit here]: likewise.</summary>
    public int[]? Visits { get; init; }

    /// <summary>[design row here]: likewise.</summary>
    public int[]? Rows { get; init; }

    /// <summary>Splits a panel whose visits have strata.</summary>
    public static Stratum[] Split(Panel whole, string[] names, Workers workers)
    {
        int[] strata = whole.Visits.Stratum!;
        int[][] visits = Positions(strata, names.Length);
        int[][] rows = Positions(whole.RowStratum, names.Length);
        _ = whole.Owner;
        var parts = new Stratum[names.Length];
        Workers splitters = Workers.Chunks(4L * strata.Length) > 1 ? workers : workers.Serial;
        splitters.For(names.Length, s => parts[s] = Of(whole, names[s], visits[s], rows[s], workers.Serial));
        return parts;
    }

    /// <summary>This stratum's share of values that the whole panel has by subject, such as case weights.</summary>
    public double[] Take(double[] bySubject) => Subjects is null ? bySubject : Vectors.Gather(bySubject, Subjects);

    /// <summary>The same for values by design row.</summary>
    public double[] TakeRows(double[] byRow) => Rows is null ? byRow : Vectors.Gather(byRow, Rows);

    /// <summary>Adds each part's values at its positions in the whole. A part without positions is the whole.</summary>
    public static double[] Merge(int length, IEnumerable<(int[]? Positions, double[] Values)> parts)
    {
        double[]? whole = null;
        foreach (var (positions, values) in parts)
        {
            if (positions is null)
            {
                return values;
            }
            whole ??= new double[length];
            for (int k = 0; k < positions.Length; k++)
            {
                whole[positions[k]] += values[k];
            }
        }
        return whole ?? new double[length];
    }

    /// <summary>[stratum]: where it occurs, ascending.</summary>
    private static int[][] Positions(int[] strata, int count)
    {
        var sizes = new int[count];
        foreach (int stratum in strata)
        {
            sizes[stratum]++;
        }
        int[][] positions = Array.ConvertAll(sizes, Vectors.Blank<int>);
        for (int at = strata.Length - 1; at >= 0; at--)
        {
            positions[strata[at]][--sizes[strata[at]]] = at;
        }
        return positions;
    }

    private static Stratum Of(Panel whole, string name, int[] visits, int[] rows, Workers workers)
    {
        int[] starts = RunStarts(Vectors.Gather(whole.Owner, visits));
        int[] subjects = Vectors.Generate(starts.Length - 1, i => whole.Owner[visits[starts[i]]]);
        Visits own = (whole.Visits with { Stratum = null }).Pick(starts, visits);
        var grid = TimeGrid.Of(own, workers);
        Segments? changes = rows.Length > subjects.Length ? Changes(whole.Changes!, rows, grid) : null;
        var panel = new Panel(own, whole.Subjects.Of(subjects), grid, whole.Design.Of(rows), changes);
        return new Stratum(name, panel)
        {
            Subjects = subjects,
            Visits = visits,
            Rows = rows,
        };
    }

    /// <summary>Some of the whole panel's segments, on a stratum's grid.</summary>
    private static Segments Changes(Segments whole, int[] rows, TimeGrid grid)
    {
        int[] starts = RunStarts(Vectors.Gather(whole.Owner, rows));
        double[] since = Vectors.Gather(whole.Since!, rows);
        int[] from = Array.ConvertAll(since, grid.CellAt);
        int[] to = Vectors.Blank<int>(rows.Length);
        int[] owner = Vectors.Blank<int>(rows.Length);
        for (int i = 0; i + 1 < starts.Length; i++)
        {
            for (int s = starts[i]; s < starts[i + 1]; s++)
            {
                owner[s] = i;
                to[s] = s + 1 < starts[i + 1] ? from[s + 1] : grid.Count;
            }
        }
        return new Segments(starts, owner, from, to) { Since = since };
    }

    /// <summary>Where each run of equal values starts, and one past the last.</summary>
    public static int[] RunStarts<T>(T[] values)
        where T : System.Numerics.INumber<T>
    {
        int[] starts = Vectors.Blank<int>(values.Length + 1);
        int runs = 0;
        for (int k = 0; k < values.Length; k++)
        {
            starts[runs] = k;
            runs += k == 0 || values[k] != values[k - 1] ? 1 : 0;
        }
        starts[runs] = values.Length;
        return starts[..(runs + 1)];
    }
}

using System.Globalization;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The rules for strata. A track is one subject's rows in one stratum: its windows follow one another, and its
/// covariates are read, as a whole subject's are without strata.
/// </summary>
internal sealed class StratumReader
{
    private readonly string[] levels;

    /// <summary>[track]: its position in the levels; NaN for a subject who has none.</summary>
    private readonly double[] codes;

    public StratumReader(Column column, SubjectRows rows, ReadOnlyMemory<double> response, Remarks remarks)
    {
        (levels, double[] byRow) = Encode(column, rows.Table);
        TextColumns.WarnOfNearDuplicates(column.Name, levels, remarks);
        codes = rows.Values(byRow, column.Name, out Tally changes);
        Missing = codes;
        Tracks = rows;
        if (changes.Count > 0)
        {
            FillMissing(column.Name, rows, byRow, response.Span);
            (Tracks, Owners) = rows.Split(byRow);
            codes = Vectors.Generate(Tracks.Count, track => byRow[Tracks.Of(track)[0]]);
        }
    }

    public SubjectRows Tracks { get; }

    /// <summary>[track]: its subject; null if every subject has one track.</summary>
    public int[]? Owners { get; }

    /// <summary>[subject]: NaN for those with no stratum on any row.</summary>
    public double[] Missing { get; }

    /// <summary>The names of the strata that the kept tracks are in, and each track's position among them.</summary>
    public (string[] Names, int[] Strata) Of(int[] kept)
    {
        var used = new bool[levels.Length];
        foreach (int track in kept)
        {
            used[(int)codes[track]] = true;
        }
        var names = new List<string>();
        var positions = new int[levels.Length];
        for (int level = 0; level < levels.Length; level++)
        {
            positions[level] = names.Count;
            if (used[level])
            {
                names.Add(levels[level]);
            }
        }
        return ([.. names], Array.ConvertAll(kept, track => positions[(int)codes[track]]));
    }

    /// <summary>The name of a stratum that is given as a number.</summary>
    public static string NameOf(double value) => (value + 0.0).ToString("R", CultureInfo.InvariantCulture);

    private static (string[] Levels, double[] Codes) Encode(Column column, RowTable table)
    {
        if (column.Levels is { } levels)
        {
            return (levels, table.ReadCodes(column));
        }
        // A subject's rows mostly lie together and agree, so each run of equal values is looked up once.
        double[] values = table.Read(column).ToArray();
        int[] runs = Stratum.RunStarts(values);
        double[] firsts = Vectors.Gather(values, runs[..^1]);
        double[] distinct = [.. firsts.Distinct().Where(value => !double.IsNaN(value)).Order()];
        for (int run = 0; run < firsts.Length; run++)
        {
            double code = double.IsNaN(firsts[run]) ? double.NaN : Array.BinarySearch(distinct, firsts[run]);
            values.AsSpan(runs[run]..runs[run + 1]).Fill(code);
        }
        return (Array.ConvertAll(distinct, NameOf), values);
    }

    /// <summary>A row with no stratum takes its subject's, if there is just one or the row records nothing.</summary>
    private void FillMissing(string name, SubjectRows rows, double[] byRow, ReadOnlySpan<double> response)
    {
        var faults = new Faults(rows.Table);
        for (int subject = 0; subject < rows.Count; subject++)
        {
            bool several = false;
            foreach (int row in rows.Of(subject))
            {
                several |= !double.IsNaN(byRow[row]) && byRow[row] != codes[subject];
            }
            foreach (int row in rows.Of(subject))
            {
                if (!double.IsNaN(byRow[row]))
                {
                    continue;
                }
                if (several && (rows.Table.Time.Span[row] > 0 || response[row] > 0))
                {
                    faults.Add(
                        name,
                        "a missing stratum",
                        row,
                        " The subject is in several, so it cannot be filled in."
                    );
                }
                byRow[row] = codes[subject];
            }
        }
        faults.ThrowIfAny();
    }
}

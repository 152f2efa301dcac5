using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>Reads a column of clusters, which may be of any type that ids may be.</summary>
internal sealed class ClusterReader
{
    public ClusterReader(Column column, SubjectRows rows, Remarks remarks)
    {
        Name = column.Name;
        if (column.Levels is { } levels)
        {
            TextColumns.WarnOfNearDuplicates(Name, levels, remarks);
        }
        var byRow = rows.Table.Read(new Column(Name, Encode(new SubjectIds(column, null).Keys.Span)));
        Codes = rows.Values(byRow.Span, Name, out Tally changes);
        if (changes.Count > 0)
        {
            throw rows.Changed(Name, changes, " A subject must lie in one cluster.");
        }
    }

    public string Name { get; }

    /// <summary>[subject]: a number for its cluster, or NaN.</summary>
    public double[] Codes { get; }

    /// <summary>The clusters of the subjects who are used, who must lie in two or more.</summary>
    public int[] Of(int[] kept)
    {
        int[] codes = Array.ConvertAll(kept, subject => (int)Codes[subject]);
        if (!codes.AsSpan().ContainsAnyExcept(codes[0]))
        {
            throw new PanelDataException(
                $"Column '{Name}' puts every subject used in one cluster. Standard errors come from the differences "
                    + "between clusters, so they need several."
            );
        }
        return codes;
    }

    private static double[] Encode(ReadOnlySpan<long> keys)
    {
        var known = new Dictionary<long, double> { [SubjectIds.Missing] = double.NaN };
        double[] codes = Vectors.Blank<double>(keys.Length);
        for (int row = 0; row < keys.Length; row++)
        {
            if (row > 0 && keys[row] == keys[row - 1])
            {
                codes[row] = codes[row - 1];
                continue;
            }
            known.TryAdd(keys[row], known.Count);
            codes[row] = known[keys[row]];
        }
        return codes;
    }
}

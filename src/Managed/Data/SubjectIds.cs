using System.Globalization;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>An id column of any type, as 64-bit keys that sort as the ids do.</summary>
internal sealed class SubjectIds
{
    public const long Missing = long.MinValue;

    /// <summary>From here on, neighbouring whole numbers share a double.</summary>
    private const double Merging = 1L << 53;

    private readonly Func<int, string> label;

    /// <summary>Equal ids here and in a <paramref name="partner"/> column get equal keys.</summary>
    public SubjectIds(Column ids, Column? partner)
    {
        if (ids.Length > Limits.Visits)
        {
            throw new PanelDataException(
                $"There are {Remarks.Count(ids.Length, "row")}; the limit is 100 million visits."
            );
        }
        Name = ids.Name;
        if (partner is not null && (ids.Levels is null) != (partner.Levels is null))
        {
            throw new PanelDataException($"'{Name}' must be text in both the data and the history, or in neither.");
        }
        if (ids.Levels is not null)
        {
            Column shared = ShareLevels(ids, partner);
            int[] codes = shared.Codes();
            long[] ranks = Ranks(shared.Levels!);
            Keys = Array.ConvertAll(codes, code => code < 0 ? Missing : ranks[code]);
            label = row => shared.Levels![codes[row]];
        }
        else if (ids.Values is ReadOnlyMemory<long> wide && partner?.Values is null or ReadOnlyMemory<long>)
        {
            Keys = wide;
            label = row => wide.Span[row].ToString(CultureInfo.InvariantCulture);
        }
        else if (ids.Values is ReadOnlyMemory<int> narrow && partner is null)
        {
            Keys = KeysOf(narrow.Span);
            label = row => narrow.Span[row].ToString(CultureInfo.InvariantCulture);
        }
        else
        {
            ReadOnlyMemory<double> numbers = ids.Numbers();
            Keys = KeysOf(numbers.Span);
            label = row => numbers.Span[row].ToString("R", CultureInfo.InvariantCulture);
        }
    }

    public string Name { get; }

    public ReadOnlyMemory<long> Keys { get; }

    /// <summary>The id as the user wrote it.</summary>
    public string Label(int row) => label(row);

    private static Column ShareLevels(Column ids, Column? partner) =>
        partner is null || partner.Levels == ids.Levels ? ids : ids.CodedBy([.. ids.Levels!.Union(partner.Levels!)]);

    /// <summary>Each level's place in alphabetical order. A blank one is missing.</summary>
    private static long[] Ranks(string[] levels)
    {
        string[] sorted = [.. levels];
        int[] order = Vectors.Generate(levels.Length, level => level);
        Array.Sort(sorted, order, StringComparer.Ordinal);
        var ranks = new long[levels.Length];
        for (int rank = 0; rank < order.Length; rank++)
        {
            ranks[order[rank]] = string.IsNullOrWhiteSpace(sorted[rank]) ? Missing : rank;
        }
        return ranks;
    }

    private static long[] KeysOf(ReadOnlySpan<int> values)
    {
        long[] keys = Vectors.Blank<long>(values.Length);
        for (int row = 0; row < keys.Length; row++)
        {
            keys[row] = values[row] == int.MinValue ? Missing : values[row];
        }
        return keys;
    }

    private long[] KeysOf(ReadOnlySpan<double> values)
    {
        long[] keys = Vectors.Blank<long>(values.Length);
        for (int row = 0; row < keys.Length; row++)
        {
            double value = values[row];
            if (Math.Abs(value) >= Merging)
            {
                throw TooLarge(row);
            }
            long magnitude = BitConverter.DoubleToInt64Bits(Math.Abs(value));
            long signed = value < 0 ? -magnitude : magnitude;
            keys[row] = double.IsNaN(value) ? Missing : signed;
        }
        return keys;
    }

    private PanelDataException TooLarge(int row) =>
        new(
            $"Column '{Name}' has an id of 2^53 or more at row {row + 1}, where floating point cannot tell "
                + "neighbours apart. Read the ids as text or as 64-bit integers."
        );
}

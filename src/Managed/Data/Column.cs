using System.Numerics;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>One column of the data, with an entry for each row. Its array is borrowed, and never written.</summary>
public sealed record Column
{
    /// <summary>A column of numbers, in which NaN is missing.</summary>
    public Column(string name, ReadOnlyMemory<double> values)
        : this(name, values, values.Length) { }

    /// <summary>A column of integers, in which the smallest is missing.</summary>
    public Column(string name, ReadOnlyMemory<int> values)
        : this(name, values, values.Length) { }

    /// <summary>A column of 64-bit integers, in which the smallest is missing.</summary>
    public Column(string name, ReadOnlyMemory<long> values)
        : this(name, values, values.Length) { }

    /// <summary>A column of texts, in which null is missing. Its levels are the distinct texts in order.</summary>
    public Column(string name, IReadOnlyList<string?> texts)
        : this(name, texts, [.. texts.OfType<string>().Distinct().Order(StringComparer.Ordinal)]) { }

    private Column(string name, IReadOnlyList<string?> texts, string[] levels)
        : this(name, Encode(texts, levels)) => Levels = levels;

    private Column(string name, object values, int length)
    {
        Name = name;
        Values = values;
        Length = length;
    }

    /// <summary>What messages and tables call it.</summary>
    public string Name { get; init; }

    /// <summary>The number of rows.</summary>
    public int Length { get; }

    /// <summary>With these, the column holds positions in them, from 0, and a negative number is missing.</summary>
    public string[]? Levels { get; init; }

    /// <summary>
    /// For a column that a formula made, such as a factor's indicator: the user's own column or term.
    /// </summary>
    public string? Source { get; init; }

    /// <summary>A ReadOnlyMemory of doubles, ints or longs.</summary>
    internal object Values { get; }

    /// <summary>
    /// For a column of a factor: its value for each code that <see cref="Values"/> holds. A negative code is missing.
    /// </summary>
    internal double[]? Coding { get; init; }

    internal ReadOnlyMemory<double> Numbers(Workers? workers = null) =>
        Coding is null ? Stored(workers) : Decode(Stored(workers).Span);

    /// <summary>The values that some codes stand for. NaN is missing too.</summary>
    internal double[] Decode(ReadOnlySpan<double> codes)
    {
        double[] coding = Coding!;
        double[] values = Vectors.Blank<double>(codes.Length);
        for (int row = 0; row < codes.Length; row++)
        {
            double code = codes[row];
            int level = double.ConvertToIntegerNative<int>(code);
            if ((uint)level < (uint)coding.Length && level == code)
            {
                values[row] = coding[level];
                continue;
            }
            values[row] = code >= 0 ? throw StrayCode(code, coding.Length) : double.NaN;
        }
        return values;
    }

    /// <summary>The values as they are stored, without any <see cref="Coding"/>.</summary>
    internal ReadOnlyMemory<double> Stored(Workers? workers = null) =>
        Values switch
        {
            ReadOnlyMemory<int> values => Widen(values, workers),
            ReadOnlyMemory<long> values => Widen(values, workers),
            _ => (ReadOnlyMemory<double>)Values,
        };

    /// <summary>Each row's position in <see cref="Levels"/>, or −1.</summary>
    internal int[] Codes()
    {
        ReadOnlySpan<double> values = Numbers().Span;
        int[] codes = Vectors.Blank<int>(Length);
        for (int row = 0; row < codes.Length; row++)
        {
            double code = values[row];
            if (code >= Levels!.Length || (code >= 0 && !double.IsInteger(code)))
            {
                throw StrayCode(code, Levels.Length);
            }
            codes[row] = code >= 0 ? (int)code : -1;
        }
        return codes;
    }

    /// <summary>The same texts, coded by other levels, which must include them all.</summary>
    internal Column CodedBy(string[] levels) =>
        new(Name, Array.ConvertAll(Codes(), code => code < 0 ? null : Levels![code]), levels);

    private PanelDataException StrayCode(double code, int levels) =>
        new($"'{Name}' has the code {Wording.Show(code)}, but only {Remarks.Count(levels, "level")}.");

    private static int[] Encode(IReadOnlyList<string?> texts, string[] levels)
    {
        var positions = levels.Index().ToDictionary(level => level.Item, level => level.Index);
        return Vectors.Generate(texts.Count, row => texts[row] is { } text ? positions[text] : -1);
    }

    /// <summary>Integers as doubles, with NaN for the smallest.</summary>
    internal static double[] Widen<T>(ReadOnlyMemory<T> values, Workers? workers = null)
        where T : IBinaryInteger<T>, IMinMaxValue<T>
    {
        double[] wide = Vectors.Blank<double>(values.Length);
        (workers ?? new Workers(1)).Ranges(wide.Length, 1, (from, to) =>
        {
            ReadOnlySpan<T> own = values.Span[from..to];
            Span<double> target = wide.AsSpan(from, own.Length);
            for (int row = 0; row < own.Length; row++)
            {
                target[row] = own[row] == T.MinValue ? double.NaN : double.CreateTruncating(own[row]);
            }
        });
        return wide;
    }
}

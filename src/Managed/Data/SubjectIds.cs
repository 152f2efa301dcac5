using System.Globalization;

namespace PanelBridge.Data;

/// <summary>An id column of any type, as 64-bit keys that sort as the ids do.</summary>
internal sealed class SubjectIds
{
    public const long Missing = long.MinValue;
    private readonly Func<int, string> label;

    /// <summary>Reads a column. With <paramref name="anyNumber"/> whole ids are keyed as fractional ones would be, to match another column.</summary>
    public SubjectIds(Request request, string name, bool anyNumber)
    {
        if (request.Has("id.levels"))
        {
            string[] levels = request.Texts("id.levels");
            int[] codes = Codes(request, name, levels.Length);
            string[] sorted = [.. levels];
            int[] order = Vectors.Generate(levels.Length, level => level);
            Array.Sort(sorted, order, StringComparer.Ordinal);
            var keys = new long[levels.Length];
            for (int rank = 0; rank < order.Length; rank++)
            {
                keys[order[rank]] = string.IsNullOrWhiteSpace(sorted[rank]) ? Missing : rank;
            }
            Keys = Array.ConvertAll(codes, code => code < 0 ? Missing : keys[code]);
            label = row => levels[codes[row]];
        }
        else if (request.Raw(name) is ReadOnlyMemory<long> wide && !anyNumber)
        {
            Keys = wide;
            label = row => wide.Span[row].ToString(CultureInfo.InvariantCulture);
        }
        else
        {
            ReadOnlyMemory<double> numbers = request.Numbers(name);
            long[] keys = Vectors.Blank<long>(numbers.Length);
            ReadOnlySpan<double> values = numbers.Span;
            for (int row = 0; row < keys.Length; row++)
            {
                keys[row] = Math.Abs(values[row]) >= 1L << 53 ? throw TooLarge(request, row) : Key(values[row]);
            }
            Keys = keys;
            label = row => numbers.Span[row].ToString("R", CultureInfo.InvariantCulture);
        }
    }

    public ReadOnlyMemory<long> Keys { get; }

    /// <summary>A column of positions in a list of levels, with −1 for missing.</summary>
    public static int[] Codes(Request request, string name, int levels) =>
        Array.ConvertAll(request.Numbers(name).ToArray(), code => !(code >= 0) ? -1
            : code < levels && double.IsInteger(code) ? (int)code
            : throw new PanelDataException(
                $"'{name}' has the code {Request.Show(code)}, but only {Remarks.Count(levels, "level")}."
            ));

    /// <summary>The id as the user wrote it.</summary>
    public string Label(int row) => label(row);

    private static PanelDataException TooLarge(Request request, int row) =>
        new(
            $"Column '{request.Text("id.name", "id")}' has an id of 2^53 or more at row {row + 1}, where floating point cannot tell neighbours apart. Read the ids as text or as 64-bit integers."
        );

    private static long Key(double value)
    {
        long magnitude = BitConverter.DoubleToInt64Bits(Math.Abs(value));
        return double.IsNaN(value) ? Missing
            : value < 0 ? -magnitude
            : magnitude;
    }
}

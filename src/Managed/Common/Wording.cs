using System.Globalization;

namespace PanelBridge;

/// <summary>Values as messages print them.</summary>
internal static class Wording
{
    public static string Show(double value) => value.ToString("G12", CultureInfo.InvariantCulture);

    /// <summary>To two significant digits.</summary>
    public static string Rough(double value) =>
        Show(double.Parse(value.ToString("G2", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture));

    /// <summary>The first few items, with commas between.</summary>
    public static string FirstFew(IEnumerable<string> items)
    {
        const int Most = 6;
        string[] first = [.. items.Take(Most + 1)];
        return string.Join(", ", first.Take(Most)) + (first.Length > Most ? ", …" : "");
    }

    /// <summary>"A", "A or B", "A, B or C".</summary>
    public static string List(IReadOnlyList<string> items, string conjunction) =>
        items.Count < 2 ? string.Concat(items) : $"{string.Join(", ", items.SkipLast(1))} {conjunction} {items[^1]}";
}

using System.Globalization;

namespace PanelBridge.Data;

/// <summary>What the user must be told: warnings to raise, and notes to print with the fit.</summary>
internal sealed class Remarks
{
    public List<string> Warnings { get; } = [];

    public List<string> Notes { get; } = [];

    /// <summary>"1 subject", "2 subjects".</summary>
    public static string Count(double count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:#,0.##} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>The first few items, quoted.</summary>
    public static string Quote(IEnumerable<string> items)
    {
        const int Most = 6;
        string[] first = [.. items.Take(Most + 1)];
        return string.Join(", ", first.Take(Most).Select(item => $"'{item}'")) + (first.Length > Most ? ", …" : "");
    }

    /// <summary>Something was left out: it is raised now and printed with the fit later.</summary>
    public void LeftOut(string message)
    {
        Warnings.Add(message);
        Notes.Add(message);
    }

    public void Include(Remarks other, string prefix = "")
    {
        Warnings.AddRange(other.Warnings.Select(message => prefix + message));
        Notes.AddRange(other.Notes.Select(message => prefix + message));
    }
}

/// <summary>Counts the rows that met some condition, and keeps the first for the message.</summary>
internal struct Tally
{
    public int Count { get; private set; }

    public int FirstRow { get; private set; }

    public void Add(int row, int count = 1)
    {
        FirstRow = Count == 0 ? row : FirstRow;
        Count += count;
    }
}

using System.Globalization;

namespace PanelBridge;

/// <summary>What the user must be told: warnings to raise, and notes to print with the fit.</summary>
internal sealed class Remarks
{
    public List<string> Warnings { get; } = [];

    public List<string> Notes { get; } = [];

    /// <summary>"1 subject", "2 subjects".</summary>
    public static string Count(double count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:#,0.##} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>The first few items, quoted.</summary>
    public static string Quote(IEnumerable<string> items) => Wording.FirstFew(items.Select(item => $"'{item}'"));

    /// <summary>Something was left out: it is raised now and printed with the fit later.</summary>
    public void LeftOut(string message)
    {
        Warnings.Add(message);
        Notes.Add(message);
    }

    /// <summary>An option was given that <paramref name="reader"/> has no use for.</summary>
    public void Unread(string option, string reader) =>
        Warnings.Add($"The option '{option}' does not apply to {reader}, and is not used.");

    /// <summary>The same, with each message once.</summary>
    public Remarks WithoutRepeats()
    {
        var once = new Remarks();
        once.Warnings.AddRange(Warnings.Distinct());
        once.Notes.AddRange(Notes.Distinct());
        return once;
    }

    public void Include(Remarks other, string prefix = "")
    {
        Warnings.AddRange(other.Warnings.Select(message => prefix + message));
        Notes.AddRange(other.Notes.Select(message => prefix + message));
    }
}

using System.Globalization;

namespace PanelBridge.Data;

/// <summary>The rules for text: where numbers were expected, and where labels look mistyped.</summary>
internal static class TextColumns
{
    private const string NearDuplicates = "differ only by case or spaces";

    /// <summary>A plain number, NaN for a blank, or null if the text is neither.</summary>
    public static double? Number(string text)
    {
        string trimmed = text.Trim();
        if (trimmed is "" or "NA")
        {
            return double.NaN;
        }
        return double.TryParse(trimmed, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : null;
    }

    public static double? Status(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "YES" or "Y" or "TRUE" => 1,
            "NO" or "N" or "FALSE" => 0,
            _ => Number(text),
        };

    /// <summary>What to do about text that is not a number.</summary>
    public static string Advice(string text)
    {
        if (LooksLikeDate(text))
        {
            return " If these are dates, convert the column to dates and give an origin.";
        }
        return LooksNumeric(text) ? " Read the file with its own decimal mark and thousands separator." : "";
    }

    public static void WarnOfNearDuplicates(string column, string[] labels, Remarks remarks)
    {
        var seen = new Dictionary<string, string>(labels.Length, StringComparer.OrdinalIgnoreCase);
        var alike = new List<string>();
        foreach (string label in labels)
        {
            string plain = label.Any(char.IsWhiteSpace)
                ? string.Concat(label.Where(letter => !char.IsWhiteSpace(letter)))
                : label;
            if (!seen.TryAdd(plain, label))
            {
                alike.AddRange([seen[plain], label]);
            }
        }
        if (alike.Count > 0)
        {
            remarks.Warnings.Add(
                $"Column '{column}' has values that {NearDuplicates}, and are treated as different: "
                    + $"{Remarks.Quote(alike.Distinct())}."
            );
        }
    }

    public static bool IsAboutNearDuplicates(string warning) =>
        warning.Contains(NearDuplicates, StringComparison.Ordinal);

    /// <summary>Warns of a text covariate's labels that look mistyped, or like numbers.</summary>
    public static void CheckCovariate(string column, string[] labels, Remarks remarks)
    {
        WarnOfNearDuplicates(column, labels, remarks);
        if (2 * labels.Count(LooksNumeric) <= labels.Length)
        {
            return;
        }
        string[] spoilers = Array.FindAll(labels, label => Number(label) is null);
        string advice =
            spoilers.Length > 0
                ? $"Values that are not plain numbers: {Remarks.Quote(spoilers)}."
                : "Convert it to numbers if it is a quantity.";
        remarks.Warnings.Add($"Column '{column}' is text but mostly numbers, and is fitted as categories. {advice}");
    }

    private static bool LooksLikeDate(string text)
    {
        int separators = text.Count(letter => letter is '-' or '/' or '.');
        return separators >= 2 && text.Any(char.IsDigit) && !text.Contains(',', StringComparison.Ordinal);
    }

    private static bool LooksNumeric(string text)
    {
        static bool BelongsInNumber(char letter) =>
            char.IsDigit(letter) || letter is ',' or '.' or '\'' || char.IsWhiteSpace(letter);
        string unsigned = text.Trim().TrimStart('-');
        return text.Any(char.IsDigit) && (Number(text) is not null || unsigned.All(BelongsInNumber));
    }
}

using System.Globalization;

namespace PanelBridge.Data;

/// <summary>The rules for text: where numbers were expected, and where labels look mistyped.</summary>
internal static class TextColumns
{
    public const string NearDuplicates = "differ only by case or spaces";

    /// <summary>A plain number, NaN for a blank, or null if the text is neither.</summary>
    public static double? Number(string text) =>
        text.Trim() is "" or "NA" ? double.NaN
        : double.TryParse(text.Trim(), NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value
        : null;

    public static double? Status(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "YES" or "Y" or "TRUE" => 1,
            "NO" or "N" or "FALSE" => 0,
            _ => Number(text),
        };

    /// <summary>What to do about text that is not a number.</summary>
    public static string Advice(string text) =>
        text.Count(letter => letter is '-' or '/' or '.') >= 2
        && text.Any(char.IsDigit)
        && !text.Contains(',', StringComparison.Ordinal)
            ? " If these are dates, convert the column to dates and give an origin."
        : LooksNumeric(text) ? " Read the file with its own decimal mark and thousands separator."
        : "";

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
                $"Column '{column}' has values that {NearDuplicates}, and are treated as different: {Remarks.Quote(alike.Distinct())}."
            );
        }
    }

    /// <summary>Checks every text covariate that the request describes.</summary>
    public static void CheckCovariates(Request request, Remarks remarks)
    {
        const string Prefix = "levels.";
        foreach (string name in request.Names.Where(name => name.StartsWith(Prefix, StringComparison.Ordinal)))
        {
            string column = name[Prefix.Length..];
            string[] labels = request.Texts(name);
            WarnOfNearDuplicates(column, labels, remarks);
            string[] spoilers = [.. labels.Where(label => Number(label) is null)];
            if (2 * labels.Count(LooksNumeric) > labels.Length)
            {
                remarks.Warnings.Add(
                    $"Column '{column}' is text but mostly numbers, and is fitted as categories. "
                        + (
                            spoilers.Length > 0
                                ? $"Values that are not plain numbers: {Remarks.Quote(spoilers)}."
                                : "Convert it to numbers if it is a quantity."
                        )
                );
            }
        }
    }

    private static bool LooksNumeric(string text) =>
        text.Any(char.IsDigit)
        && (
            Number(text) is not null
            || text.Trim()
                .TrimStart('-')
                .All(letter => char.IsDigit(letter) || letter is ',' or '.' or '\'' || char.IsWhiteSpace(letter))
        );
}

using System.Text;

namespace PanelBridge.Validation;

/// <summary>A table of the report. Each row ends in a verdict on the figures in it.</summary>
internal sealed class Table(string title, string introduction, params string[] headers)
{
    private readonly List<Figure[]> rows = [];

    public string Title => title;

    public IEnumerable<Figure> Figures => rows.SelectMany(row => row);

    public void Add(params Figure[] row) =>
        rows.Add(
            row.Length == headers.Length
                ? row
                : throw new ArgumentException($"A row of '{title}' needs {headers.Length} cells.")
        );

    public static string Line(IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |\n";

    public static string Head(params string[] headers) =>
        Line(headers) + "|" + string.Concat(headers.Select(_ => "---|")) + "\n";

    public override string ToString()
    {
        bool judged = Figures.Any(figure => figure.Holds is not null);
        var text = new StringBuilder($"## {title}\n\n{introduction}\n\n").Append(
            Head(judged ? [.. headers, "verdict"] : headers)
        );
        foreach (var row in rows)
        {
            var cells = row.Select(figure => figure.Holds == false ? $"**{figure.Text}**" : figure.Text);
            text.Append(Line(judged ? cells.Append(Verdict(row)) : cells));
        }
        return text.ToString();
    }

    private string Verdict(Figure[] row)
    {
        string? Judge(bool published, string passed, string failed)
        {
            var judged = row.Zip(headers)
                .Where(cell => cell.First.Holds is not null && cell.First.IsPublished == published)
                .ToArray();
            string[] misses = [.. judged.Where(cell => cell.First.Holds == false).Select(cell => cell.Second)];
            return judged.Length == 0 ? null
                : misses.Length == 0 ? passed
                : $"{failed}: {string.Join(", ", misses)}";
        }
        return string.Join(
            "; ",
            new[] { Judge(true, "reproduced", "not reproduced"), Judge(false, "met", "missed") }.OfType<string>()
        );
    }
}

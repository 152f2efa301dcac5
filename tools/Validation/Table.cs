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

    public Score Score(bool published)
    {
        Figure[] judged = [.. Figures.Where(figure => figure.Holds is not null && figure.IsPublished == published)];
        return new Score(judged.Count(figure => figure.Holds == true), judged.Length);
    }

    public override string ToString()
    {
        bool judged = Figures.Any(figure => figure.Holds is not null);
        var text = new StringBuilder($"## {title}\n\n{introduction}\n\n").Append(
            Head(judged ? [.. headers, "verdict"] : headers)
        );
        foreach (var row in rows)
        {
            var cells = row.Select(figure => figure.Fails ? $"**{figure.Text}**" : figure.Text);
            text.Append(Line(judged ? cells.Append(Verdict(row)) : cells));
        }
        return text.ToString();
    }

    private string Verdict(Figure[] row)
    {
        string? Judge(bool published, string passed, string failed)
        {
            if (!row.Any(figure => figure.Holds is not null && figure.IsPublished == published))
            {
                return null;
            }
            return Naming(failed, figure => figure.Fails && figure.IsPublished == published)
                ?? Naming("within error", figure => figure.IsWithinError)
                ?? passed;
        }
        string? Naming(string verdict, Func<Figure, bool> applies)
        {
            string[] columns = [.. headers.Where((_, j) => applies(row[j]))];
            return columns.Length == 0 ? null : $"{verdict}: {string.Join(", ", columns)}";
        }
        string?[] verdicts = [Judge(true, "reproduced", "not reproduced"), Judge(false, "met", "missed")];
        return string.Join("; ", verdicts.OfType<string>());
    }
}

using System.Text;

namespace PanelBridge.Validation;

/// <summary>A section's page: its title, summary and scores, then its tables and every failure.</summary>
internal static class Page
{
    public static readonly string[] ScoreHeaders = ["published figures reproduced", "targets met"];

    public static string Write(string title, Findings findings, Laboratory laboratory)
    {
        var page = new StringBuilder($"# {title}\n\n{findings.Summary}");
        if (laboratory.Slice.Replicates is int replicates)
        {
            page.Append(
                $"\n**A trial run, with at most {replicates} replicates a cell, whatever the tables' introductions say.**"
            );
        }
        page.Append("\n\n");
        page.Append(Table.Head(["table", .. ScoreHeaders]));
        foreach (Table table in findings.Tables)
        {
            string link = $"[{table.Title}](#{Anchor(table.Title)})";
            page.Append(Table.Line([link, $"{table.Score(published: true)}", $"{table.Score(published: false)}"]));
        }
        page.Append("\nThe [summary](../validation.md#how-to-read-the-tables) says how to read these tables.");
        if (laboratory.Analyses > 0)
        {
            page.Append(
                $" They rest on {laboratory.Analyses:N0} analyses of simulated data, of which {laboratory.Failures:N0} failed."
            );
        }
        return page.Append("\n\n").AppendJoin("\n", findings.Tables).Append(Incidents(laboratory)).ToString();
    }

    /// <summary>Reads back the opening of a page: its summary, and the totals of its two columns of scores.</summary>
    public static (string Summary, Score Published, Score Targets) ReadOpening(string page)
    {
        string[] blocks = page.ReplaceLineEndings("\n").Split("\n\n");
        Score published = default;
        Score targets = default;
        foreach (string row in blocks[2].Split('\n').Skip(2))
        {
            string[] cells = row.Split('|', StringSplitOptions.TrimEntries);
            published += Score.Parse(cells[2]);
            targets += Score.Parse(cells[3]);
        }
        return (blocks[1], published, targets);
    }

    private static string Incidents(Laboratory laboratory)
    {
        var table = new Table(
            "Failures and warnings",
            """
            An analysis fails if it is refused, does not converge, or gives a number that is not finite. It is then left out of its cell, and
            counted here. One that only warns stays in. `#` stands for a number. Each kind has one example, which `simulate` repeats from its seed.
            """,
            ["outcome", "method", "analyses", "message", "example"]
        );
        var kinds = laboratory
            .Incidents.GroupBy(incident => (incident.Failed, incident.Analysis.Method, incident.Kind))
            .OrderByDescending(kind => (kind.Key.Failed, kind.Count()));
        foreach (var kind in kinds)
        {
            Incident first = kind.First();
            table.Add(
                first.Failed ? "left out" : "kept",
                first.Analysis.Method,
                $"{kind.Count():N0}",
                first.Kind,
                $"{first.Scenario}, seed = {first.Seed}; {first.Analysis}"
            );
        }
        return table.Figures.Any() ? $"\n{table}" : "";
    }

    private static string Anchor(string title) =>
        string.Concat(title.ToLowerInvariant().Where(letter => char.IsLetterOrDigit(letter) || letter is ' ' or '-'))
            .Replace(' ', '-');
}

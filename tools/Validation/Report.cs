using System.Text;

namespace PanelBridge.Validation;

/// <summary>The summary page, and beside it a folder of the same name with a page for each section.</summary>
internal sealed class Report(string path, IReadOnlyList<Section> sections)
{
    private const string Introduction = """
        # Validation

        Do the intervals cover, do the fits know when they are wrong, and do the five papers' own results come out? This page sums up
        the evidence. Each line links to its tables.
        """;

    private const string Ending = """
        ## How to read the tables

        A cell `a / b ± c` holds the published figure, ours, and the Monte Carlo standard error of ours. A figure that fails is in bold.

        - A published figure is **reproduced** if ours is within 3 standard errors of the difference, plus the rounding of the printed
          digits. Both runs have Monte Carlo error, and both are counted. About 1 figure in 370 fails this by chance. Figures that do not follow
          from a paper's stated design count as not reproduced: no design was tuned to match them.
        - A target of our own is **met** with no such allowance. Unless its page says otherwise, it is 0.92 to 0.97 for the coverage of default 95%
          intervals, and 0.03 to 0.07 for the size of a 5% test. A bias must be within 3 standard errors of zero. The stress tests set apart
          a figure that is short of its target but *within error*: it is not in bold, and does not count as met.
        - SD is the standard deviation of the estimates, and SE the average estimated standard error. "Default coverage" is that of the
          intervals a user gets without setting `se`.
        - Each seed is a hash of the cell's description plus the replicate's number, so results do not depend on the number of cores.

        ## Running it

        `make validate` writes every page through the public [C# interface](csharp.md). The bladder analyses need `blaTum.csv` in the folder that
        `PANELBRIDGE_REFERENCE_DATA` names. A section has the name of its page's file. This page is put together from the saved pages,
        so it stays true when only some are rerun.

        ```sh
        validation="dotnet run --project tools/Validation -c Release --"
        $validation docs/validation.md --only liang               # rewrite one page, and this one
        $validation --only liang --replicates 100                 # print it, from fewer replicates
        $validation --design burst --method AEE,MLs --size 100    # print part of the stress tests
        $validation --design raw-age --method AEEX --set a=0.01   # the same, with an option changed
        ```

        """;

    /// <summary>Writes a section's page, and then the summary from all the pages that are there.</summary>
    public void Save(Section section, string page)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(section))!);
        File.WriteAllText(PathOf(section), page);
        File.WriteAllText(path, Summarize());
    }

    public string Summarize()
    {
        var scores = new StringBuilder(Table.Head(["page", .. Page.ScoreHeaders]));
        var findings = new StringBuilder();
        foreach (Section section in sections)
        {
            if (!File.Exists(PathOf(section)))
            {
                scores.Append(Table.Line([$"{section.Title} (not run)", "", ""]));
                continue;
            }
            var (summary, published, targets) = Page.ReadOpening(File.ReadAllText(PathOf(section)));
            scores.Append(Table.Line([$"[{section.Title}]({LinkTo(section)})", $"{published}", $"{targets}"]));
            findings.Append($"- **{section.Title}.** {summary.Replace("\n", "\n  ", StringComparison.Ordinal)}\n");
        }
        return $"{Introduction}\n\n{scores}\n## What they show\n\n{findings}\n{Ending}";
    }

    private string LinkTo(Section section) => $"{Path.GetFileNameWithoutExtension(path)}/{section.Name}.md";

    private string PathOf(Section section) => Path.Combine(Path.GetDirectoryName(path) ?? "", LinkTo(section));
}

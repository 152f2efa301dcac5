using System.Runtime.InteropServices;
using System.Text;

namespace PanelBridge.Validation;

/// <summary>The page: how to read it, a summary, the tables, and every failure.</summary>
internal static class Report
{
    private const string Introduction = """
        # Validation

        This page sets PanelBridge's results beside those printed in the five papers whose methods it fits. `make validate` writes it,
        using the [simulators](simulation.md) and the public [C# interface](csharp.md). The bladder analyses need `blaTum.csv` in the
        folder that `PANELBRIDGE_REFERENCE_DATA` names. To print one section with fewer replicates:

        ```sh
        dotnet run --project tools/Validation -c Release -- --only liang --replicates 100
        ```

        ## How to read the tables

        A cell `a / b ± c` holds the published figure, ours, and the Monte Carlo standard error of ours. A figure that fails is in bold.

        - A published figure is **reproduced** if ours is within 3 standard errors of the difference, plus the rounding of the printed
          digits. Both runs have Monte Carlo error, and both are counted. About 1 figure in 370 fails this by chance.
        - A target of our own is **met** with no such allowance: 0.92 to 0.97 for the coverage of default 95% intervals, and 0.03 to 0.07 for
          the size of a 5% test. A bias must be within 3 standard errors of zero.
        - SD is the standard deviation of the estimates, and SE the average estimated standard error. "Default coverage" is that of the
          intervals a user gets without setting `se`.
        - Each seed is a hash of the cell's description plus the replicate's number, so results do not depend on the number of cores.

        """;

    public static string Write(IReadOnlyList<Table> tables, Laboratory laboratory, string command, TimeSpan elapsed)
    {
        var page = new StringBuilder(Introduction)
            .Append("\n## Summary\n\n")
            .Append(Table.Head("table", "published figures reproduced", "targets met"));
        foreach (var table in tables)
        {
            page.Append(
                Table.Line([
                    $"[{table.Title}](#{Anchor(table.Title)})",
                    Score(table, published: true),
                    Score(table, published: false),
                ])
            );
        }
        string run = $"""

            The run made {laboratory.Analyses:N0} analyses of simulated data, of which {laboratory.Incidents.Count(
                incident => incident.Failed
            ):N0} [failed](#failures-and-warnings). With the arguments `{command}` it took
            {elapsed.TotalMinutes:F1} minutes, and {Environment.CpuUsage.TotalTime.TotalMinutes:F1} minutes of processor time, on {Environment.ProcessorCount} cores ({Processor()}, {RuntimeInformation.FrameworkDescription}).


            """;
        return page.Append(run).AppendJoin("\n", tables).Append(Incidents(laboratory)).ToString();
    }

    private static string Incidents(Laboratory laboratory)
    {
        var text = new StringBuilder(
            """

            ## Failures and warnings

            An analysis fails if it is refused, does not converge, or gives a number that is not finite. It is then left out of its cell, and
            counted here. One that only warns stays in. `#` stands for a number. Each kind has one example, which `simulate` repeats from its seed.


            """
        );
        var kinds = laboratory
            .Incidents.GroupBy(incident => (incident.Failed, incident.Analysis.Method, incident.Kind))
            .OrderByDescending(kind => (kind.Key.Failed, kind.Count()))
            .ToArray();
        text.Append(
            kinds.Length == 0 ? "There were none.\n" : Table.Head("outcome", "method", "analyses", "message", "example")
        );
        foreach (var kind in kinds)
        {
            var first = kind.First();
            text.Append(
                Table.Line([
                    first.Failed ? "left out" : "kept",
                    first.Analysis.Method,
                    $"{kind.Count():N0}",
                    first.Kind,
                    $"{first.Scenario}, seed = {first.Seed}; {first.Analysis}",
                ])
            );
        }
        return text.ToString();
    }

    private static string Score(Table table, bool published)
    {
        Figure[] judged =
        [
            .. table.Figures.Where(figure => figure.Holds is not null && figure.IsPublished == published),
        ];
        return judged.Length == 0 ? "" : $"{judged.Count(figure => figure.Holds == true)} of {judged.Length}";
    }

    private static string Anchor(string title) =>
        string.Concat(title.ToLowerInvariant().Where(letter => char.IsLetterOrDigit(letter) || letter is ' ' or '-'))
            .Replace(' ', '-');

    private static string Processor() =>
        (File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo") : [])
            .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))
            ?.Split(':')[1]
            .Trim()
        ?? RuntimeInformation.ProcessArchitecture.ToString();
}

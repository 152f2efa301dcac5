using System.Diagnostics;
using PanelBridge.Validation.Sections;

namespace PanelBridge.Validation;

internal static class Program
{
    private static readonly (string Name, Func<Laboratory, IEnumerable<Table>> Run)[] Sections =
    [
        ("wang", WangMaYan.Tables),
        ("huang", HuangWangZhang.Tables),
        ("liang", LiangTongZengWang.Tables),
        ("fang", FangZhangSunWang.Tables),
        ("zhao", ZhaoTongSun.Tables),
        ("coverage", DefaultIntervals.Tables),
        ("accelerated", AcceleratedMean.Tables),
        ("extensions", LongitudinalExtensions.Tables),
        ("checks", LackOfFit.Tables),
        ("bladder", _ => Bladder.Tables()),
    ];

    private static int Main(string[] arguments)
    {
        string[] names = Array.ConvertAll(Sections, section => section.Name),
            chosen = names;
        string? path = null;
        int replicates = Scenario.MostReplicates;
        for (var rest = arguments.AsSpan(); rest.Length > 0; rest = rest[(rest[0].StartsWith('-') ? 2 : 1)..])
        {
            switch (rest)
            {
                case ["--only", var list, ..] when list.Split(',').All(names.Contains):
                    chosen = list.Split(',');
                    break;
                case ["--replicates", var number, ..] when int.TryParse(number, out replicates) && replicates > 1:
                    break;
                case [var file, ..] when !file.StartsWith('-') && path is null:
                    path = file;
                    break;
                default:
                    Console.Error.WriteLine(
                        $"Usage: Validation [report.md] [--only {string.Join(",", names)}] [--replicates <at most this many, 2 or more>]"
                    );
                    return 2;
            }
        }

        var clock = Stopwatch.StartNew();
        var laboratory = new Laboratory(replicates);
        List<Table> tables = [];
        foreach (var (name, run) in Sections.Where(section => chosen.Contains(section.Name)))
        {
            tables.AddRange(run(laboratory));
            Console.Error.WriteLine(
                $"{name}: done at {clock.Elapsed.TotalSeconds:F0} s ({Environment.CpuUsage.TotalTime.TotalSeconds:F0} s of processor time)"
            );
        }
        string report = Report.Write(tables, laboratory, string.Join(" ", arguments), clock.Elapsed);
        using var output = path is null ? Console.Out : File.CreateText(path);
        output.Write(report);
        return 0;
    }
}

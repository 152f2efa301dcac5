using PanelBridge.Validation.Sections;

namespace PanelBridge.Validation;

internal static class Program
{
    /// <summary>In the summary page's order. A new section needs one line here.</summary>
    public static Section[] Sections { get; } =
    [
        StressTests.Section,
        DefaultIntervals.Section,
        RateBetweenVisits.Section,
        DelayedEntry.Section,
        RoughCounts.Section,
        GroupTests.Section,
        ClustersAndWeights.Section,
        MarginalMeans.Section,
        ModelChecks.Section,
        LackOfFit.Section,
        AcceleratedMean.Section,
        LongitudinalExtensions.Section,
        LongitudinalMethods.Section,
        WangMaYan.Section,
        ExpectedDropout.Section,
        HuangWangZhang.Section,
        LiangTongZengWang.Section,
        FangZhangSunWang.Section,
        ZhaoTongSun.Section,
        Bladder.Section,
    ];

    private static int Main(string[] arguments)
    {
        Command command;
        try
        {
            command = Command.Parse(arguments, Sections);
        }
        catch (FormatException mistake)
        {
            Console.Error.WriteLine($"{mistake.Message}\n{Command.Usage}");
            return 2;
        }

        Report? report = command.Path is null ? null : new Report(command.Path, Sections);
        foreach (Section section in command.Sections)
        {
            TimeSpan before = Environment.CpuUsage.TotalTime;
            var laboratory = new Laboratory(command.MostReplicates) { Slice = command.Slice };
            string page = Page.Write(section.Title, section.Run(laboratory), laboratory);
            if (report is null)
            {
                Console.Write(page);
            }
            else
            {
                report.Save(section, page);
            }
            TimeSpan spent = Environment.CpuUsage.TotalTime - before;
            Console.Error.WriteLine($"{section.Name}: {spent.TotalSeconds:F0} s of processor time");
        }
        return 0;
    }
}

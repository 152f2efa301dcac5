using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using PanelBridge.Validation.Stress;

namespace PanelBridge.Validation;

/// <summary>A warning, or a failure that left a replicate out, with what is needed to repeat it.</summary>
internal sealed partial record Incident(bool Failed, string Message, Scenario Scenario, Analysis Analysis, long Seed)
{
    /// <summary>The message without its numbers, so that like incidents are counted together.</summary>
    public string Kind => WithoutNumbers(Message);

    public static string WithoutNumbers(string message) => Numbers().Replace(message, "#");

    [GeneratedRegex(@"(?<![\w.])-?\d+([.,]\d+)*(E[-+]\d+)?")]
    private static partial Regex Numbers();
}

/// <summary>Runs replicates in parallel, and records every one that warns or fails.</summary>
internal sealed class Laboratory(int mostReplicates = Scenario.MostReplicates)
{
    private readonly ConcurrentBag<Incident> incidents = [];

    public long Analyses { get; private set; }

    public long Failures { get; private set; }

    public Slice Slice { get; init; } = new();

    public IEnumerable<Incident> Incidents =>
        incidents
            .OrderBy(incident => (incident.Seed, incident.Failed))
            .ThenBy(incident => incident.Analysis + incident.Message, StringComparer.Ordinal);

    /// <summary>The result of each replicate, in order. The caller counts the analyses that it makes.</summary>
    public T[] Repeat<T>(int replicates, Func<int, T> run)
    {
        var results = new T[Math.Min(replicates, mostReplicates)];
        var options = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        Parallel.For(0, results.Length, options, replicate => results[replicate] = run(replicate));
        return results;
    }

    public void Count(int analyses, int failed)
    {
        Analyses += analyses;
        Failures += failed;
    }

    public Outcomes Run(Scenario scenario, int replicates, Analysis analysis) =>
        Run(scenario, replicates, [analysis])[0];

    /// <summary>Every analysis sees the same data sets.</summary>
    public Outcomes[] Run(Scenario scenario, int replicates, Analysis[] analyses)
    {
        Dictionary<string, Reading>?[][] readings = Repeat(replicates, replicate =>
        {
            var sample = scenario.Draw(replicate);
            return Array.ConvertAll(analyses, analysis => Try(scenario, analysis, sample));
        });
        Count(readings.Length * analyses.Length, failed: readings.Sum(all => all.Count(one => one is null)));
        return
        [
            .. analyses.Select(
                (_, k) => new Outcomes([.. readings.Select(all => all[k]).OfType<Dictionary<string, Reading>>()])
            ),
        ];
    }

    private Dictionary<string, Reading>? Try(Scenario scenario, Analysis analysis, Sample sample)
    {
        List<string> warnings = [];
        try
        {
            var readings = analysis.Run(sample, warnings);
            warnings.ForEach(warning => incidents.Add(new Incident(false, warning, scenario, analysis, sample.Seed)));
            return readings;
        }
        catch (Exception failure)
        {
            string kind = failure switch
            {
                UnusableFitException => "",
                PanelDataException => "Refused. ",
                _ => $"Internal error ({failure.GetType().Name}). ",
            };
            incidents.Add(new Incident(true, kind + failure.Message, scenario, analysis, sample.Seed));
            return null;
        }
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Simulation;

/// <summary>The rows of a run of consecutive subjects, column by column.</summary>
internal sealed class Block
{
    private const int RowsBeforeProjecting = 1_000_000;

    public Block(Study study, int digits, long seed, int from, int to, int subjects)
    {
        var subject = new Subject(study.Beta.Length, digits);
        Rows = Vectors.Generate(ColumnNames(study).Length, _ => new List<double>());
        Func<Subject, double>[] fixedColumns = [.. FixedColumns(study).Select(column => column.Read)];
        for (int index = from; index < to; index++)
        {
            subject.Start(seed, index);
            study.Draw(subject);
            Add(subject, fixedColumns, study);

            // The first block is a pilot, so that a study too large is refused before it fills the memory.
            long rows = Math.Max(Rows[0].Count, History[0].Count);
            if (
                from == 0
                && (rows > RowsBeforeProjecting || index == to - 1)
                && rows * subjects / (index + 1 - from) > Limits.Visits
            )
            {
                throw new PanelDataException(
                    "The study would pass the limit of 100 million rows. Choose a smaller 'n'."
                );
            }
        }
    }

    public static string[] HistoryNames => ["id", "time", "x1"];

    public List<double>[] Rows { get; }

    public List<double>[] History { get; } =
    [
        [],
        [],
        [],
    ];

    public static string[] Terms(Study study) => Vectors.Generate(study.Beta.Length, j => $"x{j + 1}");

    public static string[] ColumnNames(Study study) =>
        [
            "id",
            study.HasIntervals ? "left" : "time",
            study.Response,
            .. Terms(study),
            .. FixedColumns(study).Select(column => column.Name),
            .. study.HasUppers ? ["upper"] : Array.Empty<string>(),
            .. study.HasStarts ? ["start"] : Array.Empty<string>(),
        ];

    /// <summary>Those after the covariates, which have one value for each subject.</summary>
    private static IEnumerable<(string Name, Func<Subject, double> Read)> FixedColumns(Study study)
    {
        if (study.HasFollowup)
        {
            yield return ("followup", subject => subject.Followup);
        }
        if (study.HasClusters)
        {
            yield return ("cluster", subject => subject.Cluster + 1);
        }
        if (study.HasWeights)
        {
            yield return ("weight", subject => subject.SamplingWeight);
        }
    }

    private void Add(Subject subject, Func<Subject, double>[] fixedColumns, Study study)
    {
        if (!study.HasIntervals && subject.Responses.Exists(response => !double.IsFinite(response)))
        {
            throw new PanelDataException(
                $"The response of subject {subject.Index + 1} overflows. Choose smaller parameters."
            );
        }
        bool seen = subject.Times.Count > 0;
        for (int visit = 0; visit < Math.Max(1, subject.Times.Count); visit++)
        {
            Rows[0].Add(subject.Index + 1);
            Rows[1].Add(seen ? subject.Times[visit] : double.NaN);
            Rows[2].Add(seen ? subject.Responses[visit] : double.NaN);
            for (int j = 0; j < subject.X.Length; j++)
            {
                Rows[3 + j].Add(j == 0 ? subject.FirstCovariate(seen ? subject.Times[visit] : 0) : subject.X[j]);
            }
            for (int j = 0; j < fixedColumns.Length; j++)
            {
                Rows[3 + subject.X.Length + j].Add(fixedColumns[j](subject));
            }
            if (study.HasUppers)
            {
                Rows[3 + subject.X.Length + fixedColumns.Length].Add(seen ? subject.Uppers[visit] : double.NaN);
            }
            if (study.HasStarts)
            {
                Rows[^1].Add(seen ? subject.Starts[visit] : double.NaN);
            }
        }
        foreach (var (time, value) in subject.History)
        {
            History[0].Add(subject.Index + 1);
            History[1].Add(time);
            History[2].Add(value);
        }
    }
}

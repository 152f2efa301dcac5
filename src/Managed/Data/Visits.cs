namespace PanelBridge.Data;

/// <summary>The visits that a fit uses, in subject and time order.</summary>
/// <param name="Start">Where each subject's visits start, and one past the last.</param>
/// <param name="Time">Each visit's time.</param>
/// <param name="Response">The new count, the status as 0 or 1, or the measurement.</param>
/// <param name="Row">The input row, from 0.</param>
internal sealed record Visits(int[] Start, double[] Time, double[] Response, int[] Row)
{
    /// <summary>The visits of the listed subjects, who may repeat.</summary>
    public Visits Of(int[] subjects)
    {
        var start = new int[subjects.Length + 1];
        var picked = new List<int>();
        for (int i = 0; i < subjects.Length; i++)
        {
            picked.AddRange(Enumerable.Range(Start[subjects[i]], Start[subjects[i] + 1] - Start[subjects[i]]));
            start[i + 1] = picked.Count;
        }
        int[] visits = [.. picked];
        return new Visits(
            start,
            Vectors.Gather(Time, visits),
            Vectors.Gather(Response, visits),
            Vectors.Gather(Row, visits)
        );
    }
}

/// <summary>What is known of each subject, besides visits and covariates.</summary>
/// <param name="Row">One of the subject's input rows, from 0.</param>
/// <param name="Weight">The case weight.</param>
/// <param name="Followup">The end of follow-up, or null if it is always the last visit.</param>
/// <param name="Emphasis">The longitudinal model's weight W, or null for 1.</param>
/// <param name="Group">The group's code, or null without groups.</param>
internal sealed record Subjects(int[] Row, double[] Weight, double[]? Followup, double[]? Emphasis, double[]? Group)
{
    public Subjects Of(int[] subjects)
    {
        double[]? Pick(double[]? values) => values is null ? null : Vectors.Gather(values, subjects);
        return new Subjects(
            Vectors.Gather(Row, subjects),
            Vectors.Gather(Weight, subjects),
            Pick(Followup),
            Pick(Emphasis),
            Pick(Group)
        );
    }
}

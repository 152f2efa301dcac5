using PanelBridge.Numerics;

namespace PanelBridge.Data;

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

using PanelBridge.Inference;

namespace PanelBridge.Api;

/// <summary>
/// Warns of the general options that a fit's variance has no use for. A seed is harmless, and passes.
/// </summary>
internal static class UnreadOptions
{
    private static readonly FitOptions Defaults = new();

    public static void Warn(FitOptions options, Variance variance, Remarks remarks)
    {
        string reader = $"se = '{variance.Word()}'";
        if (options.Replicates > 0 && !Replicates.AreDrawn(variance))
        {
            remarks.Unread("R", reader);
        }
        if (options.ProfileStep != Defaults.ProfileStep && variance != Variance.Profile)
        {
            remarks.Unread("c", reader);
        }
        if (options.FinishedReplicates is not null && !Replicates.AreDrawn(variance) && variance != Variance.Jackknife)
        {
            remarks.Unread("replicates", reader);
        }
    }

    /// <summary>Mean curves have no coefficients, and run their own replicates.</summary>
    public static void WarnForMeans(FitOptions options, Variance variance, Remarks remarks) =>
        WarnWithoutCoefficients(options, variance, remarks, "mean curves");

    /// <summary>A test between groups has no intervals either, and only one with periods reads the cuts.</summary>
    public static void WarnForTest(FitOptions options, Variance variance, Remarks remarks, string test, bool hasPeriods)
    {
        WarnWithoutCoefficients(hasPeriods ? options with { Cuts = null } : options, variance, remarks, test);
        if (options.Level != Defaults.Level)
        {
            remarks.Unread("level", test);
        }
    }

    private static void WarnWithoutCoefficients(FitOptions options, Variance variance, Remarks remarks, string reader)
    {
        Warn(options with { FinishedReplicates = null }, variance, remarks);
        if (options.HasStart)
        {
            remarks.Unread("beta_init", reader);
        }
        if (options.Cuts is not null)
        {
            remarks.Unread("cuts", reader);
        }
        if (options.ExpectedRange is not null)
        {
            remarks.Unread("interval", reader);
        }
        if (options.FinishedReplicates is not null)
        {
            remarks.Unread("replicates", reader);
        }
    }
}

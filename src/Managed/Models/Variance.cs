namespace PanelBridge;

/// <summary>The ways of finding standard errors.</summary>
public enum Variance
{
    /// <summary>No standard errors.</summary>
    [Named("NULL")]
    None,

    /// <summary>The sandwich corrected for leverage, with t quantiles.</summary>
    [Named("Adjusted")]
    Adjusted,

    /// <summary>The sum of the subjects' squared influences.</summary>
    [Named("Sandwich")]
    Sandwich,

    /// <summary>A refit without each subject in turn.</summary>
    [Named("Jackknife")]
    Jackknife,

    /// <summary>Refits on resampled subjects.</summary>
    [Named("Bootstrap")]
    Bootstrap,

    /// <summary>Multiple imputation of the events' times.</summary>
    [Named("Impute")]
    Impute,

    /// <summary>The bootstrap, with counts drawn afresh from a smoothed baseline.</summary>
    [Named("smBootstrap")]
    SmoothedBootstrap,

    /// <summary>The inverse information. It needs the whole model to be right.</summary>
    [Named("Information")]
    Information,

    /// <summary>The curvature of the profile likelihood. It needs the whole model to be right.</summary>
    [Named("Profile")]
    Profile,
}

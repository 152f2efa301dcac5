namespace PanelBridge.Data;

internal enum Outcome
{
    Count,
    Status,
    Measurement,
}

/// <summary>What a method asks of its data.</summary>
/// <param name="Method">Its name, for messages.</param>
/// <param name="Outcome">What a visit records.</param>
/// <param name="CovariatesMayChange">Whether covariates may change within a subject.</param>
/// <param name="UsesFollowup">Whether subjects count as followed past their last visit, or with no visit at all.</param>
internal sealed record DataRules(
    string Method,
    Outcome Outcome = Outcome.Count,
    bool CovariatesMayChange = false,
    bool UsesFollowup = false
);

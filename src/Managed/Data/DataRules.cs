namespace PanelBridge.Data;

/// <summary>What a visit records.</summary>
internal enum Outcome
{
    Count,
    Status,
    Measurement,

    /// <summary>No visits: each subject has one time, known to lie in an interval.</summary>
    Interval,
}

/// <summary>What data may hold beyond consecutive windows with a known response and fixed covariates.</summary>
[Flags]
internal enum DataFeatures
{
    None = 0,

    [Named("covariates that change")]
    ChangingCovariates = 1,

    /// <summary>Subjects count as followed past their last visit, or with no visit at all.</summary>
    [Named("follow-up past the last visit")]
    Followup = 2,

    [Named("subject weights")]
    SubjectWeights = 4,

    [Named("delayed entry or unwatched time")]
    Start = 8,

    [Named("strata")]
    Strata = 16,

    [Named("an offset")]
    Offset = 32,

    [Named("counts known only as a range")]
    Range = 64,

    [Named("exact event times")]
    Exact = 128,

    [Named("effects that change by period")]
    Varying = 256,

    [Named("terms in time")]
    TermsInTime = 1 << 12,

    [Named("a visit model of its own")]
    VisitModel = 1 << 13,

    [Named("random effects")]
    RandomEffects = 1 << 14,
}

/// <summary>What a method asks of its data.</summary>
/// <param name="Method">Its name, for messages.</param>
/// <param name="Outcome">What a visit records.</param>
/// <param name="Features">What else it takes.</param>
internal sealed record DataRules(string Method, Outcome Outcome, DataFeatures Features)
{
    /// <summary>The methods that a user could choose in its place.</summary>
    public IEnumerable<DataRules> Rivals { get; init; } = [];

    /// <summary>Whether segments keep the times of their changes, and are not rounded to whole cells.</summary>
    public bool KeepsChangeTimes { get; init; }

    /// <summary>Whether an offset must be the same in all of a subject's windows in a stratum.</summary>
    public bool NeedsFixedOffset { get; init; }

    public bool Takes(DataFeatures features) => (Features & features) == features;

    /// <summary>Refuses data with a feature that the method does not take.</summary>
    public void Require(DataFeatures present)
    {
        int refused = (int)(present & ~Features);
        if (refused != 0)
        {
            throw new PanelDataException(Refusal((DataFeatures)(1 << int.TrailingZeroCount(refused))));
        }
    }

    /// <summary>Says that the method does not take a feature, and which ones do.</summary>
    public string Refusal(DataFeatures feature)
    {
        string[] able = [.. Rivals.Where(rival => rival.Takes(feature)).Select(rival => rival.Method)];
        string remedy =
            able.Length > 0 ? $"Use method {Wording.List(able, "or")}." : "Nor does any other method for this outcome.";
        return $"{Method} does not take {feature.Word()}. {remedy}";
    }
}

namespace PanelBridge;

/// <summary>The covariates of a second model beside the outcome's, such as that of the visits.</summary>
/// <param name="Terms">Its columns, without an intercept.</param>
public sealed record Submodel(IReadOnlyList<SubmodelTerm> Terms)
{
    /// <summary>Its covariates that change between visits. Each takes the place of the term of that name.</summary>
    public CovariateHistory? History { get; init; }
}

/// <summary>One column of a <see cref="Submodel"/>.</summary>
/// <param name="Values">A value for each row of the data. Unless it is previous, it is fixed within a subject.</param>
public sealed record SubmodelTerm(Column Values)
{
    /// <summary>
    /// Whether a row's value holds from just after that row's time, until the next value that is not missing. So a
    /// visit sees the value of the one before, or of a row at time 0.
    /// </summary>
    public bool IsPrevious { get; init; }

    /// <summary>For a previous term: what holds before a subject's first value, on any of its rows.</summary>
    public Column? First { get; init; }
}

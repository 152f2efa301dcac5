namespace PanelBridge;

/// <summary>What a missing value does.</summary>
public enum MissingValues
{
    /// <summary>What cannot be used is left out, with a warning.</summary>
    Drop,

    /// <summary>It is an error.</summary>
    Raise,
}

/// <summary>A study's visits, one to a row, in any order.</summary>
/// <param name="Id">The subject.</param>
/// <param name="Time">The time of the visit, from the subject's entry.</param>
/// <param name="Response">The count, the status or the measurement.</param>
public sealed record PanelData(Column Id, Column Time, Column Response)
{
    /// <summary>The columns of the design, without an intercept.</summary>
    public IReadOnlyList<Column> Covariates { get; init; } = [];

    /// <summary>Covariates that change between visits.</summary>
    public CovariateHistory? History { get; init; }

    /// <summary>
    /// The covariates with a coefficient in each period of <see cref="FitOptions.Cuts"/>, by their
    /// <see cref="Column.Name"/> or <see cref="Column.Source"/>.
    /// </summary>
    public IReadOnlyList<string> Varying { get; init; } = [];

    /// <summary>The end of follow-up. A column with one number gives it for everybody.</summary>
    public Column? Followup { get; init; }

    /// <summary>
    /// Where each row's window starts. Missing means the visit before, or 0. Time between windows is unwatched.
    /// </summary>
    public Column? Start { get; init; }

    /// <summary>
    /// Whether a missing count leaves its window unwatched, and does not end follow-up. <see cref="Start"/> implies it.
    /// </summary>
    public bool SkipMissing { get; init; }

    /// <summary>
    /// 1 where a row's events happened at its time, and 0 where they were counted over its window. A column with one
    /// number gives it for every row. Exact rows may share a time, and follow-up past the last is watched.
    /// </summary>
    public Column? Exact { get; init; }

    /// <summary>
    /// The most that each count can be, which may be infinite; the response is then the least. Missing means known.
    /// </summary>
    public Column? Upper { get; init; }

    /// <summary>Each row's stratum, which has a baseline of its own. It may differ within a subject.</summary>
    public Column? Strata { get; init; }

    /// <summary>What each row adds to its log rate.</summary>
    public Column? Offset { get; init; }

    /// <summary>Case weights, constant within a subject. A weight of 2 counts the subject twice.</summary>
    public Column? Weights { get; init; }

    /// <summary>
    /// Survey or propensity weights, constant within a subject. They weight the fit as case weights do, but a subject
    /// still counts once in its variance, and their scale changes nothing.
    /// </summary>
    public Column? SamplingWeights { get; init; }

    /// <summary>
    /// The subject's cluster, such as a centre. Standard errors then allow for any dependence within a cluster.
    /// </summary>
    public Column? Cluster { get; init; }

    /// <summary>The weights W of the longitudinal model's estimating equation.</summary>
    public Column? SubjectWeights { get; init; }

    /// <summary>For <see cref="Method.InverseIntensity"/>: what the rate of visits depends on.</summary>
    public Submodel? VisitModel { get; init; }

    /// <summary>A second visit model, on covariates of the outcome's own, that stabilises the weights.</summary>
    public Submodel? Stabilizer { get; init; }

    /// <summary>For <see cref="Method.Liang"/>: the covariates with a random slope, beside the random level.</summary>
    public IReadOnlyList<Column>? RandomEffects { get; init; }

    /// <summary>For mean curves: the subject's group, as texts or with levels.</summary>
    public Column? Group { get; init; }

    /// <summary>The rows' numbers in messages, if they are not 1, 2, ….</summary>
    public Column? RowNumbers { get; init; }

    /// <summary>
    /// The distinct values of each text column behind the covariates, to be checked for typing errors.
    /// </summary>
    public IReadOnlyList<(string Column, string[] Labels)> TextCovariates { get; init; } = [];

    /// <summary>Whether counts are running totals, and not new since the last visit.</summary>
    public bool Cumulative { get; init; }

    /// <summary>What a missing value does.</summary>
    public MissingValues Missing { get; init; }

    /// <summary>Gives each cell wholly to the covariates at its end, as a Rate fit saved in format 1 did.</summary>
    internal bool WholeCells { get; init; }

    /// <summary>
    /// Data for <see cref="Method.Interval"/>: one row for each subject, whose time lies in (left, right]. The left
    /// limit takes the place of the time, and the right that of the response.
    /// </summary>
    /// <param name="left">0 or missing if the event came before the first look.</param>
    /// <param name="right">Infinite or missing if it was never seen; equal to left if its time is exact.</param>
    public static PanelData OfIntervals(Column left, Column right)
    {
        ArgumentNullException.ThrowIfNull(left);
        return new PanelData(new Column("id", Enumerable.Range(1, left.Length).ToArray()), left, right);
    }
}

/// <summary>Records of covariates. Each holds from just after its time until the subject's next.</summary>
/// <param name="Id">The subject.</param>
/// <param name="Time">The time of the record. Every subject needs one at time 0.</param>
/// <param name="Covariates">Each takes the place of the data's covariate of that name, or else follows them.</param>
public sealed record CovariateHistory(Column Id, Column Time, IReadOnlyList<Column> Covariates)
{
    /// <summary>The design column that each covariate supplies, for designs whose names may repeat.</summary>
    internal int[]? Positions { get; init; }
}

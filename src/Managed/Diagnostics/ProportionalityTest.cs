namespace PanelBridge;

/// <summary>A covariate's coefficient in one period, from a fit in which its term alone is freed to change.</summary>
/// <param name="Covariate">The covariate.</param>
/// <param name="From">The period's start.</param>
/// <param name="To">Its end; for the last period, the last time in the data.</param>
/// <param name="Overall">The coefficient of the fit that was checked; NaN if it changes there too.</param>
public sealed record PeriodEffect(string Covariate, double From, double To, double Overall)
{
    /// <summary>The estimate. It and the rest are NaN where that fit could not be made.</summary>
    public double Value { get; init; } = double.NaN;

    /// <summary>Its standard error.</summary>
    public double StandardError { get; init; } = double.NaN;

    /// <summary>Its lower confidence limit.</summary>
    public double Lower { get; init; } = double.NaN;

    /// <summary>Its upper confidence limit.</summary>
    public double Upper { get; init; } = double.NaN;
}

/// <summary>A test that a term's effect is the same in every period.</summary>
/// <param name="Term">The term.</param>
/// <param name="Statistic">The robust score test's χ², or Wald's if the fit already lets the term change.</param>
/// <param name="Df">The number of constraints.</param>
/// <param name="P">The p-value.</param>
/// <param name="Effects">For each of the term's covariates, its effect in each period, if they were asked for.</param>
public sealed record ProportionalityTest(
    string Term,
    double Statistic,
    int Df,
    double P,
    IReadOnlyList<PeriodEffect> Effects
);

namespace PanelBridge;

/// <summary>One parameter, on the user's scale. Without a variance, all that follows from one is NaN.</summary>
/// <param name="Block">The part of the model that it belongs to.</param>
/// <param name="Term">Its name.</param>
/// <param name="Value">The estimate.</param>
public sealed record Estimate(ParameterBlock Block, string Term, double Value)
{
    /// <summary>The exponential: for a coefficient of a count or status model, the rate ratio.</summary>
    public double Ratio => Math.Exp(Value);

    /// <summary>The standard error.</summary>
    public double StandardError { get; init; } = double.NaN;

    /// <summary>The degrees of freedom behind <see cref="P"/> and the interval; infinite for the normal.</summary>
    public double Df { get; init; } = double.NaN;

    /// <summary>The estimate over its standard error.</summary>
    public double Statistic { get; init; } = double.NaN;

    /// <summary>The two-sided p-value for 0.</summary>
    public double P { get; init; } = double.NaN;

    /// <summary>The interval's lower limit.</summary>
    public double Lower { get; init; } = double.NaN;

    /// <summary>The interval's upper limit.</summary>
    public double Upper { get; init; } = double.NaN;
}

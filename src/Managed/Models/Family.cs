namespace PanelBridge;

/// <summary>The kinds of measurement, each with its canonical link.</summary>
public enum Family
{
    /// <summary>Any number, with the identity link.</summary>
    Gaussian,

    /// <summary>From 0 to 1, with the logit link.</summary>
    Binomial,

    /// <summary>At least 0, with the log link.</summary>
    Poisson,
}

/// <summary>The functions that make up a <see cref="Family"/>.</summary>
internal static class Families
{
    /// <summary>h, the inverse of the link.</summary>
    public static double Mean(this Family family, double predictor) =>
        family switch
        {
            Family.Binomial => 1 / (1 + Math.Exp(-predictor)),
            Family.Poisson => Math.Exp(predictor),
            _ => predictor,
        };

    public static double Link(this Family family, double mean) =>
        family switch
        {
            Family.Binomial => Math.Log(mean / (1 - mean)),
            Family.Poisson => Math.Log(mean),
            _ => mean,
        };

    /// <summary>The derivative of h where it has this value, which is also the variance function.</summary>
    public static double Slope(this Family family, double mean) =>
        family switch
        {
            Family.Binomial => mean * (1 - mean),
            Family.Poisson => mean,
            _ => 1,
        };

    /// <summary>The integral of h.</summary>
    public static double Cumulant(this Family family, double predictor) =>
        family switch
        {
            Family.Binomial => Math.Max(0, predictor) + Math.Log(1 + Math.Exp(-Math.Abs(predictor))),
            Family.Poisson => Math.Exp(predictor),
            _ => predictor * predictor / 2,
        };
}

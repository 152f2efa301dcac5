namespace PanelBridge;

/// <summary>The part of a model that a parameter belongs to.</summary>
public enum ParameterBlock
{
    /// <summary>The covariates' effects on the outcome, β.</summary>
    Coefficient,

    /// <summary>Their effects on the rate of visits, γ.</summary>
    Visit,

    /// <summary>The longitudinal model's mean at zero covariates, α.</summary>
    Intercept,

    /// <summary>Their effects on the end of follow-up, φ.</summary>
    Censoring,

    /// <summary>The frailty's variance.</summary>
    Frailty,

    /// <summary>The coefficients δ of the visit model that stabilises the weights.</summary>
    Stabilizer,

    /// <summary>How a measurement moves with the visits' frailty: Liang's θ, or SunSunLiu's α.</summary>
    Association,
}

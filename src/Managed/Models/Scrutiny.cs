namespace PanelBridge.Models;

/// <summary>What a fit has to hand when it checks its own assumptions.</summary>
/// <param name="setting">The data and options.</param>
/// <param name="findErrors">Finds the coefficients' standard errors, on the standard scale.</param>
internal sealed class Scrutiny(Setting setting, Func<double[]> findErrors)
{
    /// <summary>A bias of this many standard errors takes a 95% interval's coverage down to 0.92.</summary>
    public const double HarmfulBias = 0.5;

    public Setting Setting => setting;

    public Remarks Remarks => setting.Remarks;

    /// <summary>[term], on the standard scale: the yardstick for whether a bias matters.</summary>
    public double[] StandardErrors => field ??= findErrors();
}

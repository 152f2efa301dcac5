namespace PanelBridge.Models;

/// <summary>What a fit has to hand when it checks its own assumptions.</summary>
/// <param name="setting">The data and options.</param>
/// <param name="findErrors">Finds the coefficients' standard errors, on the standard scale.</param>
internal sealed class Scrutiny(Setting setting, Func<double[]> findErrors)
{
    public Setting Setting => setting;

    public Remarks Remarks => setting.Remarks;

    /// <summary>[term], on the standard scale: the yardstick for whether a bias matters.</summary>
    public double[] StandardErrors => field ??= findErrors();
}

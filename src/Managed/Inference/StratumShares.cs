using PanelBridge.Data;

namespace PanelBridge.Inference;

/// <summary>
/// A stratum's own baseline takes up part of each residual: on average, the unit's share of that stratum's information.
/// Dividing the sandwich by what is left makes it unbiased for strata as small as matched pairs, where counting the
/// share as leverage would double it.
/// </summary>
internal static class StratumShares
{
    /// <summary>
    /// [unit]: the share of its residual variance that the strata take, beyond what one baseline would.
    /// </summary>
    public static double[] Of(FittedModel fit)
    {
        Panel panel = fit.Panel;
        Units units = panel.Units;
        double[] information = fit.Solution.RowInformation();
        double[] inOneCopy = panel.RowWeights(units.Weights(Numerics.Vectors.Filled(units.Count, 1)));
        var totals = new double[units.Count];
        var taken = new double[units.Count];
        var inStratum = new double[units.Count];
        double all = 0;
        int UnitOf(int row)
        {
            int subject = panel.Changes?.Owner[row] ?? row;
            return units.Cluster?[subject] ?? subject;
        }

        foreach (Stratum stratum in panel.Strata)
        {
            double total = 0;
            foreach (int row in stratum.Rows!)
            {
                double own = inOneCopy[row] * information[row];
                inStratum[UnitOf(row)] += own;
                total += own * units.Copies[UnitOf(row)];
            }
            foreach (int unit in stratum.Rows.Select(UnitOf))
            {
                // A unit that holds a whole stratum loses nothing: only contrasts within the stratum were ever used.
                double share = total > 0 ? inStratum[unit] / total : 0;
                taken[unit] += share > Leverage.Most ? 0 : share * inStratum[unit];
                totals[unit] += inStratum[unit];
                inStratum[unit] = 0;
            }
            all += total;
        }
        for (int unit = 0; unit < taken.Length; unit++)
        {
            taken[unit] = totals[unit] > 0 ? Math.Max(0, taken[unit] / totals[unit] - totals[unit] / all) : 0;
        }
        return taken;
    }
}

using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>Intervals and tests on a fit's parameters.</summary>
public static class Hypotheses
{
    /// <summary>The coefficients and then the other parameters, with intervals at another level.</summary>
    public static IReadOnlyList<Estimate> Intervals(this RegressionFit fit, double level)
    {
        ArgumentNullException.ThrowIfNull(fit);
        OptionSet.Of<FitOptions>().Check(new FitOptions { Level = level });
        _ = fit.RequireCovariance();
        return Wald.WithIntervals([.. fit.Coefficients, .. fit.OtherParameters], level);
    }

    /// <summary>
    /// Wald's test of Cβ = c. Under <see cref="Variance.Adjusted"/> it is an F test with its own degrees of freedom.
    /// </summary>
    /// <param name="fit">The fit.</param>
    /// <param name="contrast">C, as [constraint][coefficient].</param>
    /// <param name="value">c: one number for each constraint, or one for all; null for 0.</param>
    public static WaldTest Test(this RegressionFit fit, double[][] contrast, double[]? value = null)
    {
        ArgumentNullException.ThrowIfNull(fit);
        ArgumentNullException.ThrowIfNull(contrast);
        double[][] covariance = Array.ConvertAll(fit.RequireCovariance()[..fit.Width], row => row[..fit.Width]);
        value ??= [0];
        fit.RequireWidth(contrast, "contrast");
        RequireFinite(Vectors.Join(contrast), "contrast");
        RequireFinite(value, "value");
        string rows = Remarks.Count(contrast.Length, "row");
        if (contrast.Length == 0 || contrast.Length > fit.Width)
        {
            throw new PanelDataException(
                $"The contrast has {rows}. It needs at least one, and no more than there are coefficients."
            );
        }
        if (contrast.Length >= fit.Used.Clusters)
        {
            throw new PanelDataException(
                $"A test of {Remarks.Count(contrast.Length, "constraint")} needs more clusters than that, and there "
                    + $"are {fit.Used.Clusters}."
            );
        }
        if (value.Length != 1 && value.Length != contrast.Length)
        {
            throw new PanelDataException($"'value' must have one number for each of the contrast's {rows}.");
        }
        double[] values = Vectors.Generate(contrast.Length, k => value[k % value.Length]);
        return Wald.Test(fit.Values, covariance, Reference(fit, contrast), contrast, values);
    }

    private static TestReference Reference(RegressionFit fit, double[][] contrast)
    {
        if (fit.Freedom is not { } freedom)
        {
            return new TestReference(fit.ResidualDf);
        }
        double[] OnStandardScale(double[] row) => [0, .. row.Select((entry, j) => entry / fit.Scale[j])];
        return freedom.OfTest(Array.ConvertAll(contrast, OnStandardScale));
    }

    private static void RequireFinite(double[] values, string name)
    {
        if (!Array.TrueForAll(values, double.IsFinite))
        {
            throw new PanelDataException($"'{name}' has a missing or infinite value.");
        }
    }
}

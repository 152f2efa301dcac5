using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>Writes the periods of a fit's effects as entries, and reads them back. Other fits have none.</summary>
internal static class VaryingEntries
{
    public static void Write(Result result, VaryingEffects? effects)
    {
        if (effects is null)
        {
            return;
        }
        result.Add("cuts", effects.Cuts);
        result.Add("periods", effects.Labels);
        result.Add("varying.column", effects.Columns, column => column.Covariate + 1);
        result.Add("varying.period", effects.Columns, column => column.Period + 1);
        result.Add("varying.mean", effects.Means);
    }

    /// <param name="saved">The fit's entries.</param>
    /// <param name="width">The number of its coefficients.</param>
    public static VaryingEffects? Read(SavedFit saved, int width)
    {
        if (!saved.Has("cuts"))
        {
            return null;
        }
        double[] cuts = saved.Numbers("cuts");
        if (cuts.Length == 0 || !cuts.Prepend(0).Zip(cuts).All(pair => pair.First < pair.Second))
        {
            throw SavedFit.Damaged("cuts");
        }
        double[] periods = saved.Numbers("varying.period", width);
        bool[] varies = Varies(periods);
        var effects = new VaryingEffects(cuts, varies, saved.Numbers("varying.mean", varies.Length));
        double[] expected = Array.ConvertAll(effects.Columns, column => column.Period + 1.0);
        return expected.SequenceEqual(periods) ? effects : throw SavedFit.Damaged("varying.period");
    }

    /// <summary>Two designs to compare, on rows that cover the periods of both.</summary>
    public static (Column[] Outer, Column[] Inner) Stack(Request request, Column[] outer, Column[] inner)
    {
        VaryingEffects? ofOuter = OfDesign(request, "", outer.Length);
        VaryingEffects? ofInner = OfDesign(request, "inner.", inner.Length);
        double[] starts = [0, .. (ofOuter?.Cuts ?? []).Union(ofInner?.Cuts ?? [])];
        return starts.Length == 1
            ? (outer, inner)
            : (PeriodSplit.Stack(outer, ofOuter, starts), PeriodSplit.Stack(inner, ofInner, starts));
    }

    /// <summary>[covariate]: whether it varies, from each coefficient's period.</summary>
    private static bool[] Varies(double[] periods) =>
        [.. periods.Where(period => period <= 1).Select(period => period == 1)];

    private static VaryingEffects? OfDesign(Request request, string prefix, int covariates)
    {
        if (!request.Has(prefix + "varying.period"))
        {
            return null;
        }
        double[] periods = request.Numbers(prefix + "varying.period").ToArray();
        bool[] varies = Varies(periods);
        return varies.Length == covariates
            ? new VaryingEffects(request.Numbers(prefix + "cuts").ToArray(), varies, Vectors.Filled(covariates, 0))
            : throw new PanelDataException($"'{prefix}varying.period' does not match the design.");
    }
}

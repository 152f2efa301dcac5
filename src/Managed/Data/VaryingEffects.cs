using System.Globalization;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// Covariates with a coefficient in each period. Such a covariate x becomes the columns (x − c) 1(period), side by
/// side. Taking off its mean c keeps the fit free of x's origin, which a smooth baseline could not absorb.
/// </summary>
/// <param name="Cuts">Period k is (Cuts[k − 1], Cuts[k]]. The first starts at 0, and the last has no end.</param>
/// <param name="Varies">[covariate]: whether it is one of those.</param>
/// <param name="Means">[covariate]: c, or 0 if it does not vary.</param>
internal sealed record VaryingEffects(double[] Cuts, bool[] Varies, double[] Means)
{
    /// <summary>The period of a coefficient that holds in all of them.</summary>
    public const int Always = -1;

    public int PeriodCount => Cuts.Length + 1;

    /// <summary>[coefficient]: its covariate and its period.</summary>
    public (int Covariate, int Period)[] Columns =>
        field ??= [
            .. Enumerable
                .Range(0, Varies.Length)
                .SelectMany(j => Varies[j] ? Vectors.Generate(PeriodCount, period => (j, period)) : [(j, Always)]),
        ];

    /// <summary>[period]: such as "(0,6]" and "(6,Inf)".</summary>
    public string[] Labels => field ??= LabelsOf(Cuts);

    /// <summary>The period that holds just after a time.</summary>
    public int PeriodAfter(double time) => Vectors.CountUpTo<double>(Cuts, TimeGrid.Reach(time));

    /// <summary>A covariate's coefficients, in the order of their periods.</summary>
    public int[] ColumnsOf(int covariate) =>
        [.. Enumerable.Range(0, Columns.Length).Where(k => Columns[k].Covariate == covariate)];

    /// <summary>A column's name, from its covariate's.</summary>
    public string Name(int column, string covariate) =>
        Columns[column].Period == Always ? covariate : $"{covariate}:{Labels[Columns[column].Period]}";

    /// <summary>A column's value in a period, from its covariate's.</summary>
    public double Entry(int column, double value, int period)
    {
        var (covariate, own) = Columns[column];
        return own == Always || own == period ? value - Means[covariate] : 0;
    }

    /// <summary>The design's row for some covariates in a period, both on the user's scale.</summary>
    public double[] Expand(double[] covariates, int period) =>
        Vectors.Generate(Columns.Length, k => Entry(k, covariates[Columns[k].Covariate], period));

    /// <summary>The covariates behind a design row of any period, both on the user's scale.</summary>
    public double[] Collapse(double[] row)
    {
        double[] covariates = [.. Means];
        for (int k = 0; k < row.Length; k++)
        {
            covariates[Columns[k].Covariate] += row[k];
        }
        return covariates;
    }

    /// <summary>A typed cut is shown as it is, and any other to as few digits as keep the cuts apart.</summary>
    public static string[] LabelsOf(double[] cuts)
    {
        const int TypedDigits = 6;
        const int FewestDigits = 3;
        const int AllDigits = 15;
        static double Round(double cut, int digits) =>
            double.Parse(cut.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

        double[] shown = cuts;
        for (int digits = FewestDigits; digits <= AllDigits; digits++)
        {
            shown = Array.ConvertAll(cuts, cut => Round(cut, TypedDigits) == cut ? cut : Round(cut, digits));
            if (shown.Zip(shown.Skip(1)).All(pair => pair.First < pair.Second))
            {
                break;
            }
        }
        string[] limits = ["0", .. shown.Select(Wording.Show)];
        return Vectors.Generate(cuts.Length + 1, k =>
            k < cuts.Length ? $"({limits[k]},{limits[k + 1]}]" : $"({limits[k]},Inf)"
        );
    }
}

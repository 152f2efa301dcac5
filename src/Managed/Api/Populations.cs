using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>
/// Gives a fit's subjects the values of a setting. Whatever a setting leaves as it is must be fixed within each
/// subject: nobody knows how it would have gone on after the subject left, or under another setting.
/// </summary>
internal sealed class Populations(RegressionFit fit, Analysis analysis, double? offset)
{
    /// <summary>Values within this share of their size differ by rounding alone.</summary>
    private const double Rounding = 1e-10;

    private readonly Panel panel = analysis.Reader.Panel;
    private readonly double[]?[] ownColumns = new double[]?[analysis.Reader.Panel.Design.Width];

    private Design Design => panel.Design;

    private double[]? Offsets => field ??= FindOffsets();

    private int[] OwnStrata => field ??= FindStrata();

    public Population Under(MarginalSetting setting)
    {
        if (setting.Columns.Keys.Any(j => j < 0 || j >= Design.Width))
        {
            throw new PanelDataException("A setting has a covariate that the fit lacks.");
        }
        double[][] x = Vectors.Generate(Design.Width, j =>
            setting.Columns.TryGetValue(j, out double[]? values) ? Given(j, values) : ownColumns[j] ??= Own(j)
        );
        int[] strata = setting.Stratum is { } name ? AllIn(name) : OwnStrata;
        return new Population(ByPeriod(x), strata) { Offsets = Offsets, Cuts = fit.Cuts ?? [] };
    }

    private static bool Differ(double one, double other) =>
        Math.Abs(one - other) > Rounding * Math.Max(Math.Abs(one), Math.Abs(other));

    /// <summary>[subject]: the one value of its run, or null if a run has two.</summary>
    private static double[]? OneEach(double[] values, int[] starts)
    {
        var each = new double[starts.Length - 1];
        for (int i = 0; i < each.Length; i++)
        {
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                if (k > starts[i] && Differ(values[k], each[i]))
                {
                    return null;
                }
                each[i] = values[k];
            }
        }
        return each;
    }

    /// <summary>[period][coefficient][subject]: the fitted design, from the covariates.</summary>
    private double[][][] ByPeriod(double[][] x)
    {
        Design fitted = analysis.Panel.Design;
        if (fitted.Varying is not { } effects)
        {
            return [x];
        }
        double[] Column(int period, int k)
        {
            int j = effects.Columns[k].Covariate;
            double Entry(double standard) => effects.Entry(k, Design.Center[j] + Design.Scale[j] * standard, period);
            return Array.ConvertAll(x[j], standard => (Entry(standard) - fitted.Center[k]) / fitted.Scale[k]);
        }

        return Vectors.Generate(effects.PeriodCount, period => Vectors.Generate(fitted.Width, k => Column(period, k)));
    }

    private double[] Own(int column) =>
        panel.Changes is { } changes
            ? OneEach(Design.X[column], changes.Start) ?? throw Changing(column)
            : Design.X[column];

    private double[] Given(int column, double[] values)
    {
        double[] each = values.Length == 1 ? Vectors.Filled(panel.Count, values[0]) : BySubject(column, values);
        if (!Array.TrueForAll(each, double.IsFinite))
        {
            throw new PanelDataException($"A setting makes {Design.Name(column)} missing or infinite.");
        }
        return Array.ConvertAll(each, value => (value - Design.Center[column]) / Design.Scale[column]);
    }

    private double[] BySubject(int column, double[] byRow)
    {
        PanelData data = analysis.Inputs.Data;
        if (byRow.Length != data.Id.Length)
        {
            throw new PanelDataException("A setting's covariate must have one value, or one for each row of the data.");
        }
        if (data.History is { } history && (history.Positions?.Contains(column) ?? true))
        {
            throw Changing(column);
        }
        double[] each = OneEach(Vectors.Gather(byRow, panel.Visits.Row), panel.Start) ?? throw Changing(column);
        for (int i = 0; i < each.Length; i++)
        {
            each[i] = panel.Start[i] == panel.Start[i + 1] ? byRow[panel.Subjects.Row[i]] : each[i];
        }
        return each;
    }

    private PanelDataException Changing(int column) =>
        new(
            $"Covariate {Design.Name(column)} changes within subjects, so they have no one value to be averaged at. "
                + "Give it one in 'at'."
        );

    private double[]? FindOffsets()
    {
        if (panel.Visits.Offset is not { } offsets)
        {
            return offset is null ? null : throw new PanelDataException("This fit has no offset to set.");
        }
        if (offset is { } common)
        {
            return double.IsFinite(common)
                ? Vectors.Filled(panel.Count, common)
                : throw new PanelDataException("'offset' must be a finite number.");
        }
        return OneEach(offsets, panel.Start)
            ?? throw new PanelDataException("The offset changes within subjects. Give one for everybody as 'offset'.");
    }

    private int[] FindStrata()
    {
        if (panel.Visits.Stratum is not { } strata)
        {
            return new int[panel.Count];
        }
        double[] each = OneEach(Array.ConvertAll(strata, stratum => (double)stratum), panel.Start)
            ?? throw new PanelDataException(
                "Some subjects are in several strata, so they have no one baseline. Take the means by stratum."
            );
        return Array.ConvertAll(each, stratum => (int)stratum);
    }

    private int[] AllIn(string name)
    {
        List<string> names = [.. fit.Used.Strata.Select(stratum => stratum.Name)];
        int position = names.IndexOf(name);
        return position >= 0
            ? [.. Enumerable.Repeat(position, panel.Count)]
            : throw new PanelDataException($"The fit has no stratum '{name}'.");
    }
}

using PanelBridge.Models;

namespace PanelBridge.Longitudinal;

/// <summary>What <see cref="InverseIntensity"/> asks of its data and options.</summary>
internal static class InverseIntensityRules
{
    public static void Apply(Setting setting)
    {
        var options = setting.Options.Own<InverseIntensityOptions>();
        RequireRange(setting, options.Family);
        if (setting.Options.HasStart)
        {
            setting.Remarks.Unread("beta_init", "IIW");
        }
        if (setting.Submodels.Visits is not null)
        {
            FollowupCheck.Note(setting);
            WarnOfForeignStabilizer(setting);
            return;
        }
        if (setting.Submodels.Stabilizer is not null)
        {
            throw new PanelDataException("There are no weights to stabilise: give a visit model too, as 'visits'.");
        }
        if (options.Truncate < 1)
        {
            setting.Remarks.Unread("truncate", "IIW without a visit model");
        }
        setting.Remarks.Notes.Add("The visit model is empty, so the fit does not allow for informative visits.");
    }

    private static void RequireRange(Setting setting, Family family)
    {
        if (family == Family.Gaussian)
        {
            return;
        }
        double[] values = setting.Panel.Response;
        double most = family == Family.Binomial ? 1 : double.PositiveInfinity;
        string range = family == Family.Binomial ? "from 0 to 1" : "of at least 0";
        string needs = $"The {family.Word()} family needs";
        bool IsOutside(double value) => value < 0 || value > most;
        if (Array.FindIndex(values, IsOutside) is >= 0 and int v)
        {
            throw new PanelDataException(
                $"{needs} measurements {range}, but {Remarks.Count(values.Count(IsOutside), "visit")} "
                    + $"had one outside that range (first: {Wording.Show(values[v])}, for "
                    + $"{setting.Where(setting.Panel.Visits.Row[v])})."
            );
        }
        if (values.All(value => value == 0) || values.All(value => value == most))
        {
            throw new PanelDataException($"{needs} measurements that are not all {Wording.Show(values[0])}.");
        }
    }

    /// <summary>
    /// The weights may be multiplied by any function of the outcome's covariates, and by nothing else.
    /// </summary>
    private static void WarnOfForeignStabilizer(Setting setting)
    {
        static IEnumerable<string> Words(string term) =>
            new string([.. term.Select(letter => char.IsLetterOrDigit(letter) || letter is '_' ? letter : ' ')]).Split(
                ' ',
                StringSplitOptions.RemoveEmptyEntries
            );
        HashSet<string> known = [.. setting.Panel.Design.Sources.SelectMany(Words)];
        string[] sources = setting.Submodels.Stabilizer?.Design.Sources ?? [];
        string[] foreign = [.. sources.Distinct().Where(source => !Words(source).Any(known.Contains))];
        if (foreign.Length > 0)
        {
            setting.Remarks.Warnings.Add(
                $"The weights are stabilised by {Remarks.Quote(foreign)}, which the outcome's model lacks. They then "
                    + "no longer correct for it."
            );
        }
    }
}

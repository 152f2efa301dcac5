namespace PanelBridge.Models;

/// <summary>The ways of finding a variance, named as the option <c>se</c> names them.</summary>
internal enum Variance
{
    NULL,
    Adjusted,
    Sandwich,
    Jackknife,
    Bootstrap,
    Impute,
    smBootstrap,
    Information,
    Profile,
}

/// <summary>One line of the table of methods.</summary>
/// <param name="Rules">Its name, and what it asks of the data.</param>
/// <param name="Prepare">Does once whatever does not depend on case weights.</param>
/// <param name="Variances">Those that apply; the first is the default.</param>
/// <param name="Options">The options that only some methods read, and this one does.</param>
internal sealed record Method(
    DataRules Rules,
    Func<Setting, Estimator> Prepare,
    Variance[] Variances,
    params string[] Options
)
{
    public string Name => Rules.Method;

    /// <summary>Whether a covariate that changes acts on the whole mean so far, and not on its rate of growth.</summary>
    public bool ScalesMean { get; init; }

    public Variance ChooseVariance(Request request)
    {
        string name = request.Text("se", Variances[0].ToString());
        Variance[] supported = [.. Variances.Append(Variance.NULL).Distinct()];
        int found = Array.FindIndex(supported, variance =>
            variance.ToString().Equals(name, StringComparison.OrdinalIgnoreCase)
        );
        return found >= 0
            ? supported[found]
            : throw new PanelDataException(
                $"se = '{name}' is not supported for {Name}. Supported: {string.Join(", ", supported)}."
            );
    }
}

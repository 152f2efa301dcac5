namespace PanelBridge.Validation;

/// <summary>
/// What one analysis of one data set gave for one quantity. Without a variance, all but the value are NaN.
/// </summary>
internal readonly record struct Reading(
    double Value,
    double Se = double.NaN,
    double Lower = double.NaN,
    double Upper = double.NaN
)
{
    public bool Covers(double truth) => Lower <= truth && truth <= Upper;
}

/// <summary>
/// One way to analyse each replicate: the options of the fit, and what to read besides its coefficients.
/// </summary>
internal sealed record Analysis(string Method, params (string Name, object Value)[] Options)
{
    /// <summary>Times t at which to read the baseline, as the quantities "Λ(t)".</summary>
    public double[] Times { get; init; } = [];

    /// <summary>
    /// The draws of the lack-of-fit tests, whose p-values are the quantities "p:" and the test's name.
    /// </summary>
    public int Draws { get; init; }

    /// <summary>Whether a missing interval is a reading, and not a failure.</summary>
    public bool MayWithhold { get; init; }

    /// <summary>Reads the quantities of another task, from the request, its fit, and a way to run the task.</summary>
    public Func<Request, Result, Func<Request, Result>, Dictionary<string, Reading>>? Further { get; init; }

    /// <summary>Changes the data first.</summary>
    public Func<Sample, Sample> Prepare { get; init; } = sample => sample;

    /// <summary>Each quantity by name. Warnings are added to <paramref name="warnings"/>.</summary>
    public Dictionary<string, Reading> Run(Sample sample, List<string> warnings)
    {
        var request = Prepare(sample).ToRequest().Set("method", Method).With(Options);
        Result Ask(Request question)
        {
            var answer = Engine.Run(question);
            warnings.AddRange(answer.Texts("warnings").Except(warnings).ToArray());
            return answer;
        }

        var fit = Ask(request);
        if (fit.Number("converged") != 1)
        {
            throw new UnusableFitException("Not converged. " + string.Join(" ", warnings));
        }
        Dictionary<string, Reading> readings = Further?.Invoke(request, fit, Ask) ?? [];
        string[] baselines = Array.ConvertAll(Times, time => $"Λ({time})");
        if (fit.Has("curve.mean"))
        {
            double[] grid = fit.Numbers("curve.time"),
                means = fit.Numbers("curve.mean");
            return baselines
                .Zip(Times)
                .ToDictionary(
                    pair => pair.First,
                    pair => new Reading(
                        Array.FindLastIndex(grid, time => time <= pair.Second) is >= 0 and int at ? means[at] : 0
                    )
                );
        }
        Read(readings, fit.Texts("terms"), fit, "", "coef");
        if (fit.Has("extra.coef"))
        {
            Read(
                readings,
                [.. fit.Texts("extra.block").Zip(fit.Texts("extra.term"), (block, term) => $"{block}.{term}")],
                fit,
                "extra.",
                "coef"
            );
        }
        if (Times.Length > 0)
        {
            Read(
                readings,
                baselines,
                Ask(request.On(fit, "predict").With(("times", Times), ("bands", fit.Has("se") ? 1 : 0))),
                "",
                "estimate"
            );
        }
        if (Draws > 0)
        {
            var check = Ask(request.On(fit, "check").With(("R", Draws), ("paths", 0)));
            Read(readings, Array.ConvertAll(check.Texts("test"), test => "p:" + test), check, "", "p");
            Read(readings, Array.ConvertAll(check.Texts("test"), test => "sup:" + test), check, "", "sup");
            if (check.Has("proportionality.p"))
            {
                string[] terms = check.Texts("proportionality.term");
                Read(
                    readings,
                    Array.ConvertAll(terms, term => "p:proportionality of " + term),
                    check,
                    "",
                    "proportionality.p"
                );
            }
        }
        return readings;
    }

    public override string ToString() =>
        string.Join(", ", [Method, .. Options.Select(option => $"{option.Name} = {option.Value}")]);

    private void Read(Dictionary<string, Reading> readings, string[] names, Result result, string prefix, string value)
    {
        for (int j = 0; j < names.Length; j++)
        {
            double Get(string part) =>
                result.Numbers(prefix + part)[j] is var number && double.IsFinite(number)
                || prefix.Length > 0
                || (part is "lower" or "upper" && MayWithhold)
                    ? number
                    : throw new UnusableFitException($"The {part} of {names[j]} is not finite.");
            readings[names[j]] = result.Has(prefix + "se")
                ? new Reading(Get(value), Get("se"), Get("lower"), Get("upper"))
                : new Reading(Get(value));
        }
    }
}

/// <summary>A fit came back, but with nothing that belongs in a summary.</summary>
internal sealed class UnusableFitException(string message) : Exception(message);

namespace PanelBridge.Validation.Stress;

/// <summary>What one method made of one cohort.</summary>
internal sealed record Attempt
{
    /// <summary>Where a curve is read: at the data's first visit, at 5%, 50% and 95% of the study, and at the last visit.</summary>
    public static readonly string[] Moments = ["first", "0.5", "5", "9.5", "last"];

    /// <summary>Where a spline is read if the candidate asks for the whole of it.</summary>
    public static readonly double[] HalfUnits =
    [
        .. Enumerable.Range(1, (int)(2 * Design.End) - 1).Select(half => half / 2.0),
    ];

    /// <summary>Why there is no answer: the fit was refused or did not converge.</summary>
    public string? Failure { get; init; }

    public string[] Warnings { get; init; } = [];

    public Reading[] Coefficients { get; init; } = [];

    /// <summary>For each of the design's hypotheses, whether the 5% test rejects it.</summary>
    public bool[] Rejects { get; init; } = [];

    /// <summary>For each moment, whether the curve's interval covers. Null if there is no interval.</summary>
    public bool?[] CurveCovers { get; init; } = new bool?[Moments.Length];

    /// <summary>The same for each of <see cref="HalfUnits"/>, or empty.</summary>
    public bool?[] SplineCovers { get; init; } = [];

    /// <summary>The failure is the core's refusal of the data or of an option.</summary>
    public bool IsRefused { get; init; }

    public string[] Messages => Failure is null ? Warnings : [Failure];

    public static Attempt Make(Design design, Candidate candidate, Cohort cohort)
    {
        Sample sample = cohort.Show(candidate.View, candidate.WithFollowup);
        Request request = sample.ToRequest().Set("method", candidate.Method).With(candidate.Options);
        try
        {
            Result fit = Engine.Run(request.Set("task", candidate.IsMeanCurve ? "mean" : "fit"));
            if (fit.Number("converged") != 1)
            {
                return new Attempt { Failure = fit.Texts("warnings").LastOrDefault("Not converged.") };
            }
            return Read(design, candidate, request, fit, Times(sample));
        }
        catch (PanelDataException refusal)
        {
            return new Attempt { Failure = refusal.Message, IsRefused = true };
        }
        catch (Exception fault)
        {
            return new Attempt { Failure = $"Internal error ({fault.GetType().Name}): {fault.Message}" };
        }
    }

    private static Attempt Read(Design design, Candidate candidate, Request request, Result fit, double[] times)
    {
        var attempt = new Attempt { Warnings = fit.Texts("warnings") };
        if (candidate.IsMeanCurve)
        {
            return attempt with { CurveCovers = CheckMeanCurve(design, fit, times) };
        }
        attempt = attempt with
        {
            Coefficients = ReadCoefficients(fit),
            Rejects = candidate.IsDefault ? Test(design, request, fit) : [],
        };
        if (candidate.View == View.Measurements)
        {
            return attempt;
        }
        bool?[] CoversAt(double[] read) =>
            CheckBaseline(design, Engine.Run(request.On(fit, "predict").With(("times", read), ("bands", 1))), read);
        return attempt with
        {
            CurveCovers = CoversAt(times),
            SplineCovers = candidate.ReadsWholeSpline ? CoversAt(HalfUnits) : [],
        };
    }

    private static double[] Times(Sample sample)
    {
        double[] visits = Array.FindAll(sample.Time, double.IsFinite);
        double last = visits.Max();
        return [visits.Min(), 0.5, 5, Math.Min(9.5, last), last];
    }

    private static Reading[] ReadCoefficients(Result fit)
    {
        double[] errors = fit.Numbers("se");
        double[] lower = fit.Numbers("lower");
        double[] upper = fit.Numbers("upper");
        return [.. fit.Numbers("coef").Select((value, j) => new Reading(value, errors[j], lower[j], upper[j]))];
    }

    private static bool[] Test(Design design, Request request, Result fit)
    {
        Request wald = request.On(fit, "wald");
        List<bool> rejects = [];
        foreach (var (_, first, constraints) in design.Hypotheses)
        {
            // Constraints × coefficients, column by column.
            double[] contrast = new double[constraints * design.Beta.Length];
            for (int k = 0; k < constraints; k++)
            {
                contrast[(first + k) * constraints + k] = 1;
            }
            double[] truth = design.Beta[first..(first + constraints)];
            rejects.Add(Engine.Run(wald.With(("contrast", contrast), ("value", truth))).Number("p") < 0.05);
        }
        return [.. rejects];
    }

    private static bool?[] CheckBaseline(Design design, Result band, double[] times)
    {
        double[] lower = band.Numbers("lower");
        double[] upper = band.Numbers("upper");
        return [.. times.Select((time, k) => Covers(lower[k], upper[k], design.Baseline(time)))];
    }

    /// <summary>A curve has values at visit times only, so it is read at the last of those that is not later.</summary>
    private static bool?[] CheckMeanCurve(Design design, Result curve, double[] times)
    {
        // E exp(β2 x2) for a standard normal x2.
        double meanRatio = Math.Exp(design.Beta[1] * design.Beta[1] / 2);
        double[] grid = curve.Numbers("curve.time");
        double[] lower = curve.Numbers("curve.lower");
        double[] upper = curve.Numbers("curve.upper");
        bool?[] covers = new bool?[times.Length];
        for (int k = 0; k < times.Length; k++)
        {
            int at = Array.FindLastIndex(grid, time => time <= times[k]);
            if (at >= 0)
            {
                covers[k] = Covers(lower[at], upper[at], meanRatio * design.Baseline(grid[at]));
            }
        }
        return covers;
    }

    private static bool? Covers(double lower, double upper, double truth)
    {
        if (double.IsNaN(lower) || double.IsNaN(upper))
        {
            return null;
        }
        return lower <= truth && truth <= upper;
    }
}

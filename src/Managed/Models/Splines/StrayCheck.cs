using MathNet.Numerics.Distributions;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// Warns when a spline is too stiff for the data. The step fit is noisy, so its lying far from the spline is not
/// enough: it must also fit better beyond chance, or the events must crowd into one piece of the spline.
/// </summary>
/// <param name="scrutiny">The data and options.</param>
/// <param name="fit">The spline fit.</param>
/// <param name="strata">Each stratum's windows.</param>
/// <param name="likelihood">
/// The greatest likelihood that a stratum's spline allows, as the step fit reckons it. A search for it may stop once it
/// reaches the second argument.
/// </param>
internal sealed class StrayCheck(
    Scrutiny scrutiny,
    SplineSolution fit,
    StratumWindows[] strata,
    Func<int, double, double> likelihood
)
{
    private const double Significance = 0.01;

    /// <summary>
    /// A piece is crowded with this share of the events, if that is so many times its share of the time.
    /// </summary>
    private const double CrowdedShare = 0.5;
    private const double CrowdedRate = 2.5;

    /// <summary>Fewer windows with events can crowd by chance.</summary>
    private const int FewestCrowded = 40;

    private const int CellsPerSpline = 2;
    private const int FewestCells = 20;

    /// <summary>Each time that is judged by robust errors costs two passes over all the data.</summary>
    private const int JudgedTimes = 4;

    /// <summary>
    /// Only the strata with the most events are judged, so that many strata raise no more false alarms.
    /// </summary>
    private const int JudgedStrata = 5;

    /// <summary>
    /// How far apart the two baselines must be: in the spline's standard errors, and in those of their difference. The
    /// limits keep the warning under 5% in the sound stress designs.
    /// </summary>
    private static readonly (double OfSpline, double OfDifference) FarIfBetter = (1, 1.5);
    private static readonly (double OfSpline, double OfDifference) FarIfCrowded = (2, 1.5);

    /// <summary>
    /// Knots at the events leave a misfit that a large study detects, but that does not harm an interval.
    /// </summary>
    private static readonly (double OfSpline, double OfDifference) FarIfAtEvents = (3, 2.5);

    /// <summary>The frailty's variance, or 0.</summary>
    public double Variance { get; init; }

    /// <summary>False for a pseudo-likelihood, whose coefficients differ from the step fit's by chance too.</summary>
    public bool ComparesCoefficients { get; init; } = true;

    private Panel Panel => scrutiny.Setting.Panel;

    private Workers Workers => scrutiny.Setting.Solver.Workers;

    private bool AtEvents => scrutiny.Setting.Options.MethodOptions is SplineOptions { KnotRule: KnotRule.Events };

    public void Run()
    {
        int[] judged =
        [
            .. Enumerable.Range(0, strata.Length).Where(IsStiffer).OrderByDescending(s => strata[s].Events),
        ];
        double significance = Significance / Math.Min(judged.Length, JudgedStrata);
        foreach (int s in judged.Take(JudgedStrata))
        {
            int cells = Math.Max(FewestCells, CellsPerSpline * Spline(s).Basis.Count);
            var steps = new StepRates(strata[s], cells, Spline(s), [.. fit.Beta, Variance], Workers);
            bool crowded = IsCrowded(s);
            if (!crowded && !FitsBetter(s, steps, significance))
            {
                continue;
            }
            var limits = crowded ? FarIfCrowded : FarIfBetter;
            if (FarTime(s, steps, AtEvents ? FarIfAtEvents : limits) is { } time)
            {
                scrutiny.Remarks.Warnings.Add(Describe(s, steps, time));
                return;
            }
        }
    }

    private SplineCurve Spline(int s) => (SplineCurve)fit.Baseline.In(s);

    /// <summary>Whether a stratum's spline is less free than its step fit.</summary>
    private bool IsStiffer(int s) =>
        StepRates.Applies(strata[s]) && Math.Min(strata[s].Times.Length, StepRates.MostCells) >= Spline(s).Basis.Count;

    private bool IsCrowded(int s)
    {
        if (strata[s].Least.Length - strata[s].Least.AsSpan().Count(0.0) < FewestCrowded)
        {
            return false;
        }
        SplineCurve spline = Spline(s);
        WatchedClock clock = strata[s].Clock;
        double end = clock.Scaled(strata[s].WellFollowed);
        double Level(double scaled) => spline.Value(clock.TimeAt(scaled));
        for (int piece = 0; piece < spline.Basis.Pieces; piece++)
        {
            double from = Math.Min(end, spline.Basis.PieceStart(piece));
            double to = Math.Min(end, spline.Basis.PieceStart(piece + 1));
            double share = (Level(to) - Level(from)) / Level(end);
            if (share > CrowdedShare && share > CrowdedRate * (to - from) / end)
            {
                return true;
            }
        }
        return false;
    }

    /// <summary>A likelihood-ratio test, scaled down where the counts vary more than the likelihood supposes.</summary>
    private bool FitsBetter(int s, StepRates steps, double significance)
    {
        int df = Math.Max(1, steps.Times.Length + 1 - Spline(s).Basis.Count);
        double critical = ChiSquared.InvCDF(df, 1 - significance);

        // The gain on the fitted spline is at least that on the best one, which may cost a fit to find.
        if (!(2 * steps.Gain > critical))
        {
            return false;
        }
        double ratio = 2 * (steps.Optimum.Value - likelihood(s, steps.Optimum.Value - critical / 2));
        return ratio > critical && ratio / VarianceOf(InWhole(s, steps.StandardScores())) > critical;
    }

    /// <summary>A time at which the baselines are far apart, or null.</summary>
    private double? FarTime(int s, StepRates steps, (double OfSpline, double OfDifference) limits)
    {
        SplineCurve spline = Spline(s);
        double Gap(double time) => Math.Abs(steps.Baseline.Value(time) - spline.Value(time));
        double Promise(double time) => Gap(time) / Math.Sqrt(fit.ModelVariance(new CurvePoint(time, Stratum: s)));
        IEnumerable<double> times = steps.Times.Where(time => spline.Value(time) > 0);
        foreach (double time in times.OrderByDescending(Promise).Take(JudgedTimes))
        {
            double[] influence = fit.CurveInfluence([new CurvePoint(time, Stratum: s)]);
            if (!(Gap(time) > limits.OfSpline * Math.Sqrt(VarianceOf(influence))))
            {
                continue;
            }

            // A step fit with an infinite level has no errors, which is no reason to trust the spline.
            double noise = Math.Sqrt(VarianceOf(Vectors.Difference(influence, InWhole(s, steps.Influence(time)))));
            if (double.IsNaN(noise) || Gap(time) > limits.OfDifference * noise)
            {
                return time;
            }
        }
        return null;
    }

    private double[] InWhole(int s, double[] values) =>
        Stratum.Merge(Panel.Count, [(strata[s].Stratum.Subjects, values)]);

    private double VarianceOf(double[] influence) => Panel.Units.Covariance([influence], Workers)[0];

    private string Describe(int s, StepRates steps, double time)
    {
        string ratio = Wording.Rough(steps.Baseline.Value(time) / Spline(s).Value(time));
        string remedy = AtEvents
            ? "Give the knots' positions, with more of them near that time."
            : "Use knots = \"events\".";
        return $"The spline baseline{strata[s].Where} strays from a step fit, whose mean by time {Wording.Rough(time)} "
            + $"is {ratio} times the spline's. Its values and intervals are not reliable{DescribeShift(steps)}. "
            + $"{remedy}";
    }

    private string DescribeShift(StepRates steps)
    {
        if (!ComparesCoefficients || fit.Beta.Length == 0)
        {
            return "";
        }
        double[] shifts = Vectors.Difference(fit.Beta, steps.Beta);
        double Size(int j) => Math.Abs(shifts[j]) / scrutiny.StandardErrors[j];
        int worst = Enumerable.Range(0, shifts.Length).MaxBy(Size);
        string bias = Wording.Rough(Panel.Design.ToUser(shifts)[worst]);
        return Size(worst) > Scrutiny.HarmfulBias
            ? $", and the coefficient of {Panel.Design.Name(worst)} may be biased by about {bias}"
            : "";
    }
}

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
/// <param name="visits">The windows, with what is known of their counts.</param>
internal sealed class StrayCheck(Scrutiny scrutiny, NewtonSolution fit, Visits visits)
{
    private const double Significance = 0.01;

    /// <summary>
    /// A piece is crowded with this share of the events, if that is so many times its share of the time.
    /// </summary>
    private const double CrowdedShare = 0.5;
    private const double CrowdedRate = 2.5;

    /// <summary>A bias of this many standard errors takes a 95% interval's coverage under 0.92.</summary>
    private const double FarCoefficient = 0.5;

    private const double LastVisits = 0.1;
    private const int CellsPerSpline = 2;
    private const int FewestCells = 20;

    /// <summary>Each time that is judged by robust errors costs two passes over the data.</summary>
    private const int JudgedTimes = 4;

    /// <summary>
    /// How far apart the two baselines must be: in the spline's standard errors, and in those of their difference. The
    /// limits keep the warning under 5% in the sound stress designs.
    /// </summary>
    private static readonly (double OfSpline, double OfDifference) Far = (3, 2.5);
    private static readonly (double OfSpline, double OfDifference) FarIfCrowded = (2, 1.5);

    /// <summary>The frailty's variance, or 0.</summary>
    public double Variance { get; init; }

    /// <summary>
    /// For a pseudo-likelihood: finds the greatest likelihood that its spline allows. Its coefficients then differ from
    /// the step fit's by chance too.
    /// </summary>
    public Func<double>? BestLikelihood { get; init; }

    private Panel Panel => scrutiny.Setting.Panel;

    private SplineCurve Spline => (SplineCurve)fit.Baseline;

    /// <summary>The time before the last visits, which are too few to hold a spline's end in place.</summary>
    public static double WellFollowed(Panel panel) =>
        panel.Visits.Time[panel.Grid.ByTime[(int)((1 - LastVisits) * panel.VisitCount)]];

    public void Run()
    {
        int splines = Spline.Basis.Count;
        if (Math.Min(Panel.Grid.Count, StepRates.MostCells) < Math.Max(splines, StepRates.FewestCells))
        {
            // The spline is then as free as the step fit.
            return;
        }
        int cells = Math.Max(FewestCells, CellsPerSpline * splines);
        var steps = new StepRates(Panel, visits, cells, Spline, [.. fit.Beta, Variance], scrutiny.Setting.Solver);
        bool crowded = IsCrowded();
        if ((crowded || FitsBetter(steps)) && FarTime(steps, crowded ? FarIfCrowded : Far) is { } time)
        {
            scrutiny.Remarks.Warnings.Add(Describe(steps, time));
        }
    }

    private bool IsCrowded()
    {
        BSpline basis = Spline.Basis;
        double end = WellFollowed(Panel);
        double total = Spline.Value(end);
        for (int piece = 0; piece < basis.Pieces; piece++)
        {
            double from = Math.Min(end, basis.PieceStart(piece) * Spline.Tau);
            double to = Math.Min(end, basis.PieceStart(piece + 1) * Spline.Tau);
            double share = (Spline.Value(to) - Spline.Value(from)) / total;
            if (share > CrowdedShare && share > CrowdedRate * (to - from) / end)
            {
                return true;
            }
        }
        return false;
    }

    /// <summary>A likelihood-ratio test, scaled down where the counts vary more than the likelihood supposes.</summary>
    private bool FitsBetter(StepRates steps)
    {
        double ratio = 2 * (steps.Optimum.Value - (BestLikelihood?.Invoke() ?? fit.Likelihood!.Value.Value));
        int df = Math.Max(1, steps.Times.Length + 1 - Spline.Basis.Count);
        bool IsSignificant(double statistic) => statistic > 0 && ChiSquared.CDF(df, statistic) > 1 - Significance;
        return IsSignificant(ratio) && IsSignificant(ratio / steps.Dispersion(Panel.Subjects.Weight));
    }

    /// <summary>A time at which the baselines are far apart, or null.</summary>
    private double? FarTime(StepRates steps, (double OfSpline, double OfDifference) limits)
    {
        double[] times = steps.Times;
        double[] gaps = Array.ConvertAll(times, time => Math.Abs(steps.Baseline.Value(time) - Spline.Value(time)));
        double Promise(int cell) => gaps[cell] / Math.Sqrt(fit.ModelVariance([new CurvePoint(times[cell])]));
        IEnumerable<int> cells = Enumerable.Range(0, times.Length).Where(cell => Spline.Value(times[cell]) > 0);
        foreach (int cell in cells.OrderByDescending(Promise).Take(JudgedTimes))
        {
            double[] influence = fit.CurveInfluence([new CurvePoint(times[cell])]);
            if (!(gaps[cell] > limits.OfSpline * Spread(influence)))
            {
                continue;
            }

            // A step fit with an infinite level has no errors, which is no reason to trust the spline.
            double noise = Spread(Vectors.Difference(influence, steps.Influence(cell)));
            if (double.IsNaN(noise) || gaps[cell] > limits.OfDifference * noise)
            {
                return times[cell];
            }
        }
        return null;
    }

    private double Spread(double[] influence) =>
        Math.Sqrt(Vectors.Dot(Vectors.Product(influence, influence), Panel.Subjects.Weight));

    private string Describe(StepRates steps, double time)
    {
        double ratio = steps.Baseline.Value(time) / Spline.Value(time);
        string remedy =
            (scrutiny.Setting.Options.MethodOptions as SplineOptions)?.KnotRule == KnotRule.Events
                ? "Give the knots' positions, with more of them near that time."
                : "Use knots = \"events\".";
        return $"The spline baseline strays from a step fit, whose mean by time {Wording.Rough(time)} is {Wording.Rough(ratio)} times "
            + $"the spline's. Its values and intervals are not reliable{DescribeShift(steps)}. {remedy}";
    }

    private string DescribeShift(StepRates steps)
    {
        if (BestLikelihood is not null || fit.Beta.Length == 0)
        {
            return "";
        }
        double[] shifts = Vectors.Difference(fit.Beta, steps.Beta);
        double Size(int j) => Math.Abs(shifts[j]) / scrutiny.StandardErrors[j];
        int worst = Enumerable.Range(0, shifts.Length).MaxBy(Size);
        double bias = Panel.Design.ToUser(shifts)[worst];
        return Size(worst) > FarCoefficient
            ? $", and the coefficient of {Panel.Design.Name(worst)} may be biased by about {Wording.Rough(bias)}"
            : "";
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The step fit that guides and checks a stratum's spline: the same likelihood, with a free level of the baseline at
/// some of the visit times, read linearly between them. It is solved only as far as a likelihood ratio needs.
/// </summary>
internal sealed class StepRates
{
    /// <summary>The solver is cubic in the cells, and more would show nothing that a spline could follow.</summary>
    public const int MostCells = 200;

    /// <summary>A Newton step that promises less than this rise in twice the log-likelihood is not taken.</summary>
    private const double Settled = 0.5;
    private const int MostRounds = 30;

    /// <summary>
    /// Every cell starts with this share of the average rise, so that no window with events has mean 0.
    /// </summary>
    private const double LeastRise = 0.02;

    private readonly SplineLikelihood likelihood;
    private readonly double[] start;

    /// <param name="windows">The stratum.</param>
    /// <param name="cells">About how many cells to cut time into.</param>
    /// <param name="guess">A baseline to start from, which also tells where the events are.</param>
    /// <param name="shared">The coefficients to start from, then the frailty's variance.</param>
    /// <param name="workers">Whom to work with.</param>
    public StepRates(StratumWindows windows, int cells, Curve guess, double[] shared, Workers workers)
    {
        Times = Cuts(windows.Times, Math.Min(cells, MostCells), guess);
        var basis = new BSpline(Array.ConvertAll(Times[..^1], windows.Clock.Scaled), 2);
        likelihood = Likelihood(windows, basis, shared[^1], workers);
        double[] levels = Vectors.Scaled(Array.ConvertAll(Times, guess.Value), Math.Exp(windows.MeanOffset));
        start = [.. Lifted(Vectors.Difference(levels, [0, .. levels[..^1]])), .. shared];
        (Optimum, Gain) = Maximize(likelihood, start, double.PositiveInfinity, workers);
        Baseline = likelihood.Curve(Optimum.X);
    }

    /// <summary>Where the cells end.</summary>
    public double[] Times { get; }

    public Optimum Optimum { get; }

    /// <summary>How far the log-likelihood rose from that of the guess.</summary>
    public double Gain { get; }

    public SplineCurve Baseline { get; }

    public double[] Beta => likelihood.Beta(Optimum.X);

    /// <summary>The likelihood reads four levels at a time, one of which may be that at the origin.</summary>
    public static bool Applies(StratumWindows windows) =>
        windows.Times.Length >= SplinePoint.Width - 1 && windows.Events > 0;

    /// <summary>
    /// The greatest likelihood on another basis, solved as the step fit's is, from some parameters; or a
    /// lower one that is already <paramref name="enough"/>.
    /// </summary>
    public static double Best(StratumWindows windows, BSpline basis, double[] guess, double enough, Workers workers)
    {
        SplineLikelihood likelihood = Likelihood(windows, basis, guess[^1], workers);
        return Maximize(
            likelihood,
            [.. Lifted(guess[..likelihood.Own]), .. guess[likelihood.Own..]],
            enough,
            workers
        ).Optimum.Value;
    }

    /// <summary>
    /// Each subject's score along the way that the fit went from its guess, over the root of the information there.
    /// Their sum has variance 1 if the counts vary as the likelihood supposes.
    /// </summary>
    public double[] StandardScores()
    {
        double[] way = Vectors.Difference(Optimum.X, start);
        double information = Enumerable.Range(0, way.Length).Sum(j => way[j] * Vectors.Dot(Optimum.Row(j), way));
        return Vectors.Scaled(likelihood.Scores(Optimum.X, way), information > 0 ? 1 / Math.Sqrt(information) : 0);
    }

    /// <summary>The influence on the baseline at a time.</summary>
    public double[] Influence(double time)
    {
        var gradient = new double[likelihood.Size];
        likelihood.FromCoefficients(Baseline.Gradient([new CurvePoint(time)])).CopyTo(gradient, 0);
        return likelihood.Scores(Optimum.X, Optimum.Solve(gradient));
    }

    /// <summary>What the stratum's clock shows when a share of the events has happened.</summary>
    public double Quantile(double share)
    {
        double[] levels = Baseline.Coefficients;
        double level = share * levels[^1];
        int cell = Math.Clamp(Vectors.CountUpTo<double>(levels, level), 1, Times.Length);
        double from = Baseline.Basis.PieceStart(cell - 1);
        double to = Baseline.Basis.PieceStart(cell);
        return from + (to - from) * (level - levels[cell - 1]) / (levels[cell] - levels[cell - 1]);
    }

    private static SplineLikelihood Likelihood(
        StratumWindows windows,
        BSpline basis,
        double variance,
        Workers workers
    ) => new(new SplineRows(windows, basis, workers), windows.Panel.Subjects.Weight, variance > 0, workers);

    private static IEnumerable<double> Lifted(double[] rises)
    {
        double least = LeastRise * rises.Average();
        return rises.Select(rise => Math.Max(least, rise));
    }

    /// <summary>
    /// The frailty's variance stays as it is. So does β with strata, since one alone may not determine it.
    /// </summary>
    private static (Optimum Optimum, double Gain) Maximize(
        SplineLikelihood likelihood,
        double[] start,
        double enough,
        Workers workers
    )
    {
        double? first = null;
        double Evaluate(double[] x, double[] gradient, double[] information)
        {
            double value = likelihood.Evaluate(x, gradient, information);
            first ??= value;
            return value;
        }

        int held = likelihood.Subjects is null ? start.Length - 1 : likelihood.Own;
        var solver = new Solver(workers, Math.Sqrt(Settled), MostRounds) { Enough = enough };
        Optimum optimum = Newton.Maximize(Evaluate, start, 1, solver, likelihood.Limits().Holding(held, start[held..]));
        return (optimum, optimum.Value - first!.Value);
    }

    /// <summary>
    /// Visit times that are evenly spaced in the mean of two shares: of those times, and of the events.
    /// </summary>
    private static double[] Cuts(ReadOnlySpan<double> times, int cells, Curve guess)
    {
        if (times.Length <= cells)
        {
            return times.ToArray();
        }
        double total = guess.Value(times[^1]);
        List<double> cuts = [];
        int low = 0;
        for (int cut = 1; cut < cells && low < times.Length - 1; cut++)
        {
            for (int high = times.Length - 2; low < high; )
            {
                int middle = (low + high) / 2;
                double share = ((middle + 1.0) / times.Length + guess.Value(times[middle]) / total) / 2;
                if (share < (double)cut / cells)
                {
                    low = middle + 1;
                }
                else
                {
                    high = middle;
                }
            }
            cuts.Add(times[low++]);
        }
        return [.. cuts, times[^1]];
    }
}

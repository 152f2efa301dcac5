using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The step fit that guides and checks a spline: the same likelihood, with a free level of the baseline at some of the
/// visit times, read linearly between them. It is solved only as far as a likelihood ratio needs.
/// </summary>
internal sealed class StepRates
{
    /// <summary>The solver is cubic in the cells, and more would show nothing that a spline could follow.</summary>
    public const int MostCells = 200;

    /// <summary>The likelihood reads four levels at a time.</summary>
    public const int FewestCells = SplinePoint.Width - 1;

    /// <summary>A Newton step that promises less than this rise in twice the log-likelihood is not taken.</summary>
    private const double Settled = 0.5;
    private const int MostRounds = 30;

    /// <summary>
    /// Every cell starts with this share of the average rise, so that no window with events has mean 0.
    /// </summary>
    private const double LeastRise = 0.02;

    private readonly SplineLikelihood likelihood;
    private readonly double[] start;

    /// <param name="panel">The data.</param>
    /// <param name="visits">Its windows, with what is known of their counts.</param>
    /// <param name="cells">About how many cells to cut time into.</param>
    /// <param name="guess">A baseline to start from, which also tells where the events are.</param>
    /// <param name="others">The coefficients to start from, then the frailty's variance, which stays as it is.</param>
    /// <param name="solver">Whom to work with.</param>
    public StepRates(Panel panel, Visits visits, int cells, Curve guess, double[] others, Solver solver)
    {
        double tau = panel.Grid.Tau;
        Times = Cuts(panel.Grid.Points, Math.Min(cells, MostCells), guess);
        var axis = new SplineAxis(new BSpline(Array.ConvertAll(Times[..^1], time => time / tau), 2), 0, tau);
        var rows = new SplineRows(visits, axis, fromOrigin: false, solver.Workers);
        double[] weights = panel.Subjects.Weight;
        likelihood = new SplineLikelihood(rows, panel.Design, weights, others[^1] > 0, solver.Workers);

        double[] levels = Array.ConvertAll(Times, guess.Value);
        start = [.. Lifted(Vectors.Difference(levels, [0, .. levels[..^1]])), .. others];
        Box box = likelihood.Limits().Holding(start.Length - 1, others[^1..]);
        Optimum = Maximize(likelihood, start, box, solver);
        Baseline = new MonotoneSplineCurve(axis.Basis, likelihood.Coefficients(Optimum.X), tau);
    }

    /// <summary>Where the cells end.</summary>
    public double[] Times { get; }

    public Optimum Optimum { get; }

    public Curve Baseline { get; }

    public double[] Beta => likelihood.Beta(Optimum.X);

    /// <summary>
    /// The greatest likelihood on another basis, solved as roughly, from rises that may include zeros.
    /// </summary>
    public static double Best(SplineLikelihood likelihood, double[] guess, Solver solver)
    {
        double[] start = [.. Lifted(guess[..likelihood.FirstBeta]), .. guess[likelihood.FirstBeta..]];
        return Maximize(likelihood, start, likelihood.Limits(), solver).Value;
    }

    private static IEnumerable<double> Lifted(double[] rises)
    {
        double least = LeastRise * rises.Average();
        return rises.Select(rise => Math.Max(least, rise));
    }

    private static Optimum Maximize(SplineLikelihood likelihood, double[] start, Box box, Solver solver) =>
        Newton.Maximize(likelihood.Evaluate, start, 1, new Solver(solver.Workers, Math.Sqrt(Settled), MostRounds), box);

    /// <summary>
    /// How many times the scores' variance exceeds the information, along the way that the fit went from its guess.
    /// </summary>
    public double Dispersion(double[] weights)
    {
        double[] way = Vectors.Difference(Optimum.X, start);
        double[] scores = likelihood.Scores(Optimum.X, way);
        double information = 0;
        for (int j = 0; j < way.Length; j++)
        {
            information += way[j] * Vectors.Dot(Optimum.Information.AsSpan(j * way.Length, way.Length), way);
        }
        return information > 0 ? Vectors.Dot(Vectors.Product(scores, scores), weights) / information : 1;
    }

    /// <summary>The influence on the level at the end of a cell.</summary>
    public double[] Influence(int cell) =>
        likelihood.Scores(Optimum.X, Optimum.Solve(Vectors.Generate(likelihood.Size, k => k <= cell ? 1.0 : 0)));

    /// <summary>The time by which a share of the events has happened.</summary>
    public double Quantile(double share)
    {
        double[] levels = likelihood.Coefficients(Optimum.X);
        double level = share * levels[^1];
        int cell = Math.Clamp(Vectors.CountUpTo<double>(levels, level), 1, Times.Length);
        double from = cell == 1 ? 0 : Times[cell - 2];
        return from + (Times[cell - 1] - from) * (level - levels[cell - 1]) / (levels[cell] - levels[cell - 1]);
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

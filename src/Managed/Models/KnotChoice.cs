using PanelBridge.Data;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// Takes a spline fit's knots from the options, or searches for them by AIC or BIC. Replicates keep the knots chosen.
/// </summary>
/// <param name="setting">The data.</param>
/// <param name="options">What the user asked for.</param>
/// <param name="place">Where a given number of interior knots go on [0, 1], in ascending order.</param>
/// <param name="prepare">The estimator on a basis.</param>
internal sealed class KnotChoice(
    Setting setting,
    SplineOptions options,
    Func<int, double[]> place,
    Func<BSpline, Estimator> prepare
)
{
    /// <summary>Knots closer than this on [0, 1] count as one.</summary>
    private const double LeastGap = 1e-9;

    /// <summary>The numbers of knots that a search tries; none if the method has no likelihood.</summary>
    public int[] SearchedCounts { get; init; } = [];

    public int[] SearchedOrders { get; init; } = [];

    /// <summary>The splines that have no coefficient to fit.</summary>
    public int FixedSplines { get; init; }

    /// <summary>Where the knots go under <see cref="KnotRule.Events"/>.</summary>
    public required Func<double[]> AtEvents { get; init; }

    private int DistinctTimes => setting.Panel.Grid.Count;

    public Estimator Choose(int usualCount, int order)
    {
        BSpline basis = options switch
        {
            { Knots: null, KnotRule: null, KnotPositions: { } times } => new BSpline(Scaled(times), order),
            { Knots: null, KnotRule: KnotRule.Events, KnotPositions: null } => ByEvents(usualCount, order),
            { Knots: null, KnotRule: { } rule, KnotPositions: null } => Search(rule),
            { KnotRule: null, KnotPositions: null } => Placed(options.Knots ?? usualCount, order),
            { KnotPositions: null } => throw new PanelDataException("Give 'knots' as a number or a rule, not both."),
            _ => throw new PanelDataException("Give 'knots' or 'knot_positions', not both."),
        };
        Describe(basis, usualCount);
        return prepare(basis);
    }

    /// <summary>
    /// A schedule of a few visits is no fault in the data, and the coefficients do not suffer from it. So only knots
    /// beyond the usual number get a warning.
    /// </summary>
    private void Describe(BSpline basis, int usualCount)
    {
        int asked = options.KnotPositions?.Length ?? options.Knots ?? (options.KnotRule is null ? usualCount : 0);
        bool unusual = asked > usualCount;
        Action<string> say = unusual ? setting.Remarks.LeftOut : setting.Remarks.Notes.Add;
        if (basis.Interior.Length < asked)
        {
            say(
                $"Tied visit times leave only {basis.Interior.Length} of the {Remarks.Count(asked, "knot")} distinct, "
                    + "and the rest are dropped."
            );
        }
        if (Coefficients(basis) > DistinctTimes)
        {
            say(
                $"The spline has {Coefficients(basis)} coefficients, but there are only "
                    + $"{Remarks.Count(DistinctTimes, "distinct visit time")}, "
                    + "so the baseline between them is arbitrary."
                    + (unusual ? " Use fewer knots." : "")
            );
        }
    }

    private BSpline ByEvents(int usualCount, int order) =>
        DistinctTimes < StepRates.FewestCells ? Placed(usualCount, order) : Distinct(AtEvents(), order);

    private int Coefficients(BSpline basis) => basis.Count - FixedSplines;

    private BSpline Placed(int count, int order) => Distinct(place(count), order);

    private static BSpline Distinct(double[] ascending, int order)
    {
        var knots = new List<double>();
        foreach (double knot in ascending)
        {
            if (knot > knots.LastOrDefault() + LeastGap && knot < 1 - LeastGap)
            {
                knots.Add(knot);
            }
        }
        return new BSpline([.. knots], order);
    }

    private double[] Scaled(double[] times)
    {
        if (times.Length > Limits.Knots)
        {
            throw new PanelDataException($"There are {times.Length} knots; the limit is {Limits.Knots}.");
        }
        double tau = setting.Panel.Grid.Tau;
        double[] knots = [.. times.Order().Select(time => time / tau)];
        double[] gaps = Vectors.Difference([.. knots, 1], [0, .. knots]);
        if (gaps.Min() <= LeastGap)
        {
            throw new PanelDataException(
                "The knots' positions must be distinct, and lie strictly between 0 and the last visit time, "
                    + $"{Wording.Show(tau)}."
            );
        }
        return knots;
    }

    private BSpline Search(KnotRule rule)
    {
        if (SearchedCounts.Length == 0)
        {
            throw new PanelDataException(
                $"A pseudo-likelihood has no {rule.Word()}. Give 'knots' as a number or \"events\", or use MLs."
            );
        }
        BSpline[] bases = Candidates();
        var scores = new double[bases.Length];
        setting.Solver.Workers.ForWithProgress(bases.Length, k => scores[k] = Score(bases[k], rule));
        for (int k = 0; k < bases.Length; k++)
        {
            setting.KnotSearch.Add(new KnotCandidate(bases[k].Interior.Length, bases[k].Order, scores[k]));
        }

        BSpline best = bases[Array.IndexOf(scores, scores.Min())];
        int failed = scores.Count(double.IsInfinity);
        setting.Remarks.Notes.Add(
            $"{rule.Word()} chose {Remarks.Count(best.Interior.Length, "interior knot")} and order {best.Order} "
                + $"among {Remarks.Count(bases.Length, "candidate")}"
                + (failed > 0 ? $", of which {failed} did not converge." : ".")
        );
        return best;
    }

    /// <summary>The distinct splines that the visit times can determine, and the smallest in any case.</summary>
    private BSpline[] Candidates()
    {
        IEnumerable<BSpline> distinct = SearchedOrders
            .SelectMany(order => SearchedCounts.Select(count => Placed(count, order)))
            .DistinctBy(basis => (basis.Count, basis.Order));
        return [.. distinct.Where((basis, k) => k == 0 || Coefficients(basis) <= DistinctTimes)];
    }

    private double Score(BSpline basis, KnotRule rule)
    {
        Solution fit = prepare(basis)(setting.Panel.Subjects.Weight, null, setting.Solver.Serial);
        if (!fit.Convergence.Converged || fit.Likelihood is not { } likelihood)
        {
            return double.PositiveInfinity;
        }
        return rule == KnotRule.Aic ? likelihood.Aic : likelihood.Bic(setting.Panel.Size);
    }
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// Takes each stratum's knots from the options, or searches for their number by AIC or BIC. Replicates keep the knots
/// chosen.
/// </summary>
/// <param name="setting">The data.</param>
/// <param name="options">What the user asked for.</param>
/// <param name="strata">Each stratum's windows.</param>
/// <param name="prepare">The estimator on a basis for each stratum.</param>
internal sealed class KnotChoice(
    Setting setting,
    SplineOptions options,
    StratumWindows[] strata,
    Func<BSpline[], Estimator> prepare
)
{
    /// <summary>Knots closer than this on [0, 1] count as one.</summary>
    private const double LeastGap = 1e-9;

    /// <summary>Where a given number of interior knots go on a stratum's clock, in ascending order.</summary>
    public required Func<StratumWindows, int, double[]> Place { get; init; }

    public required Func<StratumWindows, int> UsualCount { get; init; }

    /// <summary>The number of quantiles under <see cref="KnotRule.Events"/>.</summary>
    public required Func<StratumWindows, int> EventCount { get; init; }

    /// <summary>The numbers of knots that a search tries; none if the method has no likelihood.</summary>
    public int[] SearchedCounts { get; init; } = [];

    public int[] SearchedOrders { get; init; } = [];

    /// <summary>The splines that have no coefficient to fit.</summary>
    public int FixedSplines { get; init; }

    public Estimator Choose(int order)
    {
        BSpline[] bases = options switch
        {
            { Knots: null, KnotRule: null, KnotPositions: { } times } => AtTimes(times, order),
            { Knots: null, KnotRule: KnotRule.Events, KnotPositions: null } => AtEvents(order),
            { Knots: null, KnotRule: { } rule, KnotPositions: null } => Search(rule),
            { KnotRule: null, KnotPositions: null } => Placed(options.Knots, order),
            { KnotPositions: null } => throw new PanelDataException("Give 'knots' as a number or a rule, not both."),
            _ => throw new PanelDataException("Give 'knots' or 'knot_positions', not both."),
        };
        DescribeTies(bases);
        DescribeExcess(bases);
        return prepare(bases);
    }

    private static BSpline Distinct(IEnumerable<double> ascending, int order)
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

    private static int MostKnots(BSpline[] bases) => bases.Max(basis => basis.Interior.Length);

    private int Coefficients(BSpline basis) => basis.Count - FixedSplines;

    private bool IsExcessive(BSpline[] bases, int s) => Coefficients(bases[s]) > strata[s].Times.Length;

    /// <summary>
    /// A schedule of a few visits is no fault in the data, and the coefficients do not suffer from it. So only knots
    /// beyond the usual number get a warning.
    /// </summary>
    private bool AsksTooMany => (options.KnotPositions?.Length ?? options.Knots) > strata.Max(UsualCount);

    private void Say(string message)
    {
        Action<string> say = AsksTooMany ? setting.Remarks.LeftOut : setting.Remarks.Notes.Add;
        say(message);
    }

    private void DescribeTies(BSpline[] bases)
    {
        if (options.KnotRule is not null || options.KnotPositions is not null)
        {
            return;
        }
        int Asked(int s) => options.Knots ?? UsualCount(strata[s]);
        int tied = Enumerable.Range(0, bases.Length).FirstOrDefault(s => bases[s].Interior.Length < Asked(s), -1);
        if (tied >= 0)
        {
            Say(
                $"Tied visit times leave only {bases[tied].Interior.Length} of the "
                    + $"{Remarks.Count(Asked(tied), "knot")} "
                    + $"distinct{strata[tied].Where}, and the rest are dropped."
            );
        }
    }

    private void DescribeExcess(BSpline[] bases)
    {
        int first = Enumerable.Range(0, bases.Length).FirstOrDefault(s => IsExcessive(bases, s), -1);
        if (first >= 0)
        {
            Say(
                $"The spline{strata[first].Where} has {Coefficients(bases[first])} coefficients, but there are only "
                    + $"{Remarks.Count(strata[first].Times.Length, "distinct visit time")}, "
                    + "so the baseline between them is arbitrary."
                    + (AsksTooMany ? " Use fewer knots." : "")
            );
        }
    }

    private BSpline Placed(StratumWindows stratum, int? count, int order) =>
        Distinct(Place(stratum, count ?? UsualCount(stratum)), order);

    private BSpline[] Placed(int? count, int order) => Array.ConvertAll(strata, own => Placed(own, count, order));

    private BSpline[] AtEvents(int order) =>
        SplineSolution.EachStratum(setting.Panel, setting.Solver.Workers, (s, workers) =>
            StepRates.Applies(strata[s])
                ? Distinct(EventKnots.Place(strata[s], EventCount(strata[s]), workers), order)
                : Placed(strata[s], null, order)
        );

    /// <summary>Each stratum takes the knots that lie within its own time.</summary>
    private BSpline[] AtTimes(double[] times, int order)
    {
        if (times.Length > Limits.Knots)
        {
            throw new PanelDataException($"There are {times.Length} knots; the limit is {Limits.Knots}.");
        }
        double origin = strata.Min(own => own.Clock.Origin);
        double tau = setting.Panel.Grid.Tau;
        double[] ascending = [.. times.Order()];
        if (Vectors.Difference([.. ascending, tau], [origin, .. ascending]).Min() <= LeastGap * (tau - origin))
        {
            string start = origin > 0 ? $"the first entry, {Wording.Show(origin)}," : "0";
            throw new PanelDataException(
                $"The knots' positions must be distinct, and lie strictly between {start} and the last visit time, "
                    + $"{Wording.Show(tau)}."
            );
        }
        return Array.ConvertAll(strata, own => Distinct(ascending.Select(own.Clock.Scaled), order));
    }

    private BSpline[] Search(KnotRule rule)
    {
        if (SearchedCounts.Length == 0)
        {
            throw new PanelDataException(
                $"A pseudo-likelihood has no {rule.Word()}. Give 'knots' as a number or \"events\", or use MLs."
            );
        }
        BSpline[][] candidates = Candidates();
        var scores = new double[candidates.Length];
        setting.Solver.Workers.ForWithProgress(scores.Length, k => scores[k] = Score(candidates[k], rule));
        for (int k = 0; k < scores.Length; k++)
        {
            setting.KnotSearch.Add(new KnotCandidate(MostKnots(candidates[k]), candidates[k][0].Order, scores[k]));
        }

        BSpline[] best = candidates[Array.IndexOf(scores, scores.Min())];
        int failed = scores.Count(double.IsInfinity);
        setting.Remarks.Notes.Add(
            $"{rule.Word()} chose {Remarks.Count(MostKnots(best), "interior knot")} and order {best[0].Order} "
                + $"among {Remarks.Count(scores.Length, "candidate")}"
                + (failed > 0 ? $", of which {failed} did not converge." : ".")
        );
        return best;
    }

    /// <summary>
    /// The distinct splines that some stratum's visit times can determine, and the smallest in any case.
    /// </summary>
    private BSpline[][] Candidates()
    {
        IEnumerable<BSpline[]> distinct = SearchedOrders
            .SelectMany(order => SearchedCounts.Select(count => Placed(count, order)))
            .DistinctBy(bases => (bases.Sum(basis => basis.Count), bases[0].Order));
        bool IsDetermined(BSpline[] bases) => Enumerable.Range(0, bases.Length).Any(s => !IsExcessive(bases, s));
        return [.. distinct.Where((bases, k) => k == 0 || IsDetermined(bases))];
    }

    private double Score(BSpline[] bases, KnotRule rule)
    {
        Solution fit = prepare(bases)(setting.Panel.Subjects.Weight, null, setting.Solver.Serial);
        if (!fit.Convergence.Converged || fit.Likelihood is not { } likelihood)
        {
            return double.PositiveInfinity;
        }
        return rule == KnotRule.Aic ? likelihood.Aic : likelihood.Bic(setting.Panel.Size);
    }
}

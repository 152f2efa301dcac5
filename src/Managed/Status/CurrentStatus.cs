using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;

namespace PanelBridge.Statuses;

/// <summary>
/// Repeated current status data (Liang, Tong, Zeng and Wang 2017): the sieve likelihood, with a spline for each
/// stratum's log intensity.
/// </summary>
internal sealed class CurrentStatus : SplineSolution
{
    private const int UsualKnots = 3;
    private const int Cubic = 4;

    /// <summary>The cost of a window grows with the square of the splines that it spans.</summary>
    private const int MostEventKnots = 20;

    private readonly StatusLikelihood[] strata;

    /// <summary>Whether a warning has already disowned the baseline.</summary>
    private readonly bool runsAway;

    private CurrentStatus(
        Panel panel,
        StatusLikelihood[] strata,
        double[] weights,
        double[][] starts,
        Solver solver,
        StatusBound? reported
    )
        : base(panel, weights, [.. strata], [.. strata.Select((own, s) => new SplineBlock([s], own))])
    {
        this.strata = strata;
        Maximize(starts, holdsFlat: true, solver);
        double value = Enumerable.Range(0, strata.Length).Sum(LikelihoodIn);
        Likelihood = new Likelihood(value, strata.Sum(own => own.Own) + Beta.Length);
        runsAway = reported?.Describe(this, strata) ?? false;
    }

    public static MethodDefinition Definition =>
        new("status", Prepare)
        {
            Outcome = Outcome.Status,
            Variances = MethodDefinition.WithLikelihood,
            Takes = StratumWindows.Features | DataFeatures.ChangingCovariates | DataFeatures.Varying,
            KeepsChangeTimes = true,
            Options = OptionSet.Of<StatusOptions>(),
        };

    public override double[] RowInformation() =>
        Stratum.Merge(Panel.Design.Rows, strata.Select((own, s) => (Panel.Strata[s].Rows, own.Information(At(s)))));

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        StratumWindows[] windows = Array.ConvertAll(strata, own => own.Windows);
        Overfitting.Warn(scrutiny, this, windows);
        if (!runsAway)
        {
            new StrayCheck(scrutiny, this, windows, (s, _) => LikelihoodIn(s)).Run();
        }
    }

    private static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        Workers workers = setting.Solver.Workers;
        var options = setting.Options.Own<StatusOptions>();
        var bound = new StatusBound(options.Bound, panel.Size);
        double[] start = setting.Start();
        StratumWindows[] sources = EachStratum(panel, workers, (s, _) =>
            StatusWindows.AsRanges(new StratumWindows(WindowTable.WithFixedCovariates(panel.Strata[s])))
        );
        Estimator On(BSpline[] bases)
        {
            StatusWindows[] windows = EachStratum(panel, workers, (s, _) => new StatusWindows(sources[s], bases[s]));
            if (options.Frailty || Array.Exists(panel.Strata, own => own.Panel.Changes is not null))
            {
                return SubjectwiseStatus.On(setting, windows, bound, start);
            }
            return (weights, earlier, solver) =>
            {
                StatusLikelihood[] strata = EachStratum(panel, solver.Workers, (s, own) =>
                    new StatusLikelihood(windows[s], panel.Strata[s].Take(weights), bound.Size, own)
                );
                double[][] starts = earlier is CurrentStatus full
                    ? Vectors.Generate(strata.Length, full.At)
                    : Array.ConvertAll(strata, own => own.Flat(start));
                return new CurrentStatus(panel, strata, weights, starts, solver, earlier is null ? bound : null);
            };
        }

        return new KnotChoice(setting, options, sources, On)
        {
            Place = Quantiles,
            UsualCount = _ => UsualKnots,
            EventCount = EventKnotCount,
            SearchedCounts = [.. Enumerable.Range(2, 8)],
            SearchedOrders = options.Order is { } order ? [order] : [2, 3, Cubic],
        }.Choose(options.Order ?? Cubic);
    }

    /// <summary>
    /// A yes or no tells less than a count, so the knots at events are about half as many as a count's would be.
    /// </summary>
    private static int EventKnotCount(StratumWindows windows)
    {
        var (yes, no, exact) = Overfitting.CountAnswers(windows);
        return (int)Math.Clamp(Math.Cbrt(Math.Min(yes, no) + exact) / 2, UsualKnots, MostEventKnots);
    }

    /// <summary>
    /// Equally spaced quantiles of the visit times, by R's type 7, each visit counted as often as its subject's weight.
    /// </summary>
    private static double[] Quantiles(StratumWindows windows, int count)
    {
        Panel panel = windows.Panel;
        int[] byTime = panel.Grid.ByTime;
        double[] copies = panel.Subjects.Copies;
        double[]? ranks = !Vectors.AreOnes(copies)
            ? Vectors.Accumulate(Array.ConvertAll(byTime, v => Math.Max(1, Math.Round(copies[panel.Owner[v]]))))
            : null;
        double At(double rank)
        {
            int position = ranks is null ? (int)rank : Vectors.CountUpTo<double>(ranks, rank);
            int visit = byTime[Math.Min(byTime.Length - 1, position)];
            return windows.Clock.Scaled(panel.Grid.TimeOf(panel.Cell[visit]));
        }

        return Vectors.Generate(count, k =>
        {
            double position = ((ranks?[^1] ?? byTime.Length) - 1) * (k + 1) / (count + 1);
            double below = Math.Floor(position);
            return At(below) + (position - below) * (At(below + 1) - At(below));
        });
    }

    private double LikelihoodIn(int stratum) => Optimum.Parts[stratum].Value + strata[stratum].Penalty(At(stratum));
}

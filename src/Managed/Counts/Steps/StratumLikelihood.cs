using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>One stratum's Poisson likelihood over a step baseline: all of it that no case weight changes.</summary>
internal sealed class StratumLikelihood
{
    private readonly Workers builders;
    private readonly SplitWindows? split;

    /// <summary>
    /// The known counts of the windows whose covariates are constant, by visit and summed by design row.
    /// </summary>
    private readonly double[] wholeCounts;
    private readonly double[] rowCounts;

    /// <summary>[subject]: Σ count · offset over those windows; null without offsets.</summary>
    private readonly double[]? offsetTerms;

    public StratumLikelihood(Panel panel, Workers workers)
    {
        Panel = panel;
        builders = workers;
        split = SplitWindows.Of(panel);
        Ranges = RangeWindows.Of(panel);
        wholeCounts = Without(panel.Response, [.. split?.Visit ?? [], .. Ranges?.Split.Visit ?? []]);
        rowCounts = ByRow(wholeCounts);
        if (panel.Visits.Offset is { } offsets)
        {
            offsetTerms = panel.SumBySubject(Vectors.Product(wholeCounts, offsets));
        }
    }

    public Panel Panel { get; }

    /// <summary>Null if every count is known.</summary>
    public RangeWindows? Ranges { get; }

    /// <summary>Made when first needed, which for a <see cref="SmallFit"/> is never.</summary>
    private SegmentEnds Ends => field ??= new SegmentEnds(Panel, builders);

    /// <summary>Whether every event is known to its cell, so that the baseline has a closed form.</summary>
    public bool HasClosedForm()
    {
        int[] left = Panel.Left;
        for (int v = 0; v < left.Length; v++)
        {
            if (Panel.Response[v] > 0 && Panel.Cell[v] - left[v] > 1 && Panel.Visits.Exact?[v] != true)
            {
                return false;
            }
        }
        return split is null && Ranges is null;
    }

    /// <summary>
    /// The part of the log-likelihood that the offsets add, which no <see cref="StratumFit"/> counts.
    /// </summary>
    public double Constant(double[] weights) => offsetTerms is null ? 0 : Vectors.Dot(offsetTerms, weights);

    /// <summary>[design row]: its least events, with those of a split window at its last row.</summary>
    public double[] RowCounts() => split is null && Ranges is null ? rowCounts : ByRow(Panel.Response);

    /// <summary>[design row]: its exposure under a baseline that is roughly proportional to time.</summary>
    public double[] RoughExposures()
    {
        if (Panel.IsPlain)
        {
            return StartingSteps.Guess(Panel.Grid, Panel.LastCell);
        }
        double[] exposures = Ends.Exposures(cell => StartingSteps.Guess(Panel.Grid, cell), rowCounts.Length);
        Ranges?.AddRoughExposures(exposures);
        return exposures;
    }

    /// <summary>[design row]: its expected count, outside the ranges with no upper limit.</summary>
    public double[] Expected(StepBaseline steps, double[] risk, Workers workers)
    {
        if (Panel.IsPlain)
        {
            return ExpectedAtLastVisits(steps, risk, workers);
        }
        double[] exposures = Ends.Exposures(cell => steps.Levels[steps.LevelOf[cell]], risk.Length);
        for (int row = 0; row < exposures.Length; row++)
        {
            // Rounding in a row's ends can leave it just under 0.
            exposures[row] = Math.Max(0, exposures[row]) * risk[row];
        }
        return exposures;
    }

    public BreslowFit InClosedForm(double[] weights)
    {
        var cellEvents = new double[Panel.Grid.Count + 1];
        int[] owner = Panel.Owner;
        for (int v = 0; v < owner.Length; v++)
        {
            Cache.Warm(cellEvents, Panel.Cell, v);
            cellEvents[Panel.Cell[v]] += wholeCounts[v] * weights[owner[v]];
        }
        return new BreslowFit(Ends, Panel.Grid, weights, cellEvents, Observed(weights));
    }

    /// <summary>There must be some events.</summary>
    public StratumFit ByIteration(double[] weights, StepBaseline? earlier, Workers workers)
    {
        OpenWindows? open = Ranges is null ? null : OpenWindows.Under(Panel, weights);
        double[] least = Without(Panel.Response, Array.FindAll(Ranges?.Split.Visit ?? [], v => open!.IsCertain(v)));
        double events = Vectors.Dot(weights, Ranges is null ? Panel.Total : Panel.SumBySubject(least));
        if (events == 0)
        {
            return InClosedForm(weights);
        }
        var windows = Windows.Of(Panel, wholeCounts, weights, workers);
        var exposure = new ExposureTerm(Ends, weights, Observed(weights), events, workers);
        List<LevelTerm> terms = [new WindowTerm(windows, workers), exposure];
        if (split is not null)
        {
            double[] counts = Array.ConvertAll(split.Visit, v => Panel.Response[v] * weights[Panel.Owner[v]]);
            terms.Add(new SplitWindowTerm(split, counts, workers));
        }
        if (Ranges is not null)
        {
            int[] visits = Ranges.Split.Visit;
            double[] own = Array.ConvertAll(visits, v => weights[Panel.Owner[v]]);
            bool[] tells = Vectors.Generate(visits.Length, w => own[w] > 0 && !open!.IsCertain(visits[w]));
            double known = events - Vectors.Dot(own, Vectors.Gather(least, visits));
            terms.Add(new RangeTerm(Ranges, own, tells, exposure, (known, events), workers));
        }
        if (split is not null || Ranges is not null)
        {
            windows = Windows.Of(Panel, least, weights, workers);
        }
        var problem = new StepProblem([.. terms], Panel.Grid, events)
        {
            HasExactTimes = Panel.Visits.Exact is not null,
            RiskCanRise = !Panel.IsPlain,
        };
        return new IteratedFit(problem, StartingSteps.For(windows, Panel.Grid, earlier, workers));
    }

    /// <summary>
    /// As <see cref="ByIteration"/> for one of several strata, by a quicker way if it is small and plain.
    /// </summary>
    public StratumFit AmongOthers(double[] weights, StepBaseline? earlier, Workers workers)
    {
        if (!Panel.IsPlain || Panel.VisitCount - Panel.Response.AsSpan().Count(0.0) > SmallStratum.MostWindows)
        {
            return ByIteration(weights, earlier, workers);
        }
        var windows = Windows.Of(Panel, wholeCounts, weights, workers);
        var stratum = new SmallStratum(Panel, windows, weights, Observed(weights));
        double[] start = stratum.Read(StartingSteps.For(windows, Panel.Grid, earlier, workers));
        return new SmallFit(stratum, start, () => ByIteration(weights, earlier, workers));
    }

    private static double[] Without(double[] counts, int[] visits)
    {
        double[] rest = visits.Length == 0 ? counts : [.. counts];
        foreach (int v in visits)
        {
            rest[v] = 0;
        }
        return rest;
    }

    private double[] ExpectedAtLastVisits(StepBaseline steps, double[] risk, Workers workers)
    {
        double[] expected = Vectors.Blank<double>(risk.Length);
        int[] last = Panel.LastCell;
        workers.Ranges(risk.Length, 2, (from, to) =>
        {
            double[] levels = steps.Levels;
            LevelIndex levelOf = steps.LevelOf;
            for (int i = from; i < to; i++)
            {
                expected[i] = risk[i] * levels[levelOf[last[i]]];
            }
        });
        return expected;
    }

    private double[] Observed(double[] weights) =>
        Vectors.Totals(Panel.Design.X, Vectors.Weighted(rowCounts, Panel.RowWeights(weights)));

    private double[] ByRow(double[] byVisit) =>
        Panel.Changes is null && Ranges is null
            ? Panel.Total
            : Stratum.Merge(Panel.Design.Rows, [(Panel.DesignRow, byVisit)]);
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>One stratum's Poisson likelihood over a step baseline: all of it that no case weight changes.</summary>
internal sealed class StratumLikelihood
{
    private readonly SegmentEnds ends;
    private readonly SplitWindows? split;

    /// <summary>The counts of the windows whose covariates are constant, by visit and summed by design row.</summary>
    private readonly double[] wholeCounts;
    private readonly double[] rowCounts;

    /// <summary>[subject]: Σ count · offset over those windows; null without offsets.</summary>
    private readonly double[]? offsetTerms;

    public StratumLikelihood(Panel panel, Workers workers)
    {
        Panel = panel;
        ends = new SegmentEnds(panel, workers);
        split = SplitWindows.Of(panel);
        wholeCounts = panel.Response;
        if (split is not null)
        {
            wholeCounts = [.. wholeCounts];
            foreach (int v in split.Visit)
            {
                wholeCounts[v] = 0;
            }
        }
        rowCounts = ByRow(wholeCounts);
        if (panel.Visits.Offset is { } offsets)
        {
            offsetTerms = panel.SumBySubject(Vectors.Product(wholeCounts, offsets));
        }
    }

    public Panel Panel { get; }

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
        return split is null;
    }

    /// <summary>
    /// The part of the log-likelihood that the offsets add, which no <see cref="StratumFit"/> counts.
    /// </summary>
    public double Constant(double[] weights) => offsetTerms is null ? 0 : Vectors.Dot(offsetTerms, weights);

    /// <summary>[design row]: its events, with those of a split window at its last row.</summary>
    public double[] RowCounts() => split is null ? rowCounts : ByRow(Panel.Response);

    /// <summary>[design row]: its exposure under a baseline that is roughly proportional to time.</summary>
    public double[] RoughExposures() => ends.Exposures(cell => StartingSteps.Guess(Panel.Grid, cell), rowCounts.Length);

    /// <summary>[design row]: its expected count.</summary>
    public double[] Expected(StepBaseline steps, double[] risk)
    {
        double[] exposures = ends.Exposures(cell => steps.Levels[steps.LevelOf[cell]], risk.Length);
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
            cellEvents[Panel.Cell[v]] += Panel.Response[v] * weights[owner[v]];
        }
        return new BreslowFit(ends, Panel.Grid, weights, cellEvents, Observed(weights));
    }

    /// <summary>There must be some events.</summary>
    public IteratedFit ByIteration(double[] weights, StepBaseline? earlier, Workers workers)
    {
        double events = Vectors.Dot(weights, Panel.Total);
        var windows = Windows.Of(Panel, wholeCounts, weights, workers);
        List<LevelTerm> terms =
        [
            new WindowTerm(windows, workers),
            new ExposureTerm(ends, weights, Observed(weights), events, workers),
        ];
        if (split is not null)
        {
            double[] counts = Array.ConvertAll(split.Visit, v => Panel.Response[v] * weights[Panel.Owner[v]]);
            terms.Add(new SplitWindowTerm(split, counts, workers));
            windows = Windows.Of(Panel, Panel.Response, weights, workers);
        }
        var problem = new StepProblem([.. terms], Panel.Grid, events)
        {
            HasExactTimes = Panel.Visits.Exact is not null,
            RiskCanRise = !Panel.IsPlain,
        };
        return new IteratedFit(problem, StartingSteps.For(windows, Panel.Grid, earlier));
    }

    private double[] Observed(double[] weights) =>
        Vectors.Totals(Panel.Design.X, Vectors.Product(rowCounts, Panel.RowWeights(weights)));

    private double[] ByRow(double[] byVisit) =>
        Panel.Changes is null ? Panel.Total : Stratum.Merge(Panel.Design.Rows, [(Panel.DesignRow, byVisit)]);
}

using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Each subject's score along a change in a stratum's levels and β: Σ over windows of (count/mean − 1) times the change
/// in the mean. An exact row's count is set against its last cell alone, and a range has the count expected within it.
/// </summary>
internal sealed class StratumScores
{
    private readonly Panel panel;
    private readonly double[] levels;
    private readonly double[] risk;
    private readonly LevelIndex levelOf;

    /// <summary>Null unless the panel is plain, which has none of the arrays below.</summary>
    private readonly PlainScores? plain;

    /// <summary>[piece]: the levels at its ends.</summary>
    private readonly int[] low = [];
    private readonly int[] high = [];

    /// <summary>[piece]: the score for a unit rise between those levels.</summary>
    private readonly double[] flows = [];

    /// <summary>[design row]: the score for a unit change in its linear predictor.</summary>
    private readonly double[] residuals = [];

    /// <summary>[visit]: for an exact row, its count over the jump at its end.</summary>
    private readonly double[]? exactFlows;

    /// <param name="panel">The stratum.</param>
    /// <param name="steps">Its fitted baseline.</param>
    /// <param name="risk">[design row]: exp(x'β).</param>
    /// <param name="ranges">Its ranges; null if every count is known.</param>
    public StratumScores(Panel panel, StepBaseline steps, double[] risk, FittedRanges? ranges)
    {
        this.panel = panel;
        this.risk = risk;
        levels = steps.Levels;
        levelOf = steps.LevelOf;
        if (panel.IsPlain)
        {
            plain = new PlainScores(panel, steps, risk);
            return;
        }
        Pieces pieces = panel.Pieces;
        low = steps.LevelOf.Of(pieces.From.AsSpan(0, pieces.Count));
        high = steps.LevelOf.Of(pieces.To.AsSpan(0, pieces.Count));
        flows = Vectors.Blank<double>(pieces.Count);
        residuals = new double[risk.Length];
        exactFlows = panel.Visits.Exact is null ? null : new double[panel.VisitCount];
        for (int v = 0; v < panel.VisitCount; v++)
        {
            bool isRange = panel.Visits.Upper?[v] > panel.Response[v];
            Linearize(v, pieces, isRange ? (ranges!.Means[v], ranges.Ratios[v]) : null);
        }
    }

    /// <summary>[subject]: the score along a change in the levels and in β.</summary>
    public double[] Along(double[] onLevels, double[] onBeta, Workers workers)
    {
        if (plain is not null)
        {
            return plain.Along([onLevels], [onBeta], workers)[0];
        }
        double[] tilt = panel.Design.Combine(onBeta);
        double[] scores = panel.SumRows(Vectors.Product(tilt, residuals));
        workers.Ranges(panel.Count, 8, (from, to) => AddLevelScores(from, to, onLevels, scores));
        return scores;
    }

    /// <summary>[change][subject]: the same along each of several changes.</summary>
    public double[][] Along(double[][] onLevels, double[][] onBeta, Workers workers)
    {
        if (plain is null)
        {
            return Vectors.Generate(onBeta.Length, k => Along(onLevels[k], onBeta[k], workers));
        }
        if (!panel.Design.Matrix.IsWide)
        {
            return plain.Along(onLevels, onBeta, workers);
        }
        double[] expected = Vectors.Product(risk, Vectors.Gather(levels, levelOf.Of(panel.LastCell)));
        var wide = new WideScores(panel.Design.Matrix, Vectors.Difference(panel.Total, expected), OnLevels());
        return wide.Along(onLevels, onBeta, workers);
    }

    /// <summary>[subject][level]: the score for a unit change in that level alone.</summary>
    public SparseRows OnLevels() => panel.IsPlain ? OnPlainLevels() : OnLevelsOfPieces();

    /// <summary>A visit's level ends one window and starts the next.</summary>
    private SparseRows OnPlainLevels()
    {
        var scores = new SparseRows.Builder(panel.Count, panel.VisitCount, levels.Length);
        int[] start = panel.Start;
        int[] level = levelOf.Of(panel.Cell);
        double[] counts = panel.Response;
        for (int i = 0; i < panel.Count; i++)
        {
            double later = risk[i];
            for (int v = start[i + 1] - 1; v >= start[i]; v--)
            {
                double rise = levels[level[v]] - levels[v > start[i] ? level[v - 1] : 0];
                double ratio = rise > 0 ? counts[v] / rise : 0;
                scores.Add(level[v], ratio - later);
                later = ratio;
            }
            scores.EndRow();
        }
        return scores.Finish();
    }

    private SparseRows OnLevelsOfPieces()
    {
        int[] start = panel.Pieces.Start;
        var scores = new SparseRows.Builder(panel.Count, 2 * (flows.Length + panel.VisitCount), levels.Length);
        void AddRise(int from, int to, double flow)
        {
            scores.Add(to, to > from ? flow : 0);
            scores.Add(from, to > from ? -flow : 0);
        }

        for (int i = 0; i < panel.Count; i++)
        {
            for (int k = start[panel.Start[i]]; k < start[panel.Start[i + 1]]; k++)
            {
                AddRise(low[k], high[k], flows[k]);
            }
            for (int v = panel.Start[i]; exactFlows is not null && v < panel.Start[i + 1]; v++)
            {
                int level = high[start[v + 1] - 1];
                AddRise(Math.Max(level - 1, 0), level, exactFlows[v]);
            }
            scores.EndRow();
        }
        return scores.Finish();
    }

    /// <summary>A range comes with its mean, and the ratio to that of the count expected within it.</summary>
    private void Linearize(int visit, Pieces pieces, (double Mean, double Ratio)? range)
    {
        int first = pieces.Start[visit];
        int end = pieces.Start[visit + 1];
        double mean = 0;
        for (int k = first; k < end; k++)
        {
            Cache.Warm(levels, high, k);
            flows[k] = pieces.Exposure[k] * risk[pieces.Row[k]];
            mean += flows[k] * (levels[high[k]] - levels[low[k]]);
        }
        double count = mean > 0 ? range?.Mean * range?.Ratio ?? panel.Response[visit] : 0;
        bool isExact = panel.Visits.Exact?[visit] == true;
        double excess = -1;
        if (range is { } own && !isExact)
        {
            excess += own.Ratio;
        }
        else if (count > 0 && isExact)
        {
            int level = high[end - 1];
            exactFlows![visit] = count / (levels[level] - levels[level - 1]);
            residuals[pieces.Row[end - 1]] += count;
        }
        else if (count > 0)
        {
            excess += count / mean;
        }
        for (int k = first; k < end; k++)
        {
            flows[k] *= excess;
            residuals[pieces.Row[k]] += flows[k] * (levels[high[k]] - levels[low[k]]);
        }
    }

    private void AddLevelScores(int from, int to, double[] change, double[] scores)
    {
        int[] start = panel.Pieces.Start;
        for (int i = from; i < to; i++)
        {
            double score = 0;
            for (int k = start[panel.Start[i]]; k < start[panel.Start[i + 1]]; k++)
            {
                Cache.Warm(change, high, k);
                score += flows[k] * (change[high[k]] - change[low[k]]);
            }
            for (int v = panel.Start[i]; exactFlows is not null && v < panel.Start[i + 1]; v++)
            {
                int level = high[start[v + 1] - 1];
                score += exactFlows[v] * (change[level] - change[Math.Max(level - 1, 0)]);
            }
            scores[i] += score;
        }
    }
}

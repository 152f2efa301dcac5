using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>A stratum's score for a term that its fit leaves out, and the gradient of that score's total.</summary>
/// <param name="BySubject">[subject]: the score with the fit held.</param>
/// <param name="OnLevels">The total's gradient in the levels.</param>
/// <param name="OnBeta">Its gradient in β.</param>
internal sealed record AddedScore(double[] BySubject, double[] OnLevels, double[] OnBeta);

/// <summary>
/// Scores terms that a stratum's fit leaves out. A window adds ℓ(μ) to the likelihood, so ℓ'(μ) ν to a term's score,
/// where ν is the sum of the term's value times the part of the mean that falls in the term's period.
/// </summary>
internal sealed class AddedTerms
{
    /// <summary>
    /// So many jumps come from visits at all times, and a dense factor of them would cost as much as a fit.
    /// </summary>
    private const int MostScheduledLevels = 300;

    /// <summary>A level that keeps less than this share of its information follows from those before it.</summary>
    private const double Spare = 1e-9;

    private readonly Panel panel;
    private readonly StepBaseline steps;
    private readonly double[] weights;

    /// <summary>The parts of every window, in order.</summary>
    private readonly Part[] parts;
    private readonly Slopes[] windows;
    private int partCount;
    private int windowCount;

    /// <summary>[design row]: its weighted mean count.</summary>
    private double[]? expected;

    /// <param name="panel">The stratum.</param>
    /// <param name="steps">Its fitted baseline.</param>
    /// <param name="risk">[design row]: exp(x'β).</param>
    /// <param name="weights">Its case weights.</param>
    public AddedTerms(Panel panel, StepBaseline steps, double[] risk, double[] weights)
    {
        this.panel = panel;
        this.steps = steps;
        this.weights = weights;
        Pieces pieces = panel.Pieces;
        bool[]? exact = panel.Visits.Exact;
        int exactRows = exact?.AsSpan().Count(true) ?? 0;
        parts = Vectors.Blank<Part>(pieces.Count + exactRows);
        windows = Vectors.Blank<Slopes>(panel.VisitCount + exactRows);
        OpenWindows? open = panel.Visits.Upper is null ? null : OpenWindows.Under(panel, weights);
        int[] low = steps.LevelOf.Of(pieces.From.AsSpan(0, pieces.Count));
        int[] high = steps.LevelOf.Of(pieces.To.AsSpan(0, pieces.Count));
        for (int v = 0; v < panel.VisitCount; v++)
        {
            double mean = 0;
            for (int k = pieces.Start[v]; k < pieces.Start[v + 1]; k++)
            {
                mean += AddPart(new Part(pieces.Row[k], low[k], high[k], pieces.Exposure[k] * risk[pieces.Row[k]]));
            }
            if (exact?[v] != true)
            {
                CountTerm term = TermOf(v, mean, open);
                AddWindow(v, term.First, term.Second);
                continue;
            }

            // An exact row is a window with no events, and then what its count adds to that in the last cell.
            AddWindow(v, -1, 0);
            double last = AddPart(parts[partCount - 1] with { Low = steps.LevelOf[panel.Cell[v] - 1] });
            CountTerm atEnd = TermOf(v, last, open);
            AddWindow(v, atEnd.First + 1, atEnd.Second);
        }
    }

    /// <summary>For a term whose values are by this stratum's design rows.</summary>
    public AddedScore Score(ScoreTerm term)
    {
        double[] values = term.HoldsShares ? Centre(term.Values) : term.Values;
        double[] levels = steps.Levels;
        double[] shares = Shares(term);
        double[] within = Restrict(levels, shares);
        var bySubject = new double[panel.Count];
        var onLevels = new double[levels.Length];
        var onWithin = new double[levels.Length];
        var onRows = new double[values.Length];
        int start = 0;
        foreach (Slopes window in windows)
        {
            ReadOnlySpan<Part> own = parts.AsSpan(start..window.End);
            start = window.End;
            double change = Change(own, values, within);
            bySubject[window.Subject] += window.First * change;
            double weight = weights[window.Subject];
            bool holds = term.HoldsShares && !window.IsExact;
            foreach (Part part in own)
            {
                double rise = levels[part.High] - levels[part.Low];
                double riseWithin = within[part.High] - within[part.Low];
                double onRise = weight * window.Second * part.Rate * change;
                double onRiseWithin = weight * window.First * part.Rate * values[part.Row];
                onRows[part.Row] += onRise * rise + onRiseWithin * riseWithin;
                if (!holds)
                {
                    onWithin[part.High] += onRiseWithin;
                    onWithin[part.Low] -= onRiseWithin;
                }
                else if (rise > 0)
                {
                    onRise += onRiseWithin * riseWithin / rise;
                }
                onLevels[part.High] += onRise;
                onLevels[part.Low] -= onRise;
            }
        }

        // The curve within the period is a sum of shares of jumps, and a jump is the difference of two levels.
        double[] onJumps = Vectors.Product(Vectors.AccumulateBack(onWithin), shares);
        Vectors.AddScaled(onLevels, 1, onJumps);
        Vectors.AddScaled(onLevels.AsSpan(..^1), -1, onJumps.AsSpan(1));
        onLevels[0] = 0;
        return new AddedScore(bySubject, onLevels, Vectors.Totals(panel.Design.X, onRows));
    }

    /// <summary>
    /// The terms' expected information once the jumps are fitted, flat, with ranges taken as counts. Null if the visits
    /// are clearly on no schedule.
    /// </summary>
    public double[]? Information(ScoreTerm[] terms)
    {
        double[] levels = steps.Levels;
        if (levels.Length > MostScheduledLevels || panel.Visits.Exact is not null)
        {
            return null;
        }
        int count = terms.Length;
        int[] place = DistinctLevels(levels);
        int size = place[^1] + 1;
        double[][] within = Array.ConvertAll(terms, term => Restrict(levels, Shares(term)));
        double[] ones = Vectors.Filled(panel.Design.Rows, 1);
        var ofTerms = new double[count * count];
        var ofLevels = new double[size * size];
        double[][] between = Vectors.Generate(count, _ => new double[size]);
        var changes = new double[count];
        int start = 0;
        foreach (Slopes window in windows)
        {
            ReadOnlySpan<Part> own = parts.AsSpan(start..window.End);
            start = window.End;
            if (window is { First: 0, Second: 0 })
            {
                continue;
            }
            double weight = weights[window.Subject] / Change(own, ones, levels);
            for (int j = 0; j < count; j++)
            {
                changes[j] = Change(own, terms[j].Values, within[j]);
            }
            Vectors.AddOuter(ofTerms, weight, changes, changes);
            foreach (Part part in own)
            {
                int high = place[part.High];
                int low = place[part.Low];
                for (int j = 0; j < count; j++)
                {
                    between[j][high] += weight * part.Rate * changes[j];
                    between[j][low] -= weight * part.Rate * changes[j];
                }
                foreach (Part other in own)
                {
                    double product = weight * part.Rate * other.Rate;
                    ofLevels[high * size + place[other.High]] += product;
                    ofLevels[high * size + place[other.Low]] -= product;
                    ofLevels[low * size + place[other.High]] -= product;
                    ofLevels[low * size + place[other.Low]] += product;
                }
            }
        }
        return WithoutLevels(ofTerms, between, ofLevels, size);
    }

    /// <summary>[level]: its position among the distinct ones. A jump of 0 is not fitted.</summary>
    private static int[] DistinctLevels(double[] levels)
    {
        var place = new int[levels.Length];
        for (int k = 1; k < levels.Length; k++)
        {
            place[k] = place[k - 1] + (levels[k] > levels[k - 1] ? 1 : 0);
        }
        return place;
    }

    private static double[]? WithoutLevels(double[] ofTerms, double[][] between, double[] ofLevels, int size)
    {
        // Only rises matter, so each run of levels that windows connect has one to spare, which is held.
        var factor = new Cholesky([.. ofLevels], size, Spare);
        for (int held = 0; !factor.Succeeded && held < size; held++)
        {
            ofLevels[factor.Rank * (size + 1)] += 1 + ofLevels[factor.Rank * (size + 1)];
            factor = new Cholesky([.. ofLevels], size, Spare);
        }
        double[] taken = Vectors.Join(between.Select(column => Vectors.Totals(between, factor.Solve(column))));
        return factor.Succeeded ? Vectors.Difference(ofTerms, taken) : null;
    }

    /// <summary>ν: the sum over a window's parts of the value times the mean under a curve.</summary>
    private static double Change(ReadOnlySpan<Part> window, double[] values, double[] curve)
    {
        double change = 0;
        foreach (Part part in window)
        {
            change += part.Rate * values[part.Row] * (curve[part.High] - curve[part.Low]);
        }
        return change;
    }

    /// <summary>[level]: the sum up to it of a share of each jump.</summary>
    private static double[] Restrict(double[] levels, double[] shares)
    {
        var sums = new double[levels.Length];
        for (int k = 1; k < levels.Length; k++)
        {
            sums[k] = sums[k - 1] + shares[k] * (levels[k] - levels[k - 1]);
        }
        return sums;
    }

    /// <summary>
    /// The values less their mean over the expected events. A constant has no score, but with the shares held it would
    /// have an influence.
    /// </summary>
    private double[] Centre(double[] values)
    {
        double[] own = expected ??= FindExpected();
        double total = Vectors.Sum(own);
        double mean = total > 0 ? Vectors.Dot(own, values) / total : 0;
        return Array.ConvertAll(values, value => value - mean);
    }

    private double[] FindExpected()
    {
        var means = new double[panel.Design.Rows];
        double[] levels = steps.Levels;
        foreach (Part part in parts)
        {
            means[part.Row] += part.Rate * (levels[part.High] - levels[part.Low]);
        }
        return Vectors.Product(means, panel.RowWeights(weights));
    }

    /// <summary>[level]: the share of its jump that lies in a term's period.</summary>
    private double[] Shares(ScoreTerm term) => Vectors.Difference(SharesBy(term.Until), SharesBy(term.After));

    /// <summary>
    /// [level]: the share of its jump that comes by a time. A cell is shared by time, unless all events are exact.
    /// </summary>
    private double[] SharesBy(double time)
    {
        TimeGrid grid = panel.Grid;
        int cell = grid.CellAt(time);
        double opens = grid.TimeOf(cell);
        bool isInside = cell < grid.Count && time > TimeGrid.Reach(opens);
        bool isShared = isInside && panel.Visits.Exact?.Contains(false) != false;
        double lead = isShared ? (time - opens) / (grid.TimeOf(cell + 1) - opens) : 0;
        var onLevels = new double[steps.Levels.Length];
        steps.AddGradient(cell, 1 - lead, onLevels);
        if (isShared)
        {
            steps.AddGradient(cell + 1, lead, onLevels);
        }
        return Vectors.AccumulateBack(onLevels);
    }

    /// <summary>A window that holds no jump, or an infinite one, tells nothing.</summary>
    private CountTerm TermOf(int visit, double mean, OpenWindows? open) =>
        mean > 0 && open?.IsCertain(visit) != true
            ? CountTerm.Of(panel.Response[visit], panel.Visits.Most(visit, Outcome.Count), mean)
            : default;

    /// <summary>Returns the part's mean.</summary>
    private double AddPart(Part part)
    {
        parts[partCount++] = part;
        return part.Rate * (steps.Levels[part.High] - steps.Levels[part.Low]);
    }

    private void AddWindow(int visit, double first, double second) =>
        windows[windowCount++] = new Slopes(
            panel.Owner[visit],
            partCount,
            panel.Visits.Exact?[visit] == true,
            first,
            second
        );

    /// <summary>A part of a window, whose mean is its rate times the rise between two levels.</summary>
    private readonly record struct Part(int Row, int Low, int High, double Rate);

    /// <summary>
    /// A window: its subject, one past its last part, its row's kind, and the first two derivatives of ℓ.
    /// </summary>
    private readonly record struct Slopes(int Subject, int End, bool IsExact, double First, double Second);
}

using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// A stratum whose windows with events are each one cell, as with exact times. A jump is then its events over its risk
/// sum (Breslow 1972), and the profile is Andersen and Gill's partial likelihood. Jumps between the same two ends share
/// a risk set, or slot, so a step in β costs nothing for each event.
/// </summary>
internal sealed class BreslowFit : StratumFit
{
    private readonly SegmentEnds ends;
    private readonly TimeGrid grid;
    private readonly double[] signedWeights;
    private readonly double[] observed;

    // By level, with a place for level 0.
    private readonly int[] cells;
    private readonly double[] events;
    private readonly int[] slotOf;

    // By slot.
    private readonly int[] firstEnd;
    private readonly double[] slotEvents;
    private double[] riskSums = [];

    /// <summary>[term][slot]: the covariate's mean over the risk set.</summary>
    private double[][] means = [];

    /// <summary>Σ d log d − d over the jumps: what the full likelihood adds to the partial one.</summary>
    private readonly double constant;
    private double[] information = [];

    /// <param name="ends">Who is at risk.</param>
    /// <param name="grid">The cells.</param>
    /// <param name="weights">The subjects' case weights.</param>
    /// <param name="cellEvents">[cell]: its weighted events.</param>
    /// <param name="observed">[term]: the covariate, summed over the weighted events.</param>
    public BreslowFit(SegmentEnds ends, TimeGrid grid, double[] weights, double[] cellEvents, double[] observed)
    {
        this.ends = ends;
        this.grid = grid;
        this.observed = observed;
        signedWeights = ends.SignedWeights(weights);
        int levels = 1 + cellEvents.Length - cellEvents.AsSpan().Count(0.0);
        cells = new int[levels];
        events = new double[levels];
        slotOf = new int[levels];
        var firsts = new List<int>();
        for (int cell = 1, level = 1, end = 0; level < levels; cell++)
        {
            if (cellEvents[cell] == 0)
            {
                continue;
            }
            while (ends.Cell[end] < cell)
            {
                end++;
            }
            if (firsts.Count == 0 || firsts[^1] != end)
            {
                firsts.Add(end);
            }
            cells[level] = cell;
            events[level] = cellEvents[cell];
            slotOf[level] = firsts.Count - 1;
            level++;
        }
        firstEnd = [.. firsts];
        slotEvents = new double[firstEnd.Length];
        for (int level = 1; level < levels; level++)
        {
            double own = events[level];
            slotEvents[slotOf[level]] += own;
            constant += own == 1 ? -1 : own * (Math.Log(own) - 1);
        }
        Convergence = new Convergence(Stop.Converged, 0, 0);
    }

    public override StepBaseline Steps =>
        field ??= new StepBaseline(grid, new Support(cells, grid.Count), Cumulate(null), informative =>
            Array.Fill(informative, true)
        );

    public override double[][] Drift => field ??= Array.ConvertAll(means, mean => Cumulate(Vectors.Scaled(mean, -1)));

    public override double[] Information => information;

    public override (double[] Score, double[] Information) MoveTo(double[] beta, Solver solver)
    {
        double[] risk = Vectors.Risk(ends.X, beta, signedWeights.Length);
        TensorPrimitives.Multiply(risk, signedWeights, risk);
        double[] scratch = [.. risk];
        riskSums = Vectors.Gather(Vectors.AccumulateBack(scratch), firstEnd);
        means = Array.ConvertAll(ends.X, column =>
        {
            TensorPrimitives.Multiply(risk, column, scratch);
            double[] sums = Vectors.Gather(Vectors.AccumulateBack(scratch), firstEnd);
            TensorPrimitives.Divide(sums, riskSums, sums);
            return sums;
        });
        Span<double> logs = scratch.AsSpan(0, riskSums.Length);
        TensorPrimitives.Log(riskSums, logs);
        Value = constant + Vectors.Dot(observed, beta) - Vectors.Dot(slotEvents, logs);

        // Each end's risk times the baseline there is its part of the expected events.
        Array.Clear(scratch);
        for (int slot = 0; slot < firstEnd.Length; slot++)
        {
            scratch[firstEnd[slot]] = slotEvents[slot] / riskSums[slot];
        }
        TensorPrimitives.Multiply(risk, Vectors.Accumulate(scratch), scratch);
        information = Vectors.Gram(ends.X, scratch, solver.Workers);
        Vectors.AddScaled(information, -1, Vectors.Gram(means, slotEvents, solver.Workers));
        return (Vectors.Difference(observed, Vectors.Totals(means, slotEvents)), information);
    }

    /// <summary>In the jumps the curvature is diagonal, with the inverse d/R².</summary>
    public override double[] Respond(double[] onLevels)
    {
        double[] change = Vectors.AccumulateBack([.. onLevels]);
        change[0] = 0;
        for (int level = 1; level < change.Length; level++)
        {
            double riskSum = riskSums[slotOf[level]];
            change[level] = change[level - 1] + change[level] * (events[level] / riskSum) / riskSum;
        }
        return change;
    }

    /// <summary>[level]: the sum of the jumps up to it, each times its slot's factor if there are any.</summary>
    private double[] Cumulate(double[]? factors)
    {
        var sums = new double[cells.Length];
        for (int level = 1; level < sums.Length; level++)
        {
            int slot = slotOf[level];
            sums[level] = sums[level - 1] + events[level] / riskSums[slot] * (factors?[slot] ?? 1);
        }
        return sums;
    }
}

using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// Solves Σ over events of mass · (x − x̄(t)) = 0 (Andersen and Gill 1982), where x̄ is the exp(x'β)-weighted mean over
/// the risk set. Ties are Breslow's, or Efron's with each tied event given the mean of their weights, as R's coxph has
/// it.
/// </summary>
internal sealed class AndersenGill
{
    private readonly RiskSets sets;
    private readonly double[][] x;
    private readonly double[] masses;
    private readonly double[] weights;
    private readonly double[] rowWeights;
    private readonly double[] slotMass;
    private readonly double[] observed;
    private readonly Workers workers;
    private readonly Optimum optimum;
    private readonly Dictionary<int, Tie> ties = [];

    /// <summary>By slot: x̄.</summary>
    private readonly double[][] mean;

    private readonly double[] riskSum;
    private readonly RiskEnds ends;

    /// <summary>[end]: its row's case weight, with the end's sign.</summary>
    private readonly double[] endWeights;

    /// <summary>Large arrays that every evaluation refills, and that influences then borrow.</summary>
    private readonly double[] endScratch;
    private readonly double[] rowScratch;
    private readonly double[] slotScratch;

    /// <summary>Where the likelihood was last evaluated.</summary>
    private double[] lastBeta = [];

    /// <summary>[term][subject], once all have been asked for. Any other influence is a combination of them.</summary>
    private double[][]? influences;

    /// <summary>A <paramref name="sibling"/> has the same risk sets and weights, and lends its work arrays.</summary>
    public AndersenGill(
        RiskSets sets,
        double[] masses,
        double[] weights,
        double[] start,
        Solver solver,
        AndersenGill? sibling = null
    )
    {
        this.sets = sets;
        x = sets.Design.X;
        this.masses = masses;
        this.weights = weights;
        workers = solver.Workers;
        rowWeights = sibling?.rowWeights ?? Vectors.Gather(weights, sets.Owner);
        slotMass = new double[sets.Slots];
        Hazard = Vectors.Blank<double>(sets.Slots);
        double[] rowMass = sibling?.rowScratch ?? Vectors.Blank<double>(rowWeights.Length);
        Array.Clear(rowMass);
        for (int e = 0; e < masses.Length; e++)
        {
            Cache.Warm(slotMass, sets.EventSlot, e);
            double mass = masses[e] * rowWeights[sets.EventRow[e]];
            slotMass[sets.EventSlot[e]] += mass;
            rowMass[sets.EventRow[e]] += mass;
        }
        foreach (int e in sets.TiedEvents.Where(e => rowWeights[sets.EventRow[e]] > 0))
        {
            ties.TryAdd(sets.EventSlot[e], new Tie(x.Length));
            ties[sets.EventSlot[e]].Rows.Add(sets.EventRow[e]);
        }
        observed = Vectors.Totals(x, rowMass);
        ends = sets.Ends(workers);
        endWeights = sibling?.endWeights ?? ends.Signed(rowWeights);
        endScratch = sibling?.endScratch ?? Vectors.Blank<double>(Math.Max(ends.Count, rowWeights.Length));
        rowScratch = rowMass;
        slotScratch = sibling?.slotScratch ?? Vectors.Blank<double>(sets.Slots);
        riskSum = Vectors.Blank<double>(sets.Slots);
        mean = Vectors.Generate(x.Length, _ => Vectors.Blank<double>(sets.Slots));
        Total = Vectors.Sum(slotMass);
        optimum = Newton.Maximize(Evaluate, start, Total, solver);
    }

    public double[] Beta => optimum.X;

    public Convergence Convergence => optimum.Convergence;

    /// <summary>The weighted mass of all events.</summary>
    public double Total { get; }

    /// <summary>The baseline's rise in each slot.</summary>
    public double[] Hazard { get; }

    /// <summary>exp(x'β) for each row.</summary>
    public double[] Risk => field ??= Vectors.Risk(x, lastBeta, rowWeights.Length, workers);

    /// <summary>Each row's hazard while it is at risk.</summary>
    private double[] Exposure => field ??= sets.SumOverRisk([.. Hazard]);

    /// <summary>Each row's expected mass, before case weights.</summary>
    public double[] Expected() => Vectors.Product(Risk, Exposure);

    /// <summary>Names the terms that do not vary within the risk sets that have events; or null.</summary>
    public string? Uninformed() =>
        new Cholesky([.. optimum.Information], x.Length, 0, 1e-10 * Total) is { Succeeded: false } factor
            ? sets.Design.Combination(factor.NullDirection())
            : null;

    /// <summary>The inverse information times a vector.</summary>
    public double[] Solve(double[] right) => optimum.Solve(right);

    /// <summary>Each event's direction'(x − x̄).</summary>
    public double[] Deviations(double[] direction)
    {
        double[] along = sets.Design.Combine(direction);
        double[] centre = Vectors.Combine(mean, direction, sets.Slots);
        double[] deviations = Vectors.Blank<double>(masses.Length);
        for (int e = 0; e < deviations.Length; e++)
        {
            Cache.Warm(centre, sets.EventSlot, e);
            deviations[e] = along[sets.EventRow[e]] - centre[sets.EventSlot[e]];
        }
        return deviations;
    }

    /// <summary>[term][subject]. The arrays are the caller's own.</summary>
    public double[][] Influence()
    {
        influences ??= Vectors.Generate(x.Length, j => Influence(Vectors.Unit(x.Length, j)));
        return Array.ConvertAll(influences, double[] (own) => [.. own]);
    }

    /// <summary>The influence on <paramref name="onBeta"/>'β, with the events' masses held fixed.</summary>
    public double[] Influence(double[] onBeta)
    {
        if (influences is not null)
        {
            return Vectors.Combine(influences, onBeta, weights.Length);
        }
        double[] direction = Solve(onBeta);
        double[] risk = Risk;
        double[] exposure = Exposure;
        double[] along = rowScratch;
        double[] centre = slotScratch;
        Vectors.Combine(x, direction, 0, along);
        Vectors.Combine(mean, direction, 0, centre);
        var influence = new double[weights.Length];
        int[] owner = sets.Owner;
        int[] row = sets.EventRow;
        int[] slot = sets.EventSlot;
        for (int e = 0; e < masses.Length; e++)
        {
            Cache.Warm(centre, slot, e);
            influence[owner[row[e]]] += masses[e] * (along[row[e]] - centre[slot[e]]);
        }
        TensorPrimitives.Multiply(centre, Hazard, centre);
        foreach (var (t, tie) in ties)
        {
            centre[t] = Vectors.Dot(tie.HazardSlope, direction);
            double relief = Vectors.Dot(tie.ReliefSlope, direction);
            tie.Rows.ForEach(s => influence[owner[s]] += risk[s] * (along[s] * tie.Relief - relief));
        }
        double[] centred = sets.SumOverRisk(centre, endScratch);
        for (int s = 0; s < risk.Length; s++)
        {
            influence[owner[s]] -= risk[s] * (along[s] * exposure[s] - centred[s]);
        }
        return influence;
    }

    /// <summary>The influence on Σ onHazard · hazard + onBeta'β.</summary>
    public double[] Influence(double[] onHazard, double[] onBeta)
    {
        double[] perRisk = Vectors.Generate(sets.Slots, t =>
            slotMass[t] > 0 ? onHazard[t] * Hazard[t] / riskSum[t] : 0
        );
        double[] onMean = Vectors.Product(onHazard, Hazard);
        double[] onDirection = [.. onBeta];
        foreach (var (t, tie) in ties)
        {
            perRisk[t] = onHazard[t] * tie.HazardPerRisk;
            onMean[t] = 0;
            Vectors.AddScaled(onDirection, -onHazard[t], tie.HazardSlope);
        }
        double[] byRow = Vectors.Scaled(Vectors.Product(Risk, sets.SumOverRisk(perRisk)), -1);
        double[] perMass = Vectors.Generate(sets.Slots, t =>
            slotMass[t] > 0 ? onHazard[t] * Hazard[t] / slotMass[t] : 0
        );
        for (int e = 0; e < masses.Length; e++)
        {
            Cache.Warm(perMass, sets.EventSlot, e);
            byRow[sets.EventRow[e]] += masses[e] * perMass[sets.EventSlot[e]];
        }
        foreach (var (t, tie) in ties)
        {
            tie.Rows.ForEach(s => byRow[s] += Risk[s] * onHazard[t] * tie.HazardPerTiedRisk);
        }
        double[] influence = BySubject(byRow);
        Vectors.AddScaled(influence, 1, Influence(Vectors.Difference(onDirection, Vectors.Totals(mean, onMean))));
        return influence;
    }

    private double[] BySubject(double[] byRow)
    {
        var sums = new double[weights.Length];
        for (int s = 0; s < byRow.Length; s++)
        {
            sums[sets.Owner[s]] += byRow[s];
        }
        return sums;
    }

    private double Evaluate(double[] beta, double[] gradient, double[] information)
    {
        lastBeta = [.. beta];
        double[] risks = endScratch;
        workers.Ranges(ends.Count, 2 + x.Length / 2, (from, to) =>
        {
            for (; from < to; from += Vectors.Block)
            {
                Span<double> block = risks.AsSpan(from, Math.Min(Vectors.Block, to - from));
                Vectors.Combine(ends.X, beta, from, block);
                TensorPrimitives.Exp(block, block);
                TensorPrimitives.Multiply(block, endWeights.AsSpan(from, block.Length), block);
            }
        });
        (Workers.Chunks((long)ends.Count * (1 + x.Length)) > 1 ? workers : workers.Serial).For(1 + x.Length, j =>
            ends.SumAtRisk(risks, j == 0 ? null : ends.X[j - 1], j == 0 ? riskSum : mean[j - 1])
        );
        workers.Ranges(riskSum.Length, 2 + x.Length / 2, FindMeans);
        double[] plainMass = ties.Count == 0 ? slotMass : [.. slotMass];
        double value = Vectors.Dot(observed, beta) - (ties.Count == 0 ? 0 : CorrectTies(beta, plainMass, information));
        Hazard.CopyTo(slotScratch, 0);
        Vectors.AddScaled(information, 1, ends.Gram(risks, Hazard, Vectors.Accumulate(slotScratch), workers));
        double[] sums = workers.Sum(
            sets.Slots,
            4 + x.Length * x.Length / 8,
            1 + x.Length + information.Length,
            (from, to, own) => AddSlots(from, to, plainMass, own)
        );
        Vectors.Difference(observed, sums[1..(1 + x.Length)]).CopyTo(gradient, 0);
        Vectors.AddScaled(information, -1, sums.AsSpan(1 + x.Length));
        return value - sums[0];
    }

    /// <summary>Turns the sums over the risk sets into hazards and means.</summary>
    private void FindMeans(int from, int to)
    {
        Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, to - from)];
        for (; from < to; from += buffer.Length)
        {
            Span<double> inverses = buffer[..Math.Min(buffer.Length, to - from)];
            Span<double> sums = riskSum.AsSpan(from, inverses.Length);
            ReadOnlySpan<double> mass = slotMass.AsSpan(from, inverses.Length);
            for (int t = 0; t < sums.Length; t++)
            {
                sums[t] = mass[t] > 0 ? sums[t] : 1;
            }
            TensorPrimitives.Divide(1, sums, inverses);
            TensorPrimitives.Multiply(mass, inverses, Hazard.AsSpan(from));
            foreach (double[] column in mean)
            {
                Span<double> own = column.AsSpan(from, inverses.Length);
                TensorPrimitives.Multiply(own, inverses, own);
            }
        }
    }

    /// <summary>
    /// Adds Σ mass · log S and Σ mass · x̄x̄' outside the ties, and between those Σ mass · x̄ over all.
    /// </summary>
    private void AddSlots(int from, int to, double[] plainMass, double[] sums)
    {
        Span<double> buffer = stackalloc double[Math.Min(Vectors.Block, to - from)];
        for (; from < to; from += buffer.Length)
        {
            workers.ThrowIfCancelled();
            Span<double> logs = buffer[..Math.Min(buffer.Length, to - from)];
            TensorPrimitives.Log(riskSum.AsSpan(from, logs.Length), logs);
            sums[0] += Vectors.Dot(logs, plainMass.AsSpan(from, logs.Length));
            Vectors.AddGram(mean, from, plainMass.AsSpan(from, logs.Length), sums.AsSpan(1 + x.Length));
            for (int j = 0; j < x.Length; j++)
            {
                sums[1 + j] += Vectors.Dot(mean[j].AsSpan(from, logs.Length), slotMass.AsSpan(from, logs.Length));
            }
        }
    }

    /// <summary>Takes the ties' masses out of the plain ones, and returns their sum of logarithms.</summary>
    private double CorrectTies(double[] beta, double[] plainMass, double[] information)
    {
        double[] weighted = Vectors.Weighted(Vectors.Risk(x, beta, rowWeights.Length, workers), rowWeights);
        double[] escaped = rowScratch;
        Array.Clear(escaped);
        double logs = 0;
        foreach (var (t, tie) in ties)
        {
            logs += CorrectTie(t, tie, weighted, information);
            plainMass[t] = 0;
            tie.Rows.ForEach(s => escaped[s] += weighted[s] * tie.Relief);
        }
        Vectors.AddScaled(information, -1, Vectors.Gram(x, escaped, workers));
        return logs;
    }

    /// <summary>
    /// Efron's correction: the k-th of d tied events sees the risk sum S less k/d of the tied rows' sum D. Rewrites the
    /// slot's hazard and means, adds its outer products, and returns its sum of logarithms.
    /// </summary>
    private double CorrectTie(int t, Tie tie, double[] weighted, double[] information)
    {
        double tied = tie.Rows.Sum(s => weighted[s]);
        double each = slotMass[t] / tie.Rows.Count;
        double logs = 0;
        double[] all = Vectors.Generate(x.Length, j => mean[j][t] * riskSum[t]);
        double[] own = Vectors.Generate(x.Length, j => tie.Rows.Sum(s => weighted[s] * x[j][s]));
        double hazard = 0;
        double relief = 0;
        double square0 = 0;
        double square1 = 0;
        double square2 = 0;
        for (int k = 0; k < tie.Rows.Count; k++)
        {
            double share = (double)k / tie.Rows.Count;
            double sum = riskSum[t] - share * tied;
            double once = each / sum;
            double twice = once / sum;
            logs += each * Math.Log(sum);
            hazard = hazard + once;
            relief = relief + share * once;
            square0 = square0 + twice;
            square1 = square1 + share * twice;
            square2 = square2 + share * share * twice;
        }
        Hazard[t] = hazard;
        tie.Relief = relief;
        tie.HazardPerRisk = square0;
        tie.HazardPerTiedRisk = square1;
        for (int j = 0; j < x.Length; j++)
        {
            mean[j][t] = (all[j] * hazard - own[j] * relief) / slotMass[t];
            tie.HazardSlope[j] = all[j] * square0 - own[j] * square1;
            tie.ReliefSlope[j] = all[j] * square1 - own[j] * square2;
            for (int k = 0; k < x.Length; k++)
            {
                information[j * x.Length + k] -= tie.HazardSlope[j] * all[k] - tie.ReliefSlope[j] * own[k];
            }
        }
        return logs;
    }

    private sealed class Tie(int width)
    {
        public List<int> Rows { get; } = [];

        /// <summary>The hazard that a tied row escapes, and its derivative in −β.</summary>
        public double Relief { get; set; }

        public double[] ReliefSlope { get; } = new double[width];

        /// <summary>The hazard's derivative in −β, which without ties is the hazard times x̄.</summary>
        public double[] HazardSlope { get; } = new double[width];

        /// <summary>The hazard's derivatives in −S and in D.</summary>
        public double HazardPerRisk { get; set; }

        public double HazardPerTiedRisk { get; set; }
    }
}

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

    /// <summary>
    /// Large arrays that every evaluation refills, and that influences then borrow: by row, then by slot.
    /// </summary>
    private readonly double[] risk;
    private readonly double[] weighted;
    private readonly double[] exposure;
    private readonly double[] rowScratch;
    private readonly double[] riskSum;
    private readonly double[] slotScratch;
    private readonly double[] moments;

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
        Hazard = new double[sets.Slots];
        double[] rowMass = sibling?.rowScratch ?? Vectors.Blank<double>(rowWeights.Length);
        Array.Clear(rowMass);
        for (int e = 0; e < masses.Length; e++)
        {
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
        int rows = rowWeights.Length;
        risk = Vectors.Blank<double>(rows);
        exposure = Vectors.Blank<double>(rows);
        riskSum = Vectors.Blank<double>(sets.Slots);
        rowScratch = rowMass;
        (weighted, slotScratch, moments) = sibling is not null
            ? (sibling.weighted, sibling.slotScratch, sibling.moments)
            : (
                Vectors.Blank<double>(rows),
                Vectors.Blank<double>(sets.Slots),
                Vectors.Blank<double>(checked(sets.Slots * (x.Length + 1)))
            );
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
    public double[] Risk => risk;

    /// <summary>Each row's expected mass, before case weights.</summary>
    public double[] Expected() => Vectors.Product(risk, exposure);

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
            deviations[e] = along[sets.EventRow[e]] - centre[sets.EventSlot[e]];
        }
        return deviations;
    }

    public double[][] Influence() => Vectors.Generate(x.Length, j => Influence(Vectors.Unit(x.Length, j)));

    /// <summary>The influence on <paramref name="onBeta"/>'β, with the events' masses held fixed.</summary>
    public double[] Influence(double[] onBeta)
    {
        double[] direction = Solve(onBeta);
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
            influence[owner[row[e]]] += masses[e] * (along[row[e]] - centre[slot[e]]);
        }
        TensorPrimitives.Multiply(centre, Hazard, centre);
        foreach (var (t, tie) in ties)
        {
            centre[t] = Vectors.Dot(tie.HazardSlope, direction);
            double relief = Vectors.Dot(tie.ReliefSlope, direction);
            tie.Rows.ForEach(s => influence[owner[s]] += risk[s] * (along[s] * tie.Relief - relief));
        }
        double[] centred = sets.SumOverRisk(centre, weighted);
        for (int s = 0; s < centred.Length; s++)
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
        double[] byRow = Vectors.Scaled(Vectors.Product(risk, sets.SumOverRisk(perRisk)), -1);
        for (int e = 0; e < masses.Length; e++)
        {
            int t = sets.EventSlot[e];
            byRow[sets.EventRow[e]] += slotMass[t] > 0 ? masses[e] * onHazard[t] * Hazard[t] / slotMass[t] : 0;
        }
        foreach (var (t, tie) in ties)
        {
            tie.Rows.ForEach(s => byRow[s] += risk[s] * onHazard[t] * tie.HazardPerTiedRisk);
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
        workers.Ranges(risk.Length, 2 + x.Length / 2, (from, to) =>
        {
            for (; from < to; from += Vectors.Block)
            {
                Span<double> block = risk.AsSpan(from, Math.Min(Vectors.Block, to - from));
                Vectors.Combine(x, beta, from, block);
                TensorPrimitives.Exp(block, block);
                TensorPrimitives.Multiply(block, rowWeights.AsSpan(from, block.Length), weighted.AsSpan(from));
            }
        });
        sets.SumAtRisk(weighted, x, moments);
        workers.Ranges(riskSum.Length, 2 + x.Length / 2, FindMeans);
        double[] plainMass = ties.Count == 0 ? slotMass : [.. slotMass];
        double value = Vectors.Dot(observed, beta);
        foreach (var (t, tie) in ties)
        {
            value -= CorrectTie(t, tie, information);
            plainMass[t] = 0;
        }
        Hazard.CopyTo(slotScratch, 0);
        double[] expected = rowScratch;
        double[] logs = slotScratch;
        TensorPrimitives.Multiply(weighted, sets.SumOverRisk(slotScratch, exposure), expected);
        TensorPrimitives.Log(riskSum, logs);
        foreach (var tie in ties.Values)
        {
            tie.Rows.ForEach(s => expected[s] -= weighted[s] * tie.Relief);
        }
        Vectors.Difference(observed, Vectors.Totals(mean, slotMass)).CopyTo(gradient, 0);
        Vectors.AddScaled(information, 1, Vectors.Gram(x, expected, workers));
        Vectors.AddScaled(information, -1, Vectors.Gram(mean, plainMass, workers));
        return value - Vectors.Dot(plainMass, logs);
    }

    private void FindMeans(int from, int to)
    {
        int width = x.Length + 1;
        for (int t = from; t < to; t++)
        {
            double inverse = 1 / (riskSum[t] = slotMass[t] > 0 ? moments[t * width] : 1);
            Hazard[t] = slotMass[t] * inverse;
            for (int j = 1; j < width; j++)
            {
                mean[j - 1][t] = moments[t * width + j] * inverse;
            }
        }
    }

    /// <summary>
    /// Efron's correction: the k-th of d tied events sees the risk sum S less k/d of the tied rows' sum D. Rewrites the
    /// slot's hazard and means, adds its outer products, and returns its sum of logarithms.
    /// </summary>
    private double CorrectTie(int t, Tie tie, double[] information)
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

using System.Numerics.Tensors;

namespace PanelBridge.Models;

/// <summary>
/// Solves Σ over events of mass · (x − x̄(t)) = 0 (Andersen and Gill 1982), where x̄ is the exp(x'β)-weighted mean over the risk
/// set. Ties are Breslow's, or Efron's with each tied event given the mean of their weights, as R's coxph has it.
/// </summary>
internal sealed class AndersenGill
{
    private readonly RiskSets sets;
    private readonly double[][] x;
    private readonly double[] masses, weights, rowWeights, slotMass, observed;
    private readonly Workers workers;
    private readonly Optimum optimum;
    private readonly Dictionary<int, Tie> ties = [];

    /// <summary>By slot: x̄, and the derivative of the hazard in −β.</summary>
    private readonly double[][] mean, hazardSlope;
    private double[] risk = [], riskSum = [];

    public AndersenGill(RiskSets sets, double[] masses, double[] weights, double[] start, Solver solver)
    {
        (this.sets, x, this.masses, this.weights, workers) = (sets, sets.Design.X, masses, weights, solver.Workers);
        rowWeights = Vectors.Gather(weights, sets.Owner);
        (slotMass, Hazard) = (new double[sets.Slots], new double[sets.Slots]);
        var rowMass = new double[rowWeights.Length];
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
        (mean, hazardSlope) = (new double[x.Length][], Vectors.Generate(x.Length, _ => new double[sets.Slots]));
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
    public double[] Expected() => Vectors.Product(risk, sets.SumOverRisk(Hazard));

    /// <summary>Names the terms that do not vary within the risk sets that have events; or null.</summary>
    public string? Uninformed() =>
        new Cholesky([.. optimum.Information], x.Length, 0, 1e-10 * Total) is { Succeeded: false } factor ? sets.Design.Involved(factor.NullDirection()) : null;

    /// <summary>The inverse information times a vector.</summary>
    public double[] Solve(double[] right) => optimum.Solve(right);

    /// <summary>Each event's direction'(x − x̄).</summary>
    public double[] Deviations(double[] direction)
    {
        double[] along = sets.Design.Combine(direction), centre = Vectors.Combine(mean, direction, sets.Slots), deviations = Vectors.Blank<double>(masses.Length);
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
        double[] direction = Solve(onBeta), along = sets.Design.Combine(direction), deviations = Deviations(direction);
        double[] exposure = sets.SumOverRisk(Hazard), centred = sets.SumOverRisk(Vectors.Combine(hazardSlope, direction, sets.Slots));
        double[] byRow = Vectors.Generate(along.Length, s => -risk[s] * (along[s] * exposure[s] - centred[s]));
        for (int e = 0; e < masses.Length; e++)
        {
            byRow[sets.EventRow[e]] += masses[e] * deviations[e];
        }
        foreach (var tie in ties.Values)
        {
            double centre = Vectors.Dot(tie.ReliefSlope, direction);
            tie.Rows.ForEach(s => byRow[s] += risk[s] * (along[s] * tie.Relief - centre));
        }
        return BySubject(byRow);
    }

    /// <summary>The influence on Σ onHazard · hazard + onBeta'β.</summary>
    public double[] Influence(double[] onHazard, double[] onBeta)
    {
        double[] perRisk = Vectors.Generate(sets.Slots, t => slotMass[t] > 0 ? onHazard[t] * Hazard[t] / riskSum[t] : 0);
        foreach (var (t, tie) in ties)
        {
            perRisk[t] = onHazard[t] * tie.HazardPerRisk;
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
        Vectors.AddScaled(influence, 1, Influence(Vectors.Difference(onBeta, Vectors.Totals(hazardSlope, onHazard))));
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
        risk = sets.Design.Risk(beta);
        double[] weighted = Vectors.Product(risk, rowWeights);
        (weighted.Length > 50_000 ? workers : workers.Serial).For(x.Length + 1, j =>
            _ = j == x.Length ? riskSum = sets.SumAtRisk(weighted) : mean[j] = sets.SumAtRisk(Vectors.Product(weighted, x[j])));
        double[] plainMass = ties.Count == 0 ? slotMass : [.. slotMass];
        for (int t = 0; t < riskSum.Length; t++)
        {
            riskSum[t] = slotMass[t] > 0 ? riskSum[t] : 1;
        }
        TensorPrimitives.Divide(slotMass, riskSum, Hazard);
        for (int j = 0; j < x.Length; j++)
        {
            TensorPrimitives.Divide(mean[j], riskSum, mean[j]);
            TensorPrimitives.Multiply(mean[j], Hazard, hazardSlope[j]);
        }
        double value = Vectors.Dot(observed, beta);
        foreach (var (t, tie) in ties)
        {
            value -= CorrectTie(t, tie, weighted, information);
            plainMass[t] = 0;
        }
        double[] logs = Vectors.Blank<double>(riskSum.Length), expected = Vectors.Product(weighted, sets.SumOverRisk(Hazard));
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

    /// <summary>
    /// Efron's correction: the k-th of d tied events sees the risk sum S less k/d of the tied rows' sum D. Rewrites the slot's
    /// hazard and means, adds its outer products, and returns its sum of logarithms.
    /// </summary>
    private double CorrectTie(int t, Tie tie, double[] weighted, double[] information)
    {
        double tied = tie.Rows.Sum(s => weighted[s]), each = slotMass[t] / tie.Rows.Count, logs = 0;
        double[] all = Vectors.Generate(x.Length, j => mean[j][t] * riskSum[t]), own = Vectors.Generate(x.Length, j => tie.Rows.Sum(s => weighted[s] * x[j][s]));
        double hazard = 0, relief = 0, square0 = 0, square1 = 0, square2 = 0;
        for (int k = 0; k < tie.Rows.Count; k++)
        {
            double share = (double)k / tie.Rows.Count, sum = riskSum[t] - share * tied, once = each / sum, twice = once / sum;
            logs += each * Math.Log(sum);
            (hazard, relief) = (hazard + once, relief + share * once);
            (square0, square1, square2) = (square0 + twice, square1 + share * twice, square2 + share * share * twice);
        }
        (Hazard[t], tie.Relief, tie.HazardPerRisk, tie.HazardPerTiedRisk) = (hazard, relief, square0, square1);
        for (int j = 0; j < x.Length; j++)
        {
            mean[j][t] = (all[j] * hazard - own[j] * relief) / slotMass[t];
            hazardSlope[j][t] = all[j] * square0 - own[j] * square1;
            tie.ReliefSlope[j] = all[j] * square1 - own[j] * square2;
            for (int k = 0; k < x.Length; k++)
            {
                information[j * x.Length + k] -= hazardSlope[j][t] * all[k] - tie.ReliefSlope[j] * own[k];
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

        /// <summary>The hazard's derivatives in −S and in D.</summary>
        public double HazardPerRisk { get; set; }

        public double HazardPerTiedRisk { get; set; }
    }
}

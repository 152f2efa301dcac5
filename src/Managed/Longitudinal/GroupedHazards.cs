using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Proportional hazards for grouped times (Prentice and Gloeckler 1978): a subject at risk leaves with chance 1 −
/// exp(−h exp(x'φ)). Each time's h is profiled out.
/// </summary>
internal sealed class GroupedHazards
{
    private readonly RiskSets sets;
    private readonly double[] weights;
    private readonly Workers workers;
    private readonly IGrouping<int, int>[] leavers;

    /// <summary>[subject]: the score of its leaving, in its log hazard then.</summary>
    private readonly double[] pulls;

    /// <summary>[slot]: the information of log h, and [slot][term] that between log h and φ.</summary>
    private readonly double[] stiffnesses;
    private readonly double[]?[] crosses;

    /// <summary>Every distinct time must have a slot of its own, and nobody may leave at the last.</summary>
    public GroupedHazards(RiskSets sets, double[] weights, double[] start, Solver solver)
    {
        this.sets = sets;
        this.weights = weights;
        workers = solver.Workers;
        Hazard = new double[sets.Slots];
        pulls = new double[weights.Length];
        stiffnesses = new double[sets.Slots];
        crosses = new double[sets.Slots][];
        leavers = [.. sets.EventRow.Where(i => weights[i] > 0).GroupBy(i => sets.To[i]).OrderBy(group => group.Key)];
        Optimum = Newton.Maximize(Evaluate, start, sets.EventRow.Sum(i => weights[i]), solver);
    }

    public Optimum Optimum { get; }

    public double[] Hazard { get; }

    /// <summary>The influence on Σ onHazard · hazard + onPhi'φ.</summary>
    public double[] Influence(double[] onHazard, double[] onPhi)
    {
        double[] onLog = Vectors.Product(onHazard, Hazard);
        double[] onProfile = [.. onPhi];
        int[] slots = [.. Enumerable.Range(0, sets.Slots).Where(slot => crosses[slot] is not null)];
        foreach (int slot in slots)
        {
            Vectors.AddScaled(onProfile, -onLog[slot] / stiffnesses[slot], crosses[slot]);
        }
        double[] direction = Optimum.Solve(onProfile);
        var logDirection = new double[sets.Slots];
        foreach (int slot in slots)
        {
            logDirection[slot] = (onLog[slot] - Vectors.Dot(crosses[slot], direction)) / stiffnesses[slot];
        }
        double[] along = sets.Design.Combine(direction);
        double[] risk = sets.Design.Risk(Optimum.X);
        double[] cumulative = Vectors.Accumulate([.. Hazard]);
        double[] moved = Vectors.Accumulate(Vectors.Product(Hazard, logDirection));
        return Vectors.Generate(risk.Length, i =>
        {
            int last = sets.To[i];
            double staying = risk[i] * (along[i] * cumulative[last - 1] + moved[last - 1]);
            return pulls[i] * (along[i] + logDirection[last]) - staying;
        });
    }

    private double Evaluate(double[] phi, double[] gradient, double[] information)
    {
        double[][] x = sets.Design.X;
        double[] risk = sets.Design.Risk(phi);
        double[] weighted = Vectors.Product(risk, weights);
        double[] atRisk = sets.SumAtRisk(weighted);
        double[][] moments = Array.ConvertAll(x, column => sets.SumAtRisk(Vectors.Product(weighted, column)));
        double[] slopes = new double[risk.Length];
        double[] bends = new double[risk.Length];
        double value = 0;

        // If nobody stays past a time, its hazard is infinite and its term is 0.
        foreach (var group in leavers.Where(group => atRisk[group.Key + 1] != 0))
        {
            int slot = group.Key;
            double staying = atRisk[slot + 1];
            double hazard = Hazard[slot] = Solve(group, risk, staying);
            double stiffness = hazard * staying;
            double[] cross = Array.ConvertAll(moments, moment => hazard * moment[slot + 1]);
            foreach (int i in group)
            {
                double mean = hazard * risk[i];
                double chance = Elementary.ChanceOfAny(mean);
                double pull = mean * Math.Exp(-mean) / chance;
                pulls[i] = pull;
                slopes[i] = weights[i] * pull;
                bends[i] = weights[i] * pull * (mean + pull - 1);
                value += weights[i] * Math.Log(chance);
                stiffness += bends[i];
                for (int j = 0; j < x.Length; j++)
                {
                    cross[j] += bends[i] * x[j][i];
                }
            }
            stiffnesses[slot] = stiffness;
            crosses[slot] = cross;
            Vectors.AddOuter(information, -1 / stiffness, cross, cross);
        }
        double[] cumulative = Vectors.Accumulate([.. Hazard]);
        double[] survived = Vectors.Generate(risk.Length, i => weighted[i] * cumulative[sets.To[i] - 1]);
        Vectors.Totals(x, Vectors.Difference(slopes, survived)).CopyTo(gradient, 0);
        Vectors.AddScaled(bends, 1, survived);
        Vectors.AddScaled(information, 1, Vectors.Gram(x, bends, workers));
        return value - Vectors.Sum(survived);
    }

    /// <summary>
    /// Solves Σ weight · risk/(exp(h · risk) − 1) = staying. The left side is convex, so Newton's steps rise to the
    /// root from below.
    /// </summary>
    private double Solve(IEnumerable<int> group, double[] risk, double staying)
    {
        double hazard = group.Sum(i => weights[i]) / (staying + group.Sum(i => weights[i] * risk[i]) / 2);
        for (int round = 0; round < 200; round++)
        {
            double excess = -staying;
            double slope = 0;
            foreach (int i in group)
            {
                double odds = Math.Exp(-hazard * risk[i]) / Elementary.ChanceOfAny(hazard * risk[i]);
                excess += weights[i] * risk[i] * odds;
                slope += weights[i] * risk[i] * risk[i] * odds * (1 + odds);
            }
            hazard += excess / slope;
            if (!(Math.Abs(excess) > 1e-13 * staying))
            {
                break;
            }
        }
        return hazard;
    }
}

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

    /// <summary>Every distinct time must have a slot of its own, and nobody may leave at the last.</summary>
    public GroupedHazards(RiskSets sets, double[] weights, double[] start, Solver solver)
    {
        this.sets = sets;
        this.weights = weights;
        workers = solver.Workers;
        Hazard = new double[sets.Slots];
        leavers = [.. sets.EventRow.Where(i => weights[i] > 0).GroupBy(i => sets.To[i]).OrderBy(group => group.Key)];
        Optimum = Newton.Maximize(Evaluate, start, sets.EventRow.Sum(i => weights[i]), solver);
    }

    public Optimum Optimum { get; }

    public double[] Hazard { get; }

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
                slopes[i] = weights[i] * pull;
                bends[i] = weights[i] * pull * (mean + pull - 1);
                value = value + weights[i] * Math.Log(chance);
                stiffness = stiffness + bends[i];
                for (int j = 0; j < x.Length; j++)
                {
                    cross[j] += bends[i] * x[j][i];
                }
            }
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
                excess = excess + weights[i] * risk[i] * odds;
                slope = slope + weights[i] * risk[i] * risk[i] * odds * (1 + odds);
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

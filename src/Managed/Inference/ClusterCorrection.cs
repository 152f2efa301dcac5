using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// A large cluster draws the fit to itself more in some directions than in others: most in a term that is constant
/// within it. So its influence on the coefficients is multiplied by (I − H)⁻¹, as in a one-step jackknife, and not by
/// one 1/(1 − h). Any other influence follows, as far as it moves with the coefficients' from subject to subject.
/// </summary>
internal sealed class ClusterCorrection
{
    /// <summary>Keeps the inverse finite where a cluster's rows are dependent. Less would magnify rounding.</summary>
    private const double Ridge = 1e-8;

    private readonly Units units;
    private readonly double[] subjectWeights;

    /// <summary>[term][subject].</summary>
    private readonly double[][] onBeta;
    private readonly Cholesky regression;

    /// <summary>Each large cluster, and by term what to add to its influence before the division by 1 − h.</summary>
    private readonly List<(int Cluster, double[] Shift)> shifts = [];

    public ClusterCorrection(FittedModel fit)
    {
        units = fit.Panel.Units;
        subjectWeights = fit.Weights;
        int width = fit.Panel.Design.Width;
        onBeta = fit.Solution.Influence()[..width];
        regression = new Cholesky(Vectors.Gram(onBeta, subjectWeights, fit.Workers), width);
        double[][] byCluster = Array.ConvertAll(onBeta, units.Sum);
        DegreesOfFreedom freedom = fit.Freedom;
        foreach (var (position, cluster) in fit.Leverage.Kept.Index())
        {
            if (!fit.Leverage.IsLargeCluster(cluster))
            {
                continue;
            }
            double[] own = Array.ConvertAll(byCluster, column => column[cluster]);
            double[] adjusted = Adjust(own, freedom, position);
            double room = Leverage.Room(fit.Leverage.Values[cluster]);
            shifts.Add((cluster, Vectors.Difference(Vectors.Scaled(adjusted, room), own)));
        }
    }

    /// <summary>[cluster]: the influence that gives the corrected one on division by 1 − h.</summary>
    public double[] Sum(double[] influence)
    {
        double[] sums = units.Sum(influence);
        int term = Array.IndexOf(onBeta, influence);
        if (term < 0 && !regression.Succeeded)
        {
            return sums;
        }
        double[] slopes =
            term >= 0
                ? Vectors.Unit(onBeta.Length, term)
                : regression.Solve(Vectors.Totals(onBeta, Vectors.Product(influence, subjectWeights)));
        foreach (var (cluster, shift) in shifts)
        {
            sums[cluster] += Vectors.Dot(slopes, shift);
        }
        return sums;
    }

    /// <summary>
    /// Finds the smallest residuals on the cluster's rows that give its influence, and multiplies each by its row's
    /// factor. The rows are orthogonal, so that applies (I − H)⁻¹.
    /// </summary>
    private static double[] Adjust(double[] influence, DegreesOfFreedom freedom, int position)
    {
        // The whitening is triangular with the intercept first, so the coefficients' part stands by itself.
        double[][] whitening = Array.ConvertAll(freedom.Whitening[1..], row => row[1..]);
        int width = influence.Length;
        double[] score = [.. influence];
        for (int j = width - 1; j >= 0; j--)
        {
            score[j] /= whitening[j][j];
            Vectors.AddScaled(score.AsSpan(0, j), -score[j], whitening[j].AsSpan(0, j));
        }

        Range own = freedom.Start[position]..freedom.Start[position + 1];
        double[] factors = freedom.RowFactors[own];
        double[][] rows = Vectors.Generate(factors.Length, k =>
            Vectors.Generate(width, j => freedom.Rows[j + 1][own.Start.Value + k])
        );
        double[] gram = Vectors.Join(rows.Select(row => Vectors.Totals(rows, row)));
        for (int k = 0; k < rows.Length; k++)
        {
            gram[k * (rows.Length + 1)] += Ridge;
        }
        var factor = new Cholesky(gram, rows.Length);
        double[] residuals = factor.Solve(Vectors.Totals(rows, score));

        // A second solve takes back the ridge's shrinkage.
        Vectors.AddScaled(residuals, Ridge, factor.Solve(residuals));
        for (int k = 0; k < rows.Length; k++)
        {
            Vectors.AddScaled(score, (factors[k] - 1) * residuals[k], rows[k]);
        }
        return Vectors.Combine(whitening, score, width);
    }
}

using MathNet.Numerics.LinearAlgebra;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Inference;

/// <summary>Degrees of freedom as their papers write them, with a hat matrix of rows × rows.</summary>
internal sealed class LiteralFreedom
{
    private readonly Matrix<double> x;
    private readonly Matrix<double> coefficients;
    private readonly int[] owner;
    private readonly int[]? clusters;

    public LiteralFreedom(FittedModel fit)
    {
        double[] information = fit.Solution.RowInformation();
        double[][] columns = fit.Panel.Design.WithIntercept();
        x = Matrix<double>.Build.Dense(information.Length, columns.Length, (r, j) =>
            Math.Sqrt(information[r]) * columns[j][r]
        );
        coefficients = x * x.TransposeThisAndMultiply(x).Inverse();
        owner = fit.Panel.Changes?.Owner ?? [.. Enumerable.Range(0, information.Length)];
        clusters = fit.Panel.Units.Cluster;
        owner = clusters is null ? owner : Vectors.Gather(clusters, owner);
    }

    /// <summary>
    /// [row][row]: what a unit's residuals are multiplied by. It is (I − H)⁻¹ for a cluster, and for a subject
    /// 1/(1 − h) with the sum of its hat values.
    /// </summary>
    private Matrix<double> Correction(Matrix<double> hat, int unit)
    {
        Matrix<double> own = Matrix<double>.Build.DenseDiagonal(owner.Length, owner.Length, r =>
            owner[r] == unit ? 1 : 0
        );
        Matrix<double> block = own * hat * own;
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(owner.Length);
        return clusters is null ? own / (1 - block.Trace()) : own * (identity - block).Inverse();
    }

    /// <summary>The adjusted covariance of the intercept and coefficients, from each row's Pearson residual.</summary>
    public Matrix<double> Covariance(double[] residuals)
    {
        Matrix<double> hat = coefficients.TransposeAndMultiply(x);
        Vector<double> errors = Vector<double>.Build.Dense(residuals);
        return owner
            .Distinct()
            .Select(unit => Correction(hat, unit) * errors * coefficients)
            .Select(change => change.OuterProduct(change))
            .Aggregate((a, b) => a + b);
    }

    /// <summary>(Σ g² (1 − h))² / Σ g_i² g_k² (I − H)_ik², for one row a subject.</summary>
    public double BellMcCaffrey(int term)
    {
        double[][] rows = x.ToRowArrays();
        double[][] weights = coefficients.ToRowArrays();
        double Residual(int i, int k) => (i == k ? 1 : 0) - Vectors.Dot(weights[i], rows[k]);
        double[] squares = [.. weights.Select((own, i) => Math.Pow(own[term + 1] / Residual(i, i), 2))];
        double mean = 0;
        double variance = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            mean += squares[i] * Residual(i, i);
            for (int k = 0; k < rows.Length; k++)
            {
                double entry = Residual(i, k);
                variance += squares[i] * squares[k] * entry * entry;
            }
        }
        return mean * mean / variance;
    }

    /// <summary>
    /// The Wishart's degrees of freedom that match the spread of the subjects' own terms in the adjusted sandwich.
    /// </summary>
    public static double FromInfluences(FittedModel fit, params double[][] contrasts)
    {
        Matrix<double> influence = Matrix<double>.Build.DenseOfRowArrays(
            fit.Solution.Influence()[..fit.Panel.Design.Width]
        );
        Matrix<double> scores = Matrix<double>.Build.DenseOfRowArrays(contrasts) * influence;
        scores = scores.MapIndexed((_, i, score) => score / (1 - fit.Leverage.Values[i]));
        scores = scores.TransposeAndMultiply(scores).Cholesky().Factor.Inverse() * scores;
        int count = contrasts.Length;
        Matrix<double> mean = Matrix<double>.Build.DenseIdentity(count) / scores.ColumnCount;
        double variance = scores
            .EnumerateColumns()
            .Sum(own => Math.Pow((own.OuterProduct(own) - mean).FrobeniusNorm(), 2));
        return Math.Max(4, count * (count + 1) / variance);
    }

    public double Wishart(double[] contrast) => Moments(contrast).Wishart;

    /// <summary>
    /// The matching Wishart's degrees of freedom, and by how much the sandwich overstates the variance.
    /// </summary>
    public (double Wishart, double Overstated) Moments(params double[][] contrasts)
    {
        int count = contrasts.Length;
        Matrix<double> hat = coefficients.TransposeAndMultiply(x);
        Matrix<double> residual = Matrix<double>.Build.DenseIdentity(hat.RowCount) - hat;
        Matrix<double> weights = coefficients * Matrix<double>.Build.DenseOfColumnArrays(contrasts);

        // Each unit's adjusted score is a linear form in the errors: rows × contrasts.
        Matrix<double> Form(int unit) => residual * (Correction(hat, unit) * weights);
        Matrix<double>[] forms = [.. owner.Distinct().Select(Form)];
        Matrix<double> mean = forms.Select(form => form.TransposeThisAndMultiply(form)).Aggregate((a, b) => a + b);
        Matrix<double> root = mean.Cholesky().Factor.Inverse().Transpose();
        forms = [.. forms.Select(form => form * root)];
        double variance = 0;
        foreach (Matrix<double> first in forms)
        {
            foreach (Matrix<double> second in forms)
            {
                Matrix<double> cross = first.TransposeThisAndMultiply(second);
                variance += Math.Pow(cross.Trace(), 2) + (cross * cross).Trace();
            }
        }
        double target = (mean.Inverse() * weights.TransposeThisAndMultiply(weights)).Trace();
        return (count * (count + 1) / variance, count / target);
    }
}

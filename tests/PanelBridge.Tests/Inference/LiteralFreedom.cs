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

    /// <summary>A subject's hat values add up. A cluster's is that of its total.</summary>
    public double Leverage(int unit)
    {
        Matrix<double> hat = coefficients.TransposeAndMultiply(x);
        Vector<double> total = x.Column(0).MapIndexed((r, root) => owner[r] == unit ? root : 0);
        return clusters is null
            ? hat.Diagonal().Where((_, r) => owner[r] == unit).Sum()
            : total * hat * total / (total * total);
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
        Matrix<double> Form(int unit)
        {
            double leverage = Leverage(unit);
            return residual * weights.MapIndexed((r, _, value) => owner[r] == unit ? value / (1 - leverage) : 0);
        }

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

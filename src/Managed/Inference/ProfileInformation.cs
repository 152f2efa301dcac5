using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// The covariance of β from central second differences of the profile log-likelihood (Murphy and van der Vaart 2000).
/// </summary>
internal static class ProfileInformation
{
    /// <summary>
    /// The step is <paramref name="constant"/>/√n on the standard scale. Extras keep their inverse information.
    /// </summary>
    public static double[] Covariance(FittedModel fit, double constant)
    {
        Solution solution = fit.Solution;
        int p = solution.Beta.Length;
        int size = p + solution.Extras.Length;
        double step = constant / Math.Sqrt(fit.Panel.Size);
        double top = solution.Profile(solution.Beta, fit.Solver);
        (int J, int K)[] pairs =
        [
            .. Enumerable.Range(0, p).SelectMany(j => Enumerable.Range(0, j + 1).Select(k => (j, k))),
        ];
        var falls = new double[p * p];
        fit.Workers.ForWithProgress(pairs.Length, index =>
        {
            var (j, k) = pairs[index];
            double At(double shift) =>
                solution.Profile(
                    Vectors.Generate(p, l => solution.Beta[l] + (l == j || l == k ? shift : 0)),
                    fit.Solver.Serial
                );
            falls[j * p + k] = (2 * top - At(step) - At(-step)) / (step * step);
        });
        var information = new double[p * p];
        Array.ForEach(pairs, pair =>
            information[pair.J * p + pair.K] =
                pair.J == pair.K
                    ? falls[pair.J * (p + 1)]
                    : (falls[pair.J * p + pair.K] - falls[pair.J * (p + 1)] - falls[pair.K * (p + 1)]) / 2
        );
        var factor = new Cholesky(information, p);
        double[] covariance = size > p ? Vectors.Join(solution.ModelCovariance()) : new double[p * p];
        for (int j = 0; j < p; j++)
        {
            factor.InverseColumn(j).CopyTo(covariance, j * size);
        }
        return covariance;
    }
}

using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Diagnostics;

/// <summary>
/// The supremum test of a covariate's form (Lin, Wei, Yang and Ying 2000) for any fit with scores. The residuals summed
/// up to x are the score for the indicator of values up to x. A multiplier draw Σ G · influence is normal with the
/// influences' covariance, so it is drawn from that, at a cost that does not grow with the data.
/// </summary>
internal sealed class FunctionalForm(Panel panel, Solution fit, Workers workers)
{
    private const int MostPoints = 64;
    private const int FewestPoints = 16;

    /// <summary>The points' influences hold about this many values at most, so that memory stays bounded.</summary>
    private const int MostValues = 16_000_000;

    /// <summary>Values closer than this share of their range differ by rounding.</summary>
    private const double SameValue = 1e-11;

    /// <summary>Less than this share of a variance is rounding.</summary>
    private const double NoVariance = 1e-9;

    /// <summary>[design row]: its weight, or 0 if it is never watched.</summary>
    private double[] RowWeights =>
        field ??= [.. panel.RowWeights(panel.Subjects.Weight).Zip(Information, (weight, own) => own > 0 ? weight : 0)];

    private double[] Information => field ??= fit.RowInformation();

    /// <summary>Whether some covariate had too many values for all to be looked at.</summary>
    public bool IsThinned { get; private set; }

    /// <summary>The test along values by design row; null if the model leaves them no form to get wrong.</summary>
    public SupremumTest? Test(string name, double[] values, int draws, int paths, long seed)
    {
        double[] points = Points(values);
        if (points.Length <= 2)
        {
            return null;
        }
        double[][] influence = Influence(values, points);
        double[] covariance = panel.Units.Covariance(influence, workers);
        if (TensorPrimitives.Max<double>(covariance) <= NoVariance * Vectors.Dot(RowWeights, Information))
        {
            return null;
        }
        double scale = 1 / Math.Sqrt(panel.Size);
        double[] observed = Vectors.Scaled(Vectors.Totals(influence, panel.Subjects.Weight), scale);
        double supremum = Supremum(observed);
        double[][] root = Array.ConvertAll(Root(covariance, points.Length), column => Vectors.Scaled(column, scale));
        var simulated = new double[paths][];
        int exceeded = 0;
        workers.ForWithProgress(draws, draw =>
        {
            var random = new RandomStream(seed, draw);
            double[] normals = Vectors.Generate(root.Length, _ => Normal.Sample(random, 0, 1));
            double[] process = Vectors.Combine(root, normals, points.Length);
            Interlocked.Add(ref exceeded, Supremum(process) >= supremum ? 1 : 0);
            if (draw < paths)
            {
                simulated[draw] = process;
            }
        });
        return new SupremumTest(name, supremum, (exceeded + 1.0) / (draws + 1), points, observed, simulated);
    }

    /// <summary>[point][subject]: the derivative in its weight of the residuals' sum up to that point.</summary>
    public double[][] Influence(double[] values, double[] points)
    {
        double noise = SameValue * (points[^1] - points[0]);
        double[][] indicators = Array.ConvertAll(points, _ => new double[values.Length]);
        for (int row = 0; row < values.Length; row++)
        {
            int below = Vectors.CountUpTo<double>(points, values[row] - noise);
            indicators[Math.Min(below, points.Length - 1)][row] = 1;
        }
        double[][] influence = fit.Score(Array.ConvertAll(indicators, between => new ScoreTerm(between)));
        for (int k = 1; k < influence.Length; k++)
        {
            Vectors.AddScaled(influence[k], 1, influence[k - 1]);
        }
        return influence;
    }

    private static double Supremum(double[] process) => Math.Abs(TensorPrimitives.MaxMagnitude<double>(process));

    /// <summary>
    /// The columns of a Cholesky factor. The fit ties the process down in some directions, whose columns are zero.
    /// </summary>
    private static double[][] Root(double[] covariance, int size)
    {
        double least = NoVariance * TensorPrimitives.Max<double>(covariance);
        var columns = new double[size][];
        for (int k = 0; k < size; k++)
        {
            double[] rest = covariance[(k * size)..((k + 1) * size)];
            for (int j = 0; j < k; j++)
            {
                Vectors.AddScaled(rest, -columns[j][k], columns[j]);
            }
            columns[k] = Vectors.Scaled(rest, rest[k] > least ? 1 / Math.Sqrt(rest[k]) : 0);
        }
        return columns;
    }

    /// <summary>The distinct values, or if they are too many, their weighted quantiles.</summary>
    private double[] Points(double[] values)
    {
        int[] rows = [.. Enumerable.Range(0, values.Length).Where(row => RowWeights[row] > 0)];
        double[] sorted = Vectors.Gather(values, rows);
        Array.Sort(sorted, rows);
        double noise = SameValue * (sorted[^1] - sorted[0]);
        bool IsLastOfValue(int k) => k + 1 == sorted.Length || sorted[k + 1] - sorted[k] > noise;
        int[] ends = [.. Enumerable.Range(0, sorted.Length).Where(IsLastOfValue)];
        int most = Math.Clamp(MostValues / values.Length, FewestPoints, MostPoints);
        if (ends.Length <= most)
        {
            return Vectors.Gather(sorted, ends);
        }
        IsThinned = true;
        double[] upTo = Vectors.Gather(Vectors.Accumulate(Vectors.Gather(RowWeights, rows)), ends);
        int Quantile(int k) => Vectors.CountUpTo<double>(upTo, upTo[^1] * (k + 1) / most * (1 - SameValue));

        // A value that nearly everybody has must not leave the others without a point.
        int[] chosen = [.. Vectors.Generate(most, Quantile).Distinct()];
        if (chosen.Length < FewestPoints / 2)
        {
            chosen = Array.ConvertAll(Vectors.Spread(ends.Length, most), position => position - 1);
        }
        return Vectors.Gather(sorted, Vectors.Gather(ends, chosen));
    }
}

using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>The replicates that succeeded, by column, and the spread that they imply.</summary>
internal sealed class ReplicateTable
{
    private readonly FittedModel fit;
    private readonly Variance variance;
    private readonly int[] kept;

    public ReplicateTable(FittedModel fit, Variance variance, double[] table, int total)
    {
        int width = table.Length / total;
        this.fit = fit;
        this.variance = variance;
        Total = total;
        kept = [.. Enumerable.Range(0, total).Where(index => width == 0 || !double.IsNaN(table[index * width]))];
        double[][] columns = Columns = Vectors.Generate(width, _ => Vectors.Blank<double>(kept.Length));
        for (int k = 0; k < kept.Length; k++)
        {
            for (int j = 0; j < width; j++)
            {
                columns[j][k] = table[kept[k] * width + j];
            }
        }
    }

    public double[][] Columns { get; }

    public int Total { get; }

    public int Failed => Total - kept.Length;

    /// <summary>Whether quantiles of the replicates make an interval.</summary>
    public bool HasPercentiles => variance != Variance.Jackknife;

    /// <summary>
    /// The covariance of some columns, whose values on the full data are <paramref name="estimates"/>.
    /// </summary>
    public double[] Covariance(double[][] columns, double[] estimates)
    {
        if (kept.Length < 2)
        {
            return Vectors.Filled(columns.Length * columns.Length, double.NaN);
        }
        double[] weights = Vectors.Filled(kept.Length, 1);
        double factor = 1.0 / (kept.Length - 1);
        if (variance == Variance.Jackknife)
        {
            weights = Vectors.Gather(fit.Panel.Units.Copies, kept);
            factor = 1 - 1 / fit.Panel.Units.Size;
            columns =
            [
                .. columns.Select(
                    (column, j) =>
                        Vectors.Generate(kept.Length, k => (column[k] - estimates[j]) / Math.Min(1, weights[k]))
                ),
            ];
        }
        double[][] centred = Array.ConvertAll(columns, column =>
            Vectors.Difference(
                column,
                Vectors.Filled(column.Length, Vectors.Dot(column, weights) / Vectors.Sum(weights))
            )
        );
        return Vectors.Scaled(Vectors.Gram(centred, weights, fit.Workers.Serial), factor);
    }

    /// <summary>
    /// Rubin's rule, for a table of imputations: the mean covariance within, and 1 + 1/R times that between.
    /// </summary>
    public double[] CombineImputations(double[] beta)
    {
        double[] covariance = Vectors.Scaled(Covariance(Columns[..beta.Length], beta), 1 + 1.0 / kept.Length);
        Vectors.AddScaled(
            covariance,
            1.0 / kept.Length,
            Array.ConvertAll(Columns[beta.Length..], column => Vectors.Sum(column))
        );
        return covariance;
    }

    /// <summary>Says how many failed: in a warning, once they are over 5% or spoil a jackknife.</summary>
    public void Describe(Remarks remarks)
    {
        if (Failed == 0 || !fit.Converged)
        {
            return;
        }
        string message =
            $"{Failed} of {Remarks.Count(Total, "replicate")} had no finite estimate or did not converge, "
            + $"and {(Failed == 1 ? "is" : "are")} left out.";
        remarks.Notes.Add(message);
        if (Failed > 0.05 * Total || variance == Variance.Jackknife)
        {
            remarks.Warnings.Add(message + " The standard errors may be too small.");
        }
    }
}

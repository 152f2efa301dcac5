using System.Numerics.Tensors;

namespace PanelBridge.Data;

/// <summary>
/// The covariates, centred and scaled so that no unit or origin can cause overflow. A row is a subject, or a segment
/// when covariates change.
/// </summary>
internal sealed record Design(string[] Terms, double[][] X, double[] Center, double[] Scale, int Rows)
{
    public int Width => Terms.Length;

    /// <summary>Standardises the columns in place.</summary>
    public static Design Standardize(string[] terms, double[][] columns, int rows)
    {
        double[] center = new double[terms.Length],
            scale = new double[terms.Length];
        for (int j = 0; j < terms.Length; j++)
        {
            double[] column = columns[j];
            double least = TensorPrimitives.Min<double>(column),
                most = TensorPrimitives.Max<double>(column),
                size = Math.Max(-least, most);
            if (most - least <= 1e-13 * size)
            {
                throw new PanelDataException(
                    $"Covariate '{terms[j]}' is constant ({Request.Show(most)} for every subject used), so its effect cannot be estimated."
                );
            }
            if (size is > 1e100 or < 1e-100)
            {
                throw new PanelDataException(
                    $"Covariate '{terms[j]}' is of size {Request.Show(size)}, past the limit of 1e-100 to 1e100. Change its unit."
                );
            }
            center[j] = Vectors.Sum(column) / rows;
            TensorPrimitives.Subtract(column, center[j], column);
            scale[j] = Math.Sqrt(Vectors.Dot(column, column) / rows);
            TensorPrimitives.Divide(column, scale[j], column);
        }
        return new Design(terms, columns, center, scale, rows);
    }

    /// <summary>Where the user's all-zero covariates lie on the standard scale.</summary>
    public double[] Origin() => Vectors.Generate(Width, j => -Center[j] / Scale[j]);

    public double[] ToUser(double[] beta) => Vectors.Generate(Width, j => beta[j] / Scale[j]);

    public double[] Risk(ReadOnlySpan<double> beta) => Vectors.Risk(X, beta, Rows);

    public double[] Combine(ReadOnlySpan<double> beta) => Vectors.Combine(X, beta, Rows);

    public Design Of(int[] rows) =>
        this with
        {
            X = Array.ConvertAll(X, column => Vectors.Gather(column, rows)),
            Rows = rows.Length,
        };

    public Design Only(int[] columns) =>
        new(
            Vectors.Gather(Terms, columns),
            Vectors.Gather(X, columns),
            Vectors.Gather(Center, columns),
            Vectors.Gather(Scale, columns),
            Rows
        );

    /// <summary>The design with a leading column of ones.</summary>
    public double[][] WithIntercept() => [Vectors.Filled(Rows, 1), .. X];

    /// <summary>The terms that take part in a combination of the columns.</summary>
    public string Involved(ReadOnlySpan<double> direction)
    {
        double[] sizes = [.. direction.ToArray().Select(Math.Abs)];
        return Remarks.Quote(Terms.Where((_, j) => sizes[j] > 1e-3 * sizes.Max()));
    }
}

using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>Compares the spaces that two designs span, each with an intercept.</summary>
internal static class Spans
{
    /// <summary>A standard column lies in a span if less than this share of its variance is left outside.</summary>
    private const double Outside = 1e-14;

    /// <summary>A smaller coefficient of one standard column on another is rounding noise.</summary>
    private const double Noise = 1e-8;

    /// <summary>The coefficients of a standard column on the design's, or null if it lies outside their span.</summary>
    public static double[]?[] Express(Design outer, Design inner, Workers workers)
    {
        var gram = new Cholesky(Vectors.Gram(outer.X, Vectors.Filled(outer.Rows, 1), workers), outer.Width);
        if (!gram.Succeeded)
        {
            throw new PanelDataException($"The covariates {outer.Involved(gram.NullDirection())} are collinear.");
        }
        double[]? Regress(double[] column)
        {
            var coefficients = new double[outer.Width];
            double[] rest = column;

            // The second round recovers the digits that the normal equations lose.
            for (int round = 0; round < 2; round++)
            {
                Vectors.AddScaled(coefficients, 1, gram.Solve(Vectors.Totals(outer.X, rest)));
                rest = Vectors.Difference(column, outer.Combine(coefficients));
            }
            return Vectors.Dot(rest, rest) <= Outside * outer.Rows ? coefficients : null;
        }

        return Array.ConvertAll(inner.X, Regress);
    }

    /// <summary>
    /// A basis of the vectors orthogonal to some rows, by Gauss–Jordan elimination. Where the rows just pick columns,
    /// the basis picks the others.
    /// </summary>
    /// <param name="rows">[row][column]. They are overwritten.</param>
    /// <param name="width">The number of columns.</param>
    /// <returns>Each vector, with the column in which it alone is 1.</returns>
    public static List<(double[] Vector, int Column)> Complement(double[][] rows, int width)
    {
        var pivots = new Dictionary<int, double[]>();
        foreach (double[] row in rows)
        {
            int pivot = TensorPrimitives.IndexOfMaxMagnitude<double>(row);
            if (Math.Abs(row[pivot]) <= Noise)
            {
                continue;
            }
            TensorPrimitives.Divide(row, row[pivot], row);
            foreach (double[] other in rows.Where(other => other != row))
            {
                Vectors.AddScaled(other, -other[pivot], row);
            }
            pivots[pivot] = row;
        }

        var basis = new List<(double[], int)>();
        foreach (int free in Enumerable.Range(0, width).Except(pivots.Keys))
        {
            double[] vector = Vectors.Unit(width, free);
            foreach (var (pivot, row) in pivots)
            {
                vector[pivot] = Math.Abs(row[free]) > Noise ? -row[free] : 0;
            }
            basis.Add((vector, free));
        }
        return basis;
    }
}

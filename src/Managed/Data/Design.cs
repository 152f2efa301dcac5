using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The covariates, centred and scaled so that no unit or origin can cause overflow. A row is a subject, or a segment
/// when covariates change.
/// </summary>
/// <param name="Terms">[term]: the names of the columns.</param>
/// <param name="Sources">[term]: the user's own column behind each, for messages.</param>
/// <param name="X">[term][row], on the standard scale.</param>
/// <param name="Center">[term]: the mean that was taken off.</param>
/// <param name="Scale">[term]: the standard deviation that was divided by.</param>
/// <param name="Rows">The number of rows.</param>
internal sealed record Design(string[] Terms, string[] Sources, double[][] X, double[] Center, double[] Scale, int Rows)
{
    /// <summary>A range under this share of a column's size is rounding noise.</summary>
    private const double LeastRange = 1e-13;

    /// <summary>Within these, squares and their sums neither overflow nor vanish.</summary>
    private const double LeastSize = 1e-100;
    private const double MostSize = 1e100;

    /// <summary>A term with less than this share of the largest part in a combination is not worth naming.</summary>
    private const double LeastPart = 1e-3;

    private Arranged? arranged;

    public int Width => Terms.Length;

    /// <summary>Which columns are a covariate's part in one period; null if none is.</summary>
    public VaryingEffects? Varying { get; init; }

    /// <summary>The same columns, arranged for products.</summary>
    public DesignMatrix Matrix
    {
        get
        {
            // A copy of the record may have been given other columns.
            Arranged? own = arranged;
            if (own is null || own.Columns != X)
            {
                own = arranged = new Arranged(X, DesignMatrix.Of(X, Rows));
            }
            return own.Matrix;
        }
    }

    /// <summary>Standardises the columns in place.</summary>
    public static Design Standardize(
        string[] terms,
        string[] sources,
        double[][] columns,
        int rows,
        Workers? workers = null
    )
    {
        var design = new Design(terms, sources, columns, new double[terms.Length], new double[terms.Length], rows);
        bool isLarge = workers is not null && Workers.Chunks(2L * rows * terms.Length) > 1;
        (isLarge ? workers! : new Workers(1)).For(terms.Length, j =>
        {
            design.RequireSpread(j);
            double[] column = columns[j];
            design.Center[j] = Vectors.Sum(column) / rows;
            TensorPrimitives.Subtract(column, design.Center[j], column);
            design.Scale[j] = Math.Sqrt(Vectors.Dot(column, column) / rows);
            TensorPrimitives.Divide(column, design.Scale[j], column);
        });
        return design;
    }

    /// <summary>Where the user's all-zero covariates lie on the standard scale.</summary>
    public double[] Origin() => Vectors.Generate(Width, j => -Center[j] / Scale[j]);

    public double[] ToUser(double[] beta) => Vectors.Generate(Width, j => beta[j] / Scale[j]);

    public double[] Risk(ReadOnlySpan<double> beta) => Vectors.Exp(Combine(beta));

    public double[] Combine(ReadOnlySpan<double> beta)
    {
        double[] combined = Vectors.Blank<double>(Rows);
        Matrix.Combine(beta, 0, combined);
        return combined;
    }

    public Design Of(int[] rows) =>
        this with
        {
            X = Array.ConvertAll(X, column => Vectors.Gather(column, rows)),
            Rows = rows.Length,
        };

    public Design Only(int[] columns) =>
        new(
            Vectors.Gather(Terms, columns),
            Vectors.Gather(Sources, columns),
            Vectors.Gather(X, columns),
            Vectors.Gather(Center, columns),
            Vectors.Gather(Scale, columns),
            Rows
        );

    /// <summary>The design with a leading column of ones.</summary>
    public double[][] WithIntercept() => [Vectors.Filled(Rows, 1), .. X];

    /// <summary>Names the terms that take part in a combination of the columns.</summary>
    public string Involved(ReadOnlySpan<double> direction) => Name(TakingPart(direction));

    /// <summary>Names a combination of the columns as one thing.</summary>
    public string Combination(ReadOnlySpan<double> direction)
    {
        int[] terms = TakingPart(direction);
        return terms.Length > 1 ? $"a combination of {Name(terms)}" : Name(terms);
    }

    /// <summary>Names terms under the user's own columns: "'age', 'site' (site2, site3)".</summary>
    public string Name(params int[] terms) => Wording.FirstFew(terms.GroupBy(j => Sources[j], j => Terms[j], Label));

    /// <summary>A user's column, with the parts of it that are meant unless it is just itself.</summary>
    public static string Label(string source, IEnumerable<string> parts) =>
        parts.All(part => part == source) ? $"'{source}'" : $"'{source}' ({Wording.FirstFew(parts)})";

    private int[] TakingPart(ReadOnlySpan<double> direction)
    {
        double[] sizes = Array.ConvertAll(direction.ToArray(), Math.Abs);
        double least = LeastPart * sizes.Max();
        return [.. Enumerable.Range(0, Width).Where(j => sizes[j] > least)];
    }

    private void RequireSpread(int term)
    {
        double least = TensorPrimitives.Min<double>(X[term]);
        double most = TensorPrimitives.Max<double>(X[term]);
        double size = Math.Max(-least, most);
        if (most - least <= LeastRange * size)
        {
            throw new PanelDataException(
                $"Covariate {Name(term)} is constant ({Wording.Show(most)} for every subject used), "
                    + "so its effect cannot be estimated."
            );
        }
        if (size is > MostSize or < LeastSize)
        {
            throw new PanelDataException(
                $"Covariate {Name(term)} is of size {Wording.Show(size)}, past the limit of 1e-100 to 1e100. "
                    + "Change its unit."
            );
        }
    }

    private sealed record Arranged(double[][] Columns, DesignMatrix Matrix);
}

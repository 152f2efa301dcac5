using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace PanelBridge.Numerics;

/// <summary>Receives some rows of many combinations of a matrix's columns.</summary>
/// <param name="from">The first row.</param>
/// <param name="count">The number of rows.</param>
/// <param name="block">[combination × <see cref="Combinations.Rows"/> + row]. It may be overwritten.</param>
/// <param name="sums">What to add up over the blocks.</param>
internal delegate void BlockVisitor(int from, int count, double[] block, double[] sums);

/// <summary>
/// Columns, arranged for products. One that seldom departs from a usual value, as a level's indicator does, is kept as
/// that value and its departures, so a factor costs the same whatever its number of levels.
/// </summary>
internal sealed class DesignMatrix
{
    /// <summary>A column is sparse if it departs on at most one row in this many, and enough others are too.</summary>
    private const int Rarity = 8;
    private const int FewestSparse = 8;

    /// <summary>The other columns, and their positions among all.</summary>
    private readonly double[][] full;
    private readonly int[] fullAt;

    /// <summary>[column]: its usual value, or 0 for a full one.</summary>
    private readonly double[] usual;
    private readonly SparseRows? departures;

    /// <summary>Takes every column as full.</summary>
    public DesignMatrix(double[][] columns, int rows)
        : this(columns, Vectors.Generate(columns.Length, j => j), new double[columns.Length], null, rows) { }

    private DesignMatrix(double[][] full, int[] fullAt, double[] usual, SparseRows? departures, int rows)
    {
        this.full = full;
        this.fullAt = fullAt;
        this.usual = usual;
        this.departures = departures;
        Rows = rows;
    }

    public int Rows { get; }

    public int Width => usual.Length;

    /// <summary>Whether its products are worth making by blocks of many columns.</summary>
    public bool IsWide => Width >= Products.LeastWidth;

    /// <summary>All the columns; null if some are sparse.</summary>
    public double[][]? Columns => departures is null ? full : null;

    /// <summary>Finds which columns are sparse.</summary>
    public static DesignMatrix Of(double[][] columns, int rows)
    {
        if (columns.Length < Products.LeastWidth || rows < Rarity)
        {
            return new DesignMatrix(columns, rows);
        }
        double[] usual = Array.ConvertAll(columns, Typical);
        List<int>?[] found = Vectors.Generate(columns.Length, j => Departures(columns[j], usual[j]));
        int[] fullAt = [.. Enumerable.Range(0, columns.Length).Where(j => found[j] is null)];
        if (columns.Length - fullAt.Length < FewestSparse)
        {
            return new DesignMatrix(columns, rows);
        }
        foreach (int j in fullAt)
        {
            usual[j] = 0;
        }
        var departures = SparseRows.FromColumns(found, rows, (j, row) => columns[j][row] - usual[j]);
        return new DesignMatrix(Vectors.Gather(columns, fullAt), fullAt, usual, departures, rows);
    }

    /// <summary>The listed rows, which may repeat.</summary>
    public DesignMatrix Take(int[] rows, Workers workers)
    {
        double[][] chosen = Array.ConvertAll(full, _ => Vectors.Blank<double>(rows.Length));
        int parts = IsWide ? 1 : Workers.Chunks(rows.Length);
        bool isLarge = Workers.Chunks((long)rows.Length * full.Length) > 1;

        // Column by column, so that the one being read stays in cache.
        (isLarge ? workers : workers.Serial).For(full.Length * parts, task =>
        {
            var (from, to) = Workers.Bounds(rows.Length, task % parts, parts);
            Vectors.Gather<double>(full[task / parts], rows.AsSpan(from..to), chosen[task / parts].AsSpan(from..to));
        });
        return new DesignMatrix(chosen, fullAt, usual, departures?.Of(rows), rows.Length);
    }

    /// <summary>With a leading column of ones, which may be given.</summary>
    public DesignMatrix WithIntercept(double[]? ones = null) =>
        new(
            [ones ?? Vectors.Filled(Rows, 1), .. full],
            [0, .. fullAt.Select(j => j + 1)],
            [0, .. usual],
            departures is null
                ? null
                : new SparseRows(
                    departures.Start,
                    Array.ConvertAll(departures.Column, j => j + 1),
                    departures.Value,
                    Width + 1
                ),
            Rows
        );

    /// <summary>Xβ for the rows that start at <paramref name="from"/>.</summary>
    public void Combine(ReadOnlySpan<double> beta, int from, Span<double> target)
    {
        if (departures is null)
        {
            Vectors.Combine(full, beta, from, target);
            return;
        }
        Vectors.Combine(full, Vectors.Gather(beta.ToArray(), fullAt), from, target);
        AddSparse(beta, from, target);
    }

    /// <summary>Adds X'w for the rows that start at <paramref name="from"/>.</summary>
    public void AddTotals(int from, ReadOnlySpan<double> weights, Span<double> totals)
    {
        for (int k = 0; k < full.Length; k++)
        {
            totals[fullAt[k]] += Vectors.Dot(weights, full[k].AsSpan(from, weights.Length));
        }
        if (departures is not null)
        {
            Vectors.AddScaled(totals[..Width], Vectors.Sum(weights), usual);
            departures.AddTotals(from, weights, totals);
        }
    }

    /// <summary>X'w.</summary>
    public double[] Totals(double[] weights, Workers workers) =>
        workers.Sum(Rows, 1 + full.Length / 4, Width, (from, to, totals) =>
            AddTotals(from, weights.AsSpan(from..to), totals)
        );

    /// <summary>X'WX.</summary>
    public double[] Gram(double[] weights, Workers workers)
    {
        double[] ofFull = Vectors.Gram(full, weights, workers);
        if (departures is null)
        {
            return ofFull;
        }

        // First with the usual values taken off, which are then put back.
        double[] gram = Vectors.Join(departures.Cross(departures, weights));
        double[] totals = departures.Totals(weights);
        for (int k = 0; k < full.Length; k++)
        {
            double[] weighted = Vectors.Product(full[k], weights);
            double[] row = departures.Totals(weighted);
            for (int other = 0; other < full.Length; other++)
            {
                row[fullAt[other]] = ofFull[k * full.Length + other];
            }
            for (int j = 0; j < Width; j++)
            {
                gram[j * Width + fullAt[k]] = gram[fullAt[k] * Width + j] = row[j];
            }
            totals[fullAt[k]] = Vectors.Sum(weighted);
        }
        Vectors.AddOuter(gram, 1, usual, totals);
        Vectors.AddScaled(totals, Vectors.Sum(weights), usual);
        Vectors.AddOuter(gram, 1, totals, usual);
        Vectors.Mirror(gram, Width);
        return gram;
    }

    /// <summary>
    /// Makes many combinations of the columns, a block of rows at a time, and returns the visitor's sums.
    /// </summary>
    /// <param name="factors">[combination][column].</param>
    /// <param name="sums">How many numbers the visitor adds up.</param>
    /// <param name="visit">Called on any thread, once for each block.</param>
    /// <param name="workers">The threads.</param>
    public double[] Multiply(double[][] factors, int sums, BlockVisitor visit, Workers workers)
    {
        var combinations = new Combinations(full, Array.ConvertAll(factors, own => Vectors.Gather(own, fullAt)));
        return workers.Sum(Rows, factors.Length * (1 + full.Length / 8), sums, (from, to, own) =>
        {
            double[] block = Vectors.Blank<double>(combinations.BlockLength);
            for (; from < to; from += Combinations.Rows)
            {
                workers.ThrowIfCancelled();
                int count = Math.Min(Combinations.Rows, to - from);
                combinations.Fill(from, count, block);
                for (int k = 0; k < factors.Length && departures is not null; k++)
                {
                    AddSparse(factors[k], from, block.AsSpan(k * Combinations.Rows, count));
                }
                visit(from, count, block, own);
            }
        });
    }

    /// <summary>
    /// The middle one of three values from far apart, which is nearly always a sparse column's usual one.
    /// </summary>
    private static double Typical(double[] column)
    {
        double[] three = [column[0], column[column.Length / 2], column[^1]];
        Array.Sort(three);
        return three[1];
    }

    /// <summary>The rows that have another value; null if there are too many.</summary>
    private static List<int>? Departures(double[] column, double value)
    {
        // Bits, unlike doubles, are searched in vectors.
        ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(column);
        long common = BitConverter.DoubleToInt64Bits(value);
        var rows = new List<int>();
        for (int from = 0, skipped; (skipped = bits[from..].IndexOfAnyExcept(common)) >= 0; from += skipped + 1)
        {
            rows.Add(from + skipped);
            if (rows.Count > bits.Length / Rarity)
            {
                return null;
            }
        }
        return rows;
    }

    private void AddSparse(ReadOnlySpan<double> factors, int from, Span<double> target)
    {
        TensorPrimitives.Add(target, Vectors.Dot(usual, factors), target);
        departures!.AddProduct(factors, from, target);
    }
}

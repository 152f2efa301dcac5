namespace PanelBridge.Numerics;

/// <summary>A matrix with few entries in each row. A row may list a column twice, and the two then add up.</summary>
/// <param name="Start">[row + 1]: where each row's entries begin.</param>
/// <param name="Column">[entry]. It may be longer than is used.</param>
/// <param name="Value">[entry], likewise.</param>
/// <param name="Width">The number of columns.</param>
internal sealed record SparseRows(int[] Start, int[] Column, double[] Value, int Width)
{
    public int Rows => Start.Length - 1;

    /// <summary>[entry]. A loop over all entries then has no branch at each row's end.</summary>
    private int[] Row => field ??= FindRows();

    /// <param name="listed">[column]: the rows that have an entry in it; null for none.</param>
    /// <param name="rows">The number of rows.</param>
    /// <param name="value">The entry in a column and row.</param>
    public static SparseRows FromColumns(List<int>?[] listed, int rows, Func<int, int, double> value)
    {
        var start = new int[rows + 1];
        foreach (int row in listed.SelectMany(own => own ?? []))
        {
            start[row + 1]++;
        }
        for (int row = 0; row < rows; row++)
        {
            start[row + 1] += start[row];
        }
        var matrix = new SparseRows(start, new int[start[^1]], new double[start[^1]], listed.Length);
        int[] next = [.. start];
        for (int column = 0; column < listed.Length; column++)
        {
            foreach (int row in listed[column] ?? [])
            {
                matrix.Column[next[row]] = column;
                matrix.Value[next[row]++] = value(column, row);
            }
        }
        return matrix;
    }

    /// <summary>
    /// Adds the product with <paramref name="x"/>, for the rows that start at <paramref name="from"/>.
    /// </summary>
    public void AddProduct(ReadOnlySpan<double> x, int from, Span<double> target)
    {
        int[] row = Row;
        int[] column = Column;
        double[] value = Value;
        for (int entry = Start[from], end = Start[from + target.Length]; entry < end; entry++)
        {
            target[row[entry] - from] += value[entry] * x[column[entry]];
        }
    }

    /// <summary>Adds each column's weighted sum over the rows that start at <paramref name="from"/>.</summary>
    public void AddTotals(int from, ReadOnlySpan<double> weights, Span<double> totals)
    {
        int[] row = Row;
        int[] column = Column;
        double[] value = Value;
        for (int entry = Start[from], end = Start[from + weights.Length]; entry < end; entry++)
        {
            totals[column[entry]] += value[entry] * weights[row[entry] - from];
        }
    }

    public double[] Totals(double[] weights)
    {
        var totals = new double[Width];
        AddTotals(0, weights, totals);
        return totals;
    }

    /// <summary>[column here][column there]: the weighted sums of products with another matrix's columns.</summary>
    public double[][] Cross(SparseRows other, double[] weights)
    {
        double[][] cross = Vectors.Generate(Width, _ => new double[other.Width]);
        for (int row = 0; row < Rows; row++)
        {
            for (int entry = Start[row]; entry < Start[row + 1]; entry++)
            {
                double[] sums = cross[Column[entry]];
                double weighted = weights[row] * Value[entry];
                for (int theirs = other.Start[row]; theirs < other.Start[row + 1]; theirs++)
                {
                    sums[other.Column[theirs]] += weighted * other.Value[theirs];
                }
            }
        }
        return cross;
    }

    /// <summary>The listed rows, which may repeat.</summary>
    public SparseRows Of(int[] rows)
    {
        var chosen = new Builder(rows.Length, rows.Sum(row => Start[row + 1] - Start[row]), Width);
        foreach (int row in rows)
        {
            chosen.AddRow(this, row);
            chosen.EndRow();
        }
        return chosen.Finish();
    }

    /// <summary>
    /// These rows at some ascending <paramref name="positions"/> among others that are empty, followed by full columns.
    /// Null positions stand for all.
    /// </summary>
    public SparseRows Beside(double[][] columns, int[]? positions, int rows)
    {
        if (columns.Length == 0 && positions is null)
        {
            return this;
        }
        var joined = new Builder(rows, checked(Start[^1] + columns.Length * rows), Width + columns.Length);
        for (int row = 0, own = 0; row < rows; row++)
        {
            if (own < Rows && (positions?[own] ?? own) == row)
            {
                joined.AddRow(this, own++);
            }
            for (int j = 0; j < columns.Length; j++)
            {
                joined.Add(Width + j, columns[j][row]);
            }
            joined.EndRow();
        }
        return joined.Finish();
    }

    /// <summary>A row for each group: the weighted sum of its rows.</summary>
    public SparseRows Pool(int[] groupOf, int groups, double[] weights)
    {
        var pooled = new Builder(groups, Start[^1], Width);
        int[] order = RadixSort.Order(groupOf, new Workers(1));
        var sums = new double[Width];
        for (int group = 0, next = 0; group < groups; group++)
        {
            int first = next;
            for (; next < order.Length && groupOf[order[next]] == group; next++)
            {
                AddTotals(order[next], weights.AsSpan(order[next], 1), sums);
            }
            foreach (int row in order.AsSpan(first..next))
            {
                foreach (int column in Column.AsSpan(Start[row]..Start[row + 1]))
                {
                    pooled.Add(column, sums[column]);
                    sums[column] = 0;
                }
            }
            pooled.EndRow();
        }
        return pooled.Finish();
    }

    private int[] FindRows()
    {
        var rows = new int[Start[^1] + 1];
        for (int row = 1; row < Start.Length; row++)
        {
            rows[Start[row]]++;
        }
        for (int entry = 1; entry < rows.Length; entry++)
        {
            rows[entry] += rows[entry - 1];
        }
        return rows;
    }

    /// <summary>
    /// Takes the entries row by row, at most <paramref name="capacity"/> of them, and leaves out zeros.
    /// </summary>
    internal sealed class Builder(int rows, int capacity, int width)
    {
        private readonly int[] start = new int[rows + 1];
        private readonly int[] columns = Vectors.Blank<int>(capacity);
        private readonly double[] values = Vectors.Blank<double>(capacity);
        private int entries;
        private int ended;

        public void Add(int column, double value)
        {
            columns[entries] = column;
            values[entries] = value;
            entries += value != 0 ? 1 : 0;
        }

        public void AddRow(SparseRows source, int row)
        {
            for (int entry = source.Start[row]; entry < source.Start[row + 1]; entry++)
            {
                Add(source.Column[entry], source.Value[entry]);
            }
        }

        public void EndRow() => start[++ended] = entries;

        public SparseRows Finish() => new(start, columns, values, width);
    }
}

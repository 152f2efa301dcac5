namespace PanelBridge.Data;

/// <summary>The rows of a table, grouped by subject in id order and sorted by time. Rows with no time come first.</summary>
internal sealed class SubjectRows
{
    /// <summary>Two values of a subject's fixed covariate count as equal within this share of their size, as poly() needs.</summary>
    private const double Rounding = 1e-12;

    private readonly int[] order;
    private readonly int[] starts;

    /// <summary>Groups the rows. One with no id is an error unless its time, design and <paramref name="response"/> are empty too.</summary>
    public SubjectRows(RowTable table, ReadOnlyMemory<double>? response, Workers workers)
    {
        Table = table;
        ReadOnlySpan<long> keys = table.Ids.Keys.Span;
        if (IsAscending(keys))
        {
            order = Vectors.Blank<int>(keys.Length);
            for (int row = 0; row < order.Length; row++)
            {
                order[row] = row;
            }
        }
        else
        {
            (var sorted, order) = RadixSort.Sort(table.Ids.Keys, workers);
            keys = sorted;
        }
        for (; EmptyRows < keys.Length && keys[EmptyRows] == SubjectIds.Missing; EmptyRows++)
        {
            int row = order[EmptyRows];
            if (
                table
                    .Design.Append(table.Time)
                    .Append(response ?? table.Time)
                    .Any(column => !double.IsNaN(column.Span[row]))
            )
            {
                throw new PanelDataException($"Column '{table.Name("id")}' has a missing id at {table.RowName(row)}.");
            }
        }
        starts = FindStarts(keys, EmptyRows);
        workers.Ranges(Count, 4, SortByTime);
    }

    public RowTable Table { get; }

    public int Count => starts.Length - 1;

    public int EmptyRows { get; }

    public ReadOnlySpan<int> Of(int subject) => order.AsSpan(starts[subject], starts[subject + 1] - starts[subject]);

    public long Key(int subject) => Table.Ids.Keys.Span[order[starts[subject]]];

    /// <summary>
    /// Each subject's one value in a column, NaN where it has none. <paramref name="changeRow"/> is the first row that
    /// disagrees with its subject's earlier ones, or −1.
    /// </summary>
    public double[] Values(ReadOnlySpan<double> column, string name, out int changeRow)
    {
        changeRow = -1;
        double[] values = Vectors.Blank<double>(Count);
        if (TakeIfConstant(column, values))
        {
            return values;
        }
        double noise = double.NaN;
        for (int subject = 0; subject < values.Length; subject++)
        {
            double value = double.NaN;
            foreach (int row in Of(subject))
            {
                double typed = column[row];
                if (typed == value)
                {
                    continue;
                }
                if (double.IsInfinity(typed))
                {
                    throw Table.Error(name, "an infinite value", row);
                }
                if (double.IsNaN(value))
                {
                    value = typed;
                }
                else if (changeRow < 0 && !double.IsNaN(typed))
                {
                    noise = double.IsNaN(noise) ? Rounding * Largest(column) : noise;
                    changeRow = Math.Abs(typed - value) > noise ? row : -1;
                }
            }
            values[subject] = value;
        }
        return values;
    }

    /// <summary>Each subject's value in a column that must not change within a subject.</summary>
    public double[] FixedValues(ReadOnlySpan<double> column, string name)
    {
        double[] values = Values(column, name, out int changeRow);
        return changeRow < 0
            ? values
            : throw Table.Error(name, "a value that changes within a subject,", changeRow, " It must be fixed.");
    }

    private static double Largest(ReadOnlySpan<double> column)
    {
        double largest = 0;
        foreach (double value in column)
        {
            largest = Math.Abs(value) > largest ? Math.Abs(value) : largest;
        }
        return largest;
    }

    private static bool IsAscending(ReadOnlySpan<long> keys)
    {
        for (int row = 1; row < keys.Length; row++)
        {
            if (keys[row] < keys[row - 1])
            {
                return false;
            }
        }
        return true;
    }

    // Written without a branch on the keys, whose runs are too irregular to predict.
    private static int[] FindStarts(ReadOnlySpan<long> keys, int first)
    {
        int count = first < keys.Length ? 1 : 0;
        for (int i = first + 1; i < keys.Length; i++)
        {
            count += keys[i] != keys[i - 1] ? 1 : 0;
        }
        var starts = new int[count + 1];
        starts[0] = first;
        for (int i = first + 1, found = 1; i < keys.Length; i++)
        {
            starts[found] = i;
            found += keys[i] != keys[i - 1] ? 1 : 0;
        }
        starts[count] = keys.Length;
        return starts;
    }

    /// <summary>The usual case, without a branch for each subject: the column changes only where the subject does.</summary>
    private bool TakeIfConstant(ReadOnlySpan<double> column, double[] values)
    {
        ReadOnlySpan<int> rows = order;
        int changes = 0;
        for (int position = EmptyRows + 1; position < rows.Length; position++)
        {
            changes += column[rows[position]] != column[rows[position - 1]] ? 1 : 0;
        }
        for (int subject = 0; subject < values.Length; subject++)
        {
            values[subject] = column[rows[starts[subject]]];
            changes -= subject > 0 && values[subject] != column[rows[starts[subject] - 1]] ? 1 : 0;
        }
        return changes == 0 && !values.AsSpan().ContainsAny(double.PositiveInfinity, double.NegativeInfinity);
    }

    private void SortByTime(int from, int to)
    {
        ReadOnlySpan<double> time = Table.Time.Span;
        double[] times = [];
        for (int position = starts[from] + 1, subject = from; position < starts[to]; position++)
        {
            subject += position == starts[subject + 1] ? 1 : 0;
            if ((position == starts[subject]) | (time[order[position - 1]] <= time[order[position]]))
            {
                continue;
            }
            Span<int> rows = order.AsSpan(starts[subject]..starts[subject + 1]);
            times = times.Length < rows.Length ? new double[2 * rows.Length] : times;
            for (int j = 0; j < rows.Length; j++)
            {
                times[j] = time[rows[j]];
            }
            times.AsSpan(0, rows.Length).Sort(rows);
            position = starts[subject + 1] - 1;
        }
    }
}

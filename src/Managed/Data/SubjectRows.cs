using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.Intrinsics;
using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The rows of a table, grouped by subject in id order and sorted by time. Rows with no time come first.
/// </summary>
internal sealed class SubjectRows
{
    public const string ReusedIds = " If ids are reused, as across centres, make them unique.";

    /// <summary>
    /// Two values of a fixed covariate count as equal within this share of their size, as poly() needs.
    /// </summary>
    private const double Rounding = 1e-12;

    private readonly int[] order;
    private readonly int[] starts;

    /// <summary>
    /// Groups the rows. One with no id is an error unless its time, design and <paramref name="response"/> are empty
    /// too.
    /// </summary>
    public SubjectRows(RowTable table, ReadOnlyMemory<double>? response, Workers workers)
    {
        Table = table;
        Workers = workers;
        ReadOnlyMemory<long> keys = table.Ids.Keys;
        IsInOrder = IsAscending(keys);
        if (IsInOrder)
        {
            order = Vectors.Blank<int>(keys.Length);
            workers.Ranges(order.Length, 1, NumberRows);
        }
        else
        {
            (keys, order) = RadixSort.Sort(table.Ids.Keys, workers);
        }
        EmptyRows = Vectors.CountUpTo(keys.Span, SubjectIds.Missing);
        if (EmptyRows > 0)
        {
            RequireEmpty([.. table.Design, table.Time, response ?? table.Time]);
        }
        starts = FindStarts(keys, EmptyRows);
        workers.Ranges(Count, 4, SortByTime);
    }

    private SubjectRows(SubjectRows subjects, int[] order, int[] starts)
    {
        Table = subjects.Table;
        Workers = subjects.Workers;
        EmptyRows = subjects.EmptyRows;
        this.order = order;
        this.starts = starts;
    }

    public RowTable Table { get; }

    public int Count => starts.Length - 1;

    public int EmptyRows { get; }

    public Workers Workers { get; }

    /// <summary>The rows by subject and time, after the empty ones. It must not be written to.</summary>
    public int[] Order => order;

    /// <summary>Where each subject's rows start in that order, and one past the last.</summary>
    public int[] Starts => starts;

    /// <summary>Whether the table is in that order already.</summary>
    public bool IsInOrder { get; private set; }

    public ReadOnlySpan<int> Of(int subject) => order.AsSpan(starts[subject], starts[subject + 1] - starts[subject]);

    public long Key(int subject) => Table.Ids.Keys.Span[order[starts[subject]]];

    /// <summary>The last row of each of some subjects.</summary>
    public int[] LastRows(int[] subjects)
    {
        int[] last = Vectors.Blank<int>(subjects.Length);
        Workers.Ranges(last.Length, 1, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                last[i] = order[starts[subjects[i] + 1] - 1];
            }
        });
        return last;
    }

    /// <summary>Copies a column's values at some positions of <see cref="Order"/>.</summary>
    public void Arrange(ReadOnlySpan<double> column, Range positions, Span<double> target)
    {
        if (IsInOrder)
        {
            column[positions].CopyTo(target);
            return;
        }
        Vectors.Gather(column, order.AsSpan(positions), target);
    }

    /// <summary>Each subject's rows, grouped further by a code on each row; and the subject of each group.</summary>
    public (SubjectRows Groups, int[] Owners) Split(double[] codes)
    {
        int[] grouped = [.. order];
        var groupStarts = new List<int>();
        var owners = new List<int>();
        var keys = new List<long>();
        for (int subject = 0; subject < Count; subject++)
        {
            // The position in the low bits keeps each group in time order.
            keys.Clear();
            for (int position = starts[subject]; position < starts[subject + 1]; position++)
            {
                keys.Add(((long)codes[order[position]] << 32) + position);
            }
            keys.Sort();
            for (int k = 0; k < keys.Count; k++)
            {
                grouped[starts[subject] + k] = order[(int)keys[k]];
                if (k == 0 || keys[k] >> 32 != keys[k - 1] >> 32)
                {
                    groupStarts.Add(starts[subject] + k);
                    owners.Add(subject);
                }
            }
        }
        return (new SubjectRows(this, grouped, [.. groupStarts, order.Length]), [.. owners]);
    }

    /// <summary>Sorts the rows of a subject that share a time.</summary>
    public void OrderTies<TKey>(Func<int, TKey> key)
        where TKey : IComparable<TKey>
    {
        ReadOnlySpan<double> time = Table.Time.Span;
        Comparison<int> byKey = (one, other) => key(one).CompareTo(key(other));
        for (int subject = 0; subject < Count; subject++)
        {
            for (int first = starts[subject], next; first < starts[subject + 1]; first = next)
            {
                double reach = TimeGrid.Reach(time[order[first]]);
                next = first + 1;
                while (next < starts[subject + 1] && time[order[next]] <= reach)
                {
                    next++;
                }
                if (next - first > 1)
                {
                    order.AsSpan(first..next).Sort(byKey);
                    IsInOrder = false;
                }
            }
        }
    }

    /// <summary>
    /// Each subject's first value in a column, NaN where it has none. <paramref name="changes"/> counts the subjects
    /// who have another value too.
    /// </summary>
    public double[] Values(ReadOnlySpan<double> column, string name, out Tally changes)
    {
        changes = default;
        double[] values = Vectors.Blank<double>(Count);
        if (TakeIfConstant(column, values))
        {
            return values;
        }
        double noise = Rounding * Largest(column, name);
        for (int subject = 0; subject < values.Length; subject++)
        {
            double value = double.NaN;
            foreach (int row in Of(subject))
            {
                if (double.IsNaN(value))
                {
                    value = column[row];
                }
                else if (Math.Abs(column[row] - value) > noise)
                {
                    changes.Add(row);
                    break;
                }
            }
            values[subject] = value;
        }
        return values;
    }

    /// <summary>Each subject's value in a column that must not change within a subject.</summary>
    public double[] FixedValues(ReadOnlySpan<double> column, string name)
    {
        double[] values = Values(column, name, out Tally changes);
        return changes.Count == 0 ? values : throw Changed(name, changes, " It must be fixed.");
    }

    public PanelDataException Changed(string name, Tally changes, string advice)
    {
        string extent = changes.Count > 1 ? $" It changes within {Remarks.Count(changes.Count, "subject")}." : "";
        return new PanelDataException(
            $"Column '{name}' has a value that changes within a subject, for {Table.Where(changes.FirstRow)}."
                + $"{extent}{advice}{ReusedIds}"
        );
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

    /// <summary>How many values differ from the one before. NaN differs from everything.</summary>
    private static int CountChanges<T>(ReadOnlySpan<T> values)
        where T : unmanaged, INumber<T>
    {
        int changes = 0;
        int at = 1;
        for (; at <= values.Length - Vector256<T>.Count; at += Vector256<T>.Count)
        {
            var same = Vector256.Equals(Vector256.Create(values[at..]), Vector256.Create(values[(at - 1)..]));
            changes += Vector256<T>.Count - BitOperations.PopCount(same.ExtractMostSignificantBits());
        }
        for (; at < values.Length; at++)
        {
            changes += values[at] != values[at - 1] ? 1 : 0;
        }
        return changes;
    }

    private bool IsAscending(ReadOnlyMemory<long> keys)
    {
        double[] falls = Workers.Sum(keys.Length, 1, 1, (from, to, found) =>
            found[0] = IsAscending(keys.Span[Math.Max(from - 1, 0)..to]) ? 0 : 1
        );
        return falls[0] == 0;
    }

    private void NumberRows(int from, int to)
    {
        for (int row = from; row < to; row++)
        {
            order[row] = row;
        }
    }

    private int[] FindStarts(ReadOnlyMemory<long> keys, int first)
    {
        if (first == keys.Length)
        {
            return [first];
        }

        // A chunk has the steps from each of its keys to the next.
        int steps = keys.Length - first - 1;
        int chunks = Workers.Chunks(steps);
        int Bound(int chunk) => first + Workers.Bounds(steps, chunk, chunks).From;
        var before = new int[chunks + 1];
        Workers.For(chunks, chunk => before[chunk + 1] = CountChanges(keys.Span[Bound(chunk)..(Bound(chunk + 1) + 1)]));
        before[0] = 1;
        for (int chunk = 0; chunk < chunks; chunk++)
        {
            before[chunk + 1] += before[chunk];
        }
        int[] found = Vectors.Blank<int>(before[^1] + 1);
        found[0] = first;
        found[^1] = keys.Length;
        Workers.For(chunks, chunk =>
        {
            // Written without a branch on the keys, whose runs are too irregular to predict.
            ReadOnlySpan<long> all = keys.Span;
            Span<int> own = found.AsSpan(before[chunk]..before[chunk + 1]);
            for (int at = Bound(chunk) + 1, count = 0; count < own.Length; at++)
            {
                own[count] = at;
                count += all[at] != all[at - 1] ? 1 : 0;
            }
        });
        return found;
    }

    private void RequireEmpty(ReadOnlyMemory<double>[] columns)
    {
        var faults = new Faults(Table);
        foreach (int row in order.AsSpan(0, EmptyRows))
        {
            if (columns.Any(column => !double.IsNaN(column.Span[row])))
            {
                faults.Add(Table.Ids.Name, "a missing id", row);
            }
        }
        faults.ThrowIfAny();
    }

    /// <summary>The largest size of a value. An infinite one is an error.</summary>
    private double Largest(ReadOnlySpan<double> column, string name)
    {
        var faults = new Faults(Table);
        double largest = 0;
        for (int row = 0; row < column.Length; row++)
        {
            double size = Math.Abs(column[row]);
            if (double.IsInfinity(size))
            {
                faults.Add(name, "an infinite value", row);
            }
            largest = size > largest ? size : largest;
        }
        faults.ThrowIfAny();
        return largest;
    }

    /// <summary>
    /// The usual case, without a branch for each subject: the column changes only where the subject does.
    /// </summary>
    private bool TakeIfConstant(ReadOnlySpan<double> column, double[] values)
    {
        double[] gathered = [];
        for (int from = 0; from < values.Length; from += Vectors.Block)
        {
            // A block at a time, so that the second look at its rows finds them in the cache.
            int to = Math.Min(values.Length, from + Vectors.Block);
            int first = starts[from];
            int length = starts[to] - first;
            if (!IsInOrder)
            {
                gathered = gathered.Length < length ? new double[length + length / 4] : gathered;
                Arrange(column, first..starts[to], gathered.AsSpan(0, length));
            }
            ReadOnlySpan<double> own = IsInOrder ? column.Slice(first, length) : gathered.AsSpan(0, length);
            int changes = CountChanges(own);
            values[from] = own[0];
            for (int subject = from + 1; subject < to; subject++)
            {
                int at = starts[subject] - first;
                values[subject] = own[at];
                changes -= own[at] != own[at - 1] ? 1 : 0;
            }
            if (changes > 0 || TensorPrimitives.IsInfinityAny<double>(values.AsSpan(from..to)))
            {
                return false;
            }
        }
        return true;
    }

    /// <summary>One pass over the rows of these subjects, which sorts only those found out of order.</summary>
    private void SortByTime(int from, int to)
    {
        ReadOnlySpan<double> time = Table.Time.Span;
        double[] times = [];
        int subject = from;
        bool moved = false;
        for (int position = starts[from] + 1; position < starts[to]; position++)
        {
            subject += position == starts[subject + 1] ? 1 : 0;
            if ((position == starts[subject]) | (time[order[position - 1]] <= time[order[position]]))
            {
                continue;
            }
            Span<int> rows = order.AsSpan(starts[subject]..starts[subject + 1]);
            if (times.Length < rows.Length)
            {
                times = new double[2 * rows.Length];
            }
            for (int j = 0; j < rows.Length; j++)
            {
                times[j] = time[rows[j]];
            }
            times.AsSpan(0, rows.Length).Sort(rows);
            moved = true;
            position = starts[subject + 1] - 1;
        }
        if (moved)
        {
            IsInOrder = false;
        }
    }
}

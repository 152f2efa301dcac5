using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>Cuts each subject's time into segments on which no covariate changes.</summary>
/// <param name="table">The data's rows.</param>
/// <param name="history">The records of covariates that change between visits, if any.</param>
/// <param name="names">[term]: for messages.</param>
/// <param name="firstValues">[term][subject].</param>
/// <param name="changesOnRows">[term]: whether it changes on the visits' own rows.</param>
/// <param name="keepsTimes">Whether a change keeps its time, or moves back to the grid point before it.</param>
internal sealed class SegmentBuilder(
    RowTable table,
    History? history,
    string[] names,
    double[][] firstValues,
    bool[] changesOnRows,
    bool keepsTimes
)
{
    private int missing;
    private string? firstMissing;

    /// <summary>The segments of the subjects kept, and the covariates as [term][segment].</summary>
    public (double[][] Columns, Segments Segments) Build(
        int[] kept,
        Visits visits,
        TimeGrid grid,
        bool refuseMissing,
        Remarks remarks
    )
    {
        // Walking twice is cheaper than growing the arrays.
        int count = 0;
        Walk(kept, visits, grid, (_, _, _, _) => count++);

        // Each walk counts the missing values, so they are reported before the second.
        ReportMissing(refuseMissing, remarks);

        var segments = new Segments(
            new int[kept.Length + 1],
            Vectors.Blank<int>(count),
            Vectors.Blank<int>(count),
            Vectors.Blank<int>(count)
        )
        {
            Since = keepsTimes ? Vectors.Blank<double>(count) : null,
        };
        double[][] columns = Array.ConvertAll(names, _ => Vectors.Blank<double>(count));
        int next = 0;
        void Open(int subject, int from, double since, double[] values)
        {
            segments.Since?[next] = since;
            if (since > 0)
            {
                segments.To[next - 1] = from;
            }
            segments.Owner[next] = subject;
            segments.From[next] = from;
            segments.To[next] = grid.Count;
            for (int j = 0; j < values.Length; j++)
            {
                columns[j][next] = values[j];
            }
            next++;
            segments.Start[subject + 1] = next;
        }

        Walk(kept, visits, grid, Open);
        return (columns, segments);
    }

    /// <summary>Copies the values, and returns whether any was different.</summary>
    private static bool Update(double[] before, double[] values)
    {
        bool differs = false;
        for (int j = 0; j < values.Length; j++)
        {
            differs |= before[j] != values[j];
            before[j] = values[j];
        }
        return differs;
    }

    private void ReportMissing(bool refuse, Remarks remarks)
    {
        if (missing == 0)
        {
            return;
        }
        string found =
            $"Covariates that change have {Remarks.Count(missing, "missing value")} (first: {firstMissing}).";
        if (refuse)
        {
            throw new PanelDataException(found);
        }
        remarks.LeftOut($"{found} Each takes the subject's value before it, or failing that the first.");
    }

    /// <summary>
    /// Calls <paramref name="open"/> with each segment's subject, the cell before its first, its start and its
    /// covariates.
    /// </summary>
    private void Walk(int[] kept, Visits visits, TimeGrid grid, Action<int, int, double, double[]> open)
    {
        var values = new double[names.Length];
        var before = new double[names.Length];
        bool onRows = changesOnRows.Contains(true);
        (int Cell, double Time) never = (grid.Count, grid.Tau);
        for (int i = 0; i < kept.Length; i++)
        {
            for (int j = 0; j < values.Length; j++)
            {
                values[j] = firstValues[j][kept[i]];
            }
            ReadOnlySpan<int> records = history is null ? [] : history.Records(kept[i]);
            int record = 0;
            int visit = visits.Start[i];
            int visitsEnd = onRows ? visits.Start[i + 1] : visit;

            // A visit's row takes over just after the visit before it; a record, just after its own time.
            (int Cell, double Time) byVisit = visit < visitsEnd ? (0, 0) : never;
            (int Cell, double Time) byRecord = records.Length > 0 ? (0, 0) : never;
            (int Cell, double Time) from = (0, 0);
            while (from.Cell < grid.Count)
            {
                if (byVisit == from)
                {
                    ReadVisitRow(visits.Row[visit], values);
                    byVisit = visit + 1 < visitsEnd ? Locate(visits, visit, grid) : never;
                    visit++;
                }
                while (byRecord == from)
                {
                    ReadRecord(records[record], values);
                    record++;
                    byRecord = record < records.Length ? Locate(history!.Time(records[record]), grid) : never;
                }
                if (Update(before, values) || from.Time == 0)
                {
                    open(i, from.Cell, from.Time, values);
                }
                from = byVisit.Time < byRecord.Time ? byVisit : byRecord;
            }
        }
    }

    /// <summary>A visit's grid point and time. Only a record could tell its own time from that point's.</summary>
    private (int Cell, double Time) Locate(Visits visits, int visit, TimeGrid grid) =>
        (grid.Cell[visit], history is null ? visits.Time[visit] : grid.TimeOf(grid.Cell[visit]));

    /// <summary>The last grid point by a record's time, and the time from which the record is taken to hold.</summary>
    private (int Cell, double Time) Locate(double time, TimeGrid grid)
    {
        int cell = grid.CellAt(time);
        double point = grid.TimeOf(cell);
        return (cell, keepsTimes && time > TimeGrid.Reach(point) ? time : point);
    }

    private void ReadVisitRow(int row, double[] values)
    {
        for (int j = 0; j < values.Length; j++)
        {
            if (changesOnRows[j])
            {
                Take(table, j, row, values, j);
            }
        }
    }

    private void ReadRecord(int row, double[] values)
    {
        for (int k = 0; k < history!.Columns.Length; k++)
        {
            Take(history.Table, k, row, values, history.Columns[k]);
        }
    }

    private void Take(RowTable source, int column, int row, double[] values, int term)
    {
        double value = source.Design[column].Span[row];
        if (double.IsNaN(value))
        {
            firstMissing ??= $"'{names[term]}' for {source.Where(row)}";
            missing++;
        }
        else
        {
            values[term] = value;
        }
    }
}

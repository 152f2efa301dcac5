namespace PanelBridge.Data;

/// <summary>The rules for counts that are known only as a range.</summary>
internal static class RangeReader
{
    /// <summary>The chance of a range costs about the square root of its limits.</summary>
    private const double MostLimit = 1e9;

    /// <summary>The visits with their upper limits, or as they were if every count is known.</summary>
    public static Visits Read(
        PanelData data,
        RowTable table,
        ReadOnlySpan<double> counts,
        Visits visits,
        WindowReader? windows
    )
    {
        Column column = data.Upper!;
        ReadOnlySpan<double> limits = table.Read(column).Span;
        var faults = new Faults(table);
        string name = column.Name;
        for (int row = 0; row < limits.Length; row++)
        {
            double least = counts[row];
            double most = limits[row];
            if (double.IsNaN(most) || most == least)
            {
                continue;
            }
            if (double.IsNaN(least))
            {
                faults.Add(name, "an upper limit beside a missing count", row, " For 'at most', give the count as 0.");
            }
            else if (most < least)
            {
                faults.Add(name, $"an upper limit below its count {Show(least, most)}", row);
            }
            else if (least == 0 && double.IsInfinity(most))
            {
                const string Advice = " Make the count missing, and set 'skip_missing' (skipMissing in R).";
                faults.Add(name, "a range from 0 to infinity, which says nothing,", row, Advice);
            }
            else if (!IsLimit(least) || !(IsLimit(most) || double.IsInfinity(most)))
            {
                faults.Add(
                    name,
                    $"a range {Show(least, most)} whose limits are not whole numbers up to 1e9, or infinite,",
                    row
                );
            }
            else if (data.Cumulative)
            {
                faults.Add(name, "a range for a running total", row, " Give each window's own count.");
            }
            else if (windows?.IsExact(row) == true)
            {
                faults.Add(
                    name,
                    "a range on a row with an exact time",
                    row,
                    " Give its count, or unset 'exact' there."
                );
            }
        }
        faults.ThrowIfAny();

        double[] upper = [.. visits.Response];
        for (int v = 0; v < upper.Length; v++)
        {
            int row = visits.Row[v];
            upper[v] = limits[row] > counts[row] ? limits[row] : upper[v];
        }
        return upper.AsSpan().SequenceEqual(visits.Response) ? visits : visits with { Upper = upper };
    }

    private static string Show(double least, double most) => $"({Wording.Show(least)} to {Wording.Show(most)})";

    private static bool IsLimit(double count) => double.IsInteger(count) && count <= MostLimit;
}

using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>
/// Predicts each row at a time of its own. A forecast is a table of rows × times, so rows are taken in order of time,
/// a small table at a time, and each keeps its own cell.
/// </summary>
internal static class PairedForecasts
{
    /// <summary>Each table runs any replicates again and keeps their values, so it is neither tiny nor large.</summary>
    private const int MostCells = 1 << 14;

    public static Band Find(
        BaselineForecasts forecasts,
        Forecast forecast,
        PredictionRows given,
        PredictionOptions options
    )
    {
        bool bands = options.Bands;
        double[] times = forecast.Times;
        double[] Column(bool wanted = true) => new double[wanted ? times.Length : 0];
        var whole = new Band(Column(), Column(bands), Column(bands), Column(bands));
        IEnumerable<int> known = Enumerable.Range(0, times.Length).Where(row => !given.Missing[row]);
        (int Stratum, double From) Start(int row) => (given.Strata[row], options.PairedFrom?[row] ?? options.From);
        foreach (var alike in known.OrderBy(row => times[row]).GroupBy(Start))
        {
            foreach (int[] rows in Tables(alike, times))
            {
                double[] shared = [.. Vectors.Gather(times, rows).Distinct()];
                Forecast part = forecast.Only(rows) with { Times = shared, From = alike.Key.From };
                Band table = forecasts.Find(part, Vectors.Gather(given.Strata, rows));
                foreach (var (from, to) in table.Columns.Zip(whole.Columns).Where(pair => pair.First.Length > 0))
                {
                    foreach (var (position, row) in rows.Index())
                    {
                        to[row] = from[Array.BinarySearch(shared, times[row]) * rows.Length + position];
                    }
                }
            }
        }
        return whole;
    }

    /// <summary>Cuts rows that are in order of time into runs whose tables are small enough.</summary>
    private static IEnumerable<int[]> Tables(IEnumerable<int> rows, double[] times)
    {
        List<int> run = [];
        long distinct = 0;
        foreach (int row in rows)
        {
            if (run.Count == 0 || times[row] != times[run[^1]])
            {
                distinct++;
            }
            if (distinct > 1 && distinct * (run.Count + 1) > MostCells)
            {
                yield return [.. run];
                run.Clear();
                distinct = 1;
            }
            run.Add(row);
        }
        yield return [.. run];
    }
}

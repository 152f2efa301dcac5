using System.Globalization;

namespace PanelBridge.Inference;

/// <summary>Takes from a band the limits that the data cannot give, and says where and why.</summary>
internal static class Withholding
{
    /// <summary>Sets those limits to NaN, in place.</summary>
    /// <returns>The explanation, or null if there is nothing to explain.</returns>
    public static string? Apply(Band band, Forecast forecast, Evidence evidence) =>
        ApplyVerdicts(band, forecast, time =>
            forecast.Slope ? evidence.OfSlope(time) : evidence.Of(forecast.From, time)
        );

    /// <summary>The same from the verdict on each time.</summary>
    public static string? ApplyVerdicts(Band band, Forecast forecast, Func<double, Evidence.Support> supportAt)
    {
        var timesByReason = new SortedDictionary<Shortfall, List<double>>();
        int subjects = forecast.Subjects;
        for (int t = 0; t < forecast.Times.Length; t++)
        {
            double time = forecast.Times[t];

            // An empty window holds no events for certain.
            if (time == forecast.From && !forecast.Slope)
            {
                continue;
            }
            Evidence.Support support = supportAt(time);
            Shortfall reason = Shortfall.None;
            for (int k = t * subjects; k < (t + 1) * subjects; k++)
            {
                Shortfall own = support.For(band.Estimate[k], band.StandardError[k]);
                if (own == Shortfall.None)
                {
                    continue;
                }
                band.Lower[k] = double.NaN;
                band.Upper[k] = double.NaN;

                // A missing standard error has its own message.
                reason = double.IsNaN(band.StandardError[k]) ? reason : own;
            }
            if (reason != Shortfall.None)
            {
                timesByReason.TryAdd(reason, []);
                timesByReason[reason].Add(time);
            }
        }
        string[] clauses = [.. timesByReason.Select(entry => $"{Where(entry.Value)} ({Why(entry.Key)})")];
        return clauses.Length == 0 ? null : $"There is no interval {Wording.List(clauses, "or")}.";
    }

    private static string Where(List<double> times)
    {
        static string Show(double time) => time.ToString("G6", CultureInfo.InvariantCulture);
        double first = times.Min();
        double last = times.Max();
        return first == last
            ? $"at time {Show(first)}"
            : $"at {Remarks.Count(times.Count, "time")} from {Show(first)} to {Show(last)}";
    }

    private static string Why(Shortfall reason) =>
        reason switch
        {
            Shortfall.FewVisits => "too few visits so far",
            Shortfall.FewEvents => "too few events",
            Shortfall.BetweenVisits => "too few visits nearby to fix the curve",
            Shortfall.FewEntered => "too few subjects watched early on: count from a later time",
            Shortfall.NoLimit => "the data set the baseline no upper limit",
            Shortfall.NoSpread => "the subjects do not differ",
            _ => $"fewer than {Evidence.FewestFollowed} subjects still followed",
        };
}

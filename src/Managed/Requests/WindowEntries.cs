using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>Writes a fit's strata and the time that nobody watched as entries, and reads them back.</summary>
internal static class WindowEntries
{
    public static void Write(Result result, DataUsed used)
    {
        if (used.Strata.Count > 0)
        {
            result.Add("strata", used.Strata, stratum => stratum.Name);
            result.Add("strata.subjects", used.Strata, stratum => stratum.Subjects);
            result.Add("strata.events", used.Strata, stratum => stratum.Events);
            result.Add("strata.tau", used.Strata, stratum => stratum.Tau);
        }
        if (used.Unwatched.Count > 0)
        {
            result.Add("unwatched.stratum", used.Unwatched, stretch => stretch.Stratum + 1);
            result.Add("unwatched.from", used.Unwatched, stretch => stretch.From);
            result.Add("unwatched.to", used.Unwatched, stretch => stretch.To);
        }
        if (used.InfiniteJumps.Count > 0)
        {
            result.Add("infinite.stratum", used.InfiniteJumps, jump => jump.Stratum + 1);
            result.Add("infinite.time", used.InfiniteJumps, jump => jump.Time);
        }
    }

    public static StratumUsed[] ReadStrata(SavedFit saved)
    {
        if (!saved.Has("strata"))
        {
            return [];
        }
        string[] names = saved.Texts("strata");
        double[] subjects = saved.Numbers("strata.subjects", names.Length);
        double[] events = saved.Numbers("strata.events", names.Length);
        double[] ends = saved.Numbers("strata.tau", names.Length);
        return Vectors.Generate(names.Length, s => new StratumUsed(names[s], (int)subjects[s], events[s], ends[s]));
    }

    public static InfiniteJump[] ReadInfiniteJumps(SavedFit saved)
    {
        double[] times = saved.Has("infinite.time") ? saved.Numbers("infinite.time") : [];
        double[] strata = times.Length > 0 ? saved.Numbers("infinite.stratum", times.Length) : [];
        return Vectors.Generate(times.Length, k => new InfiniteJump((int)strata[k] - 1, times[k]));
    }

    public static UnwatchedStretch[] ReadUnwatched(SavedFit saved)
    {
        if (!saved.Has("unwatched.from"))
        {
            return [];
        }
        double[] from = saved.Numbers("unwatched.from");
        double[] to = saved.Numbers("unwatched.to", from.Length);
        double[] strata = saved.Numbers("unwatched.stratum", from.Length);
        return Vectors.Generate(from.Length, k => new UnwatchedStretch((int)strata[k] - 1, from[k], to[k]));
    }
}

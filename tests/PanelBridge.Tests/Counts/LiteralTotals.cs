using PanelBridge.Numerics;

namespace PanelBridge.Tests.Counts;

/// <summary>MPL, HWZ and AEEX with strata and offsets, by their published iterations over subjects × grid.</summary>
internal sealed class LiteralTotals(WindowStudy study)
{
    private const int Rounds = 4000;

    private readonly Track[][] strata =
    [
        .. study
            .Rows.GroupBy(row => row.Stratum)
            .OrderBy(stratum => stratum.Key)
            .Select(stratum => Tracks(study, [.. stratum])),
    ];

    /// <summary>The coefficients, and each stratum's baseline at its last time.</summary>
    public (double[] Beta, double[] Tops) Mpl()
    {
        double[] beta = [0, 0];
        double[] tops = new double[strata.Length];
        for (int round = 0; round < Rounds / 8; round++)
        {
            double[] score = [0, 0];
            double size = 0;
            foreach (var (s, tracks) in strata.Index())
            {
                var totals = new double[Cells(tracks)];
                var masses = new double[totals.Length];
                foreach (Track track in tracks)
                {
                    foreach (var (v, cell) in track.Cells.Index())
                    {
                        totals[cell] += track.Weight * track.Counts[..(v + 1)].Sum();
                        masses[cell] += track.Weight * track.Risk(beta);
                    }
                }
                double Pooled(int from, int to) => totals[from..(to + 1)].Sum() / masses[from..(to + 1)].Sum();
                double[] levels = Vectors.Generate(totals.Length, g =>
                    Enumerable.Range(0, g + 1).Max(j => Enumerable.Range(g, totals.Length - g).Min(k => Pooled(j, k)))
                );
                foreach (Track track in tracks)
                {
                    foreach (var (v, cell) in track.Cells.Index())
                    {
                        double residual = track.Counts[..(v + 1)].Sum() - track.Risk(beta) * levels[cell];
                        Vectors.AddScaled(score, track.Weight * residual, track.X);
                    }
                }
                size += totals.Sum();
                tops[s] = levels[^1];
            }
            Vectors.AddScaled(beta, 1 / size, score);
        }
        return (beta, tops);
    }

    public (double[] Beta, double[] Tops) Hwz(bool unitWeight)
    {
        var projected = new Dictionary<Track, double>();
        foreach (Track[] tracks in strata)
        {
            double[] jumps = Vectors.Filled(Cells(tracks), 1);
            for (int round = 0; round < Rounds; round++)
            {
                double[] events = Complete(tracks, jumps, track => track.Total / track.Seen(jumps));
                jumps = Vectors.Scaled(events, 1 / events.Sum());
            }
            Array.ForEach(tracks, track => projected[track] = track.Total / track.Seen(jumps));
        }
        double[] Solve(Func<Track, double> emphasis)
        {
            double[] beta = [0, 0];
            for (int round = 0; round < Rounds / 8; round++)
            {
                beta = Step(beta, track => projected[track], emphasis);
            }
            return beta;
        }

        double[] first = Solve(_ => 1);
        double Emphasis(Track track) => unitWeight ? 1 : track.Risk(first);
        double[] last = Solve(Emphasis);
        double Top(Track[] tracks) =>
            tracks.Sum(t => t.Weight * Emphasis(t) * projected[t])
            / tracks.Sum(t => t.Weight * Emphasis(t) * t.Risk(last));
        return (last, Array.ConvertAll(strata, Top));
    }

    public (double[] Beta, double[] Tops) Aeex(double a, bool towardsSubject)
    {
        double[] beta = [0, 0];
        double[][] jumps = Array.ConvertAll(strata, tracks => Vectors.Filled(Cells(tracks), 0.5));
        var projected = new Dictionary<Track, double>();
        for (int round = 0; round < Rounds; round++)
        {
            foreach (var (s, tracks) in strata.Index())
            {
                double[] own = jumps[s];
                double Rate(Track track)
                {
                    double prior = towardsSubject ? track.Risk(beta) : Math.Exp(track.Offset);
                    return prior * (track.Total + a) / (prior * track.Seen(own) + a);
                }

                Array.ForEach(tracks, t => projected[t] = t.Total + Rate(t) * (own.Sum() - t.Seen(own)));
                jumps[s] = Vectors.Scaled(Complete(tracks, own, Rate), 1 / tracks.Sum(t => t.Weight * t.Risk(beta)));
            }
            beta = Step(beta, track => projected[track], _ => 1);
        }
        return (beta, Array.ConvertAll(jumps, own => own.Sum()));
    }

    private static int Cells(Track[] tracks) => tracks.Max(track => track.Cells[^1]) + 1;

    private static Track[] Tracks(WindowStudy study, WindowRow[] rows)
    {
        var grid = rows.Select(row => row.To).Distinct().Order().ToList();
        Track Of(IGrouping<int, WindowRow> own) =>
            new(
                study.X(own.Key, 0),
                own.First().Offset,
                study.Weights[own.Key],
                [.. own.Select(row => grid.IndexOf(row.To))],
                [.. own.Select(row => row.Count)]
            );
        return [.. rows.GroupBy(row => row.Id).Select(Of)];
    }

    /// <summary>[cell]: the expected events, seen or after dropout.</summary>
    private static double[] Complete(Track[] tracks, double[] jumps, Func<Track, double> rate)
    {
        var events = new double[jumps.Length];
        foreach (Track track in tracks)
        {
            int from = 0;
            foreach (var (cell, count) in track.Cells.Zip(track.Counts))
            {
                double mean = Vectors.Sum(jumps.AsSpan(from..(cell + 1)));
                for (; from <= cell; from++)
                {
                    events[from] += count > 0 ? track.Weight * count * jumps[from] / mean : 0;
                }
            }
            Vectors.AddScaled(events.AsSpan(from), track.Weight * rate(track), jumps.AsSpan(from));
        }
        return events;
    }

    /// <summary>A step up Σ events seen · (mean x of the projected totals − mean x of the fitted ones).</summary>
    private double[] Step(double[] beta, Func<Track, double> projected, Func<Track, double> emphasis)
    {
        double[] next = [.. beta];
        double allEvents = strata.Sum(tracks => tracks.Sum(t => t.Weight * t.Total));
        foreach (Track[] tracks in strata)
        {
            double share = tracks.Sum(t => t.Weight * t.Total) / allEvents;
            double total = tracks.Sum(t => t.Weight * emphasis(t) * projected(t));
            double mass = tracks.Sum(t => t.Weight * emphasis(t) * t.Risk(beta));
            foreach (Track t in tracks)
            {
                double excess = projected(t) / total - t.Risk(beta) / mass;
                Vectors.AddScaled(next, share * t.Weight * emphasis(t) * excess, t.X);
            }
        }
        return next;
    }

    /// <summary>One subject in one stratum.</summary>
    private sealed record Track(double[] X, double Offset, double Weight, int[] Cells, double[] Counts)
    {
        public double Total { get; } = Counts.Sum();

        public double Risk(double[] beta) => Math.Exp(Offset + Vectors.Dot(X, beta));

        public double Seen(double[] jumps) => Vectors.Sum(jumps.AsSpan(0, Cells[^1] + 1));
    }
}

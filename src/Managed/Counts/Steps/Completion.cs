using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Gives a stratum's counted events exact times, by spreading each window's count over the baseline's jumps.
/// </summary>
/// <param name="panel">The stratum, whose covariates are fixed.</param>
/// <param name="steps">Its fitted baseline.</param>
/// <param name="random">The draws.</param>
internal sealed class Completion(Panel panel, StepBaseline steps, Random random)
{
    /// <summary>The window that each event came from, the cell drawn for it, and how many share that cell.</summary>
    private readonly List<(int Visit, int Cell, double Count)> events = [];

    public Panel Draw(Workers workers)
    {
        foreach (int i in panel.Canonical)
        {
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                if (panel.Visits.Exact?[v] == true)
                {
                    events.Add((v, panel.Cell[v], panel.Response[v]));
                    continue;
                }
                int before = events.Count;
                Spread(v, steps.LevelOf[panel.Left[v]], steps.LevelOf[panel.Cell[v]], panel.Response[v]);
                if (events.Count == before || events[^1].Cell < panel.Cell[v])
                {
                    events.Add((v, panel.Cell[v], 0));
                }
            }
        }
        events.Sort();
        int[] sources = [.. events.Select(own => own.Visit)];
        int Opens(int k) => k > 0 && sources[k] == sources[k - 1] ? events[k - 1].Cell : panel.Left[sources[k]];
        Visits visits = panel.Visits.Pick(Stratum.RunStarts(Vectors.Gather(panel.Owner, sources)), sources) with
        {
            Time = [.. events.Select(own => panel.Grid.TimeOf(own.Cell))],
            Response = [.. events.Select(own => own.Count)],
            From = Vectors.Generate(sources.Length, k => panel.Grid.TimeOf(Opens(k))),
            Exact = Vectors.Generate(sources.Length, _ => true),
        };
        return new Panel(visits, panel.Subjects, TimeGrid.Of(visits, workers), panel.Design);
    }

    /// <summary>A multinomial draw over the levels in (left, right], by halving, in time order.</summary>
    private void Spread(int visit, int left, int right, double count)
    {
        if (count == 0)
        {
            return;
        }
        if (right - left == 1)
        {
            events.Add((visit, steps.Cells[right], count));
            return;
        }
        double[] levels = steps.Levels;
        int middle = (left + right) / 2;
        double early = Draws.Binomial(random, count, (levels[middle] - levels[left]) / (levels[right] - levels[left]));
        Spread(visit, left, middle, early);
        Spread(visit, middle, right, count - early);
    }
}

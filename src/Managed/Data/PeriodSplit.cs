using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// The rules for effects that change by period. It cuts a panel's design rows at the periods' ends, as a history would.
/// </summary>
internal static class PeriodSplit
{
    /// <summary>[covariate]: whether a name is its own, or else that of the term that it comes from.</summary>
    public static bool[] Choose(Design design, IReadOnlyList<string> names)
    {
        var varies = new bool[design.Width];
        foreach (string name in names)
        {
            string[] known = design.Terms.Contains(name) ? design.Terms : design.Sources;
            if (!known.Contains(name))
            {
                string choices = design.Width > 0 ? $"Its terms are {Remarks.Quote(design.Sources.Distinct())}." : "";
                throw new PanelDataException(
                    $"'varying' names '{name}', which is not a term of the model. {choices}".TrimEnd()
                );
            }
            for (int j = 0; j < varies.Length; j++)
            {
                varies[j] |= known[j] == name;
            }
        }
        return varies;
    }

    /// <summary>Refuses cuts that leave a period of which the data say nothing by itself.</summary>
    public static void RequireCuts(Panel panel, double[] cuts)
    {
        double[] limits = [0, .. cuts, double.PositiveInfinity];
        if (cuts.Length == 0 || limits.Zip(limits.Skip(1)).Any(pair => pair.Second <= TimeGrid.Reach(pair.First)))
        {
            throw new PanelDataException("'cuts' must be one or more times after 0, in rising order.");
        }
        TimeGrid grid = panel.Grid;
        if (grid.CellAt(cuts[^1]) == grid.Count)
        {
            throw new PanelDataException(
                $"'cuts' must come before the last time in the data, {Wording.Show(grid.Tau)}, "
                    + $"and {Wording.Show(cuts[^1])} does not."
            );
        }
        for (int k = 0; k + 1 < limits.Length; k++)
        {
            int after = grid.CellAt(limits[k]);
            int until = grid.CellAt(limits[k + 1]);
            if (after == until || !HasEvents(panel, after, until))
            {
                string end = k < cuts.Length ? $"up to {Wording.Show(cuts[k])}" : "on";
                throw new PanelDataException(
                    $"The period from {Wording.Show(limits[k])} {end} has no {(after == until ? "visit" : "events")}, "
                        + "so it cannot have an effect of its own. Choose other 'cuts'."
                );
            }
        }
    }

    /// <summary>A design column less its weighted mean, on the standard scale.</summary>
    public static double[] Centred(Panel panel, int column)
    {
        double mean = StandardMean(panel, column);
        return Array.ConvertAll(panel.Design.X[column], value => value - mean);
    }

    /// <summary>
    /// For comparing designs: the columns' rows, once for each period of a division at least as fine as theirs.
    /// </summary>
    /// <param name="columns">The covariates.</param>
    /// <param name="effects">Those that vary; null for none.</param>
    /// <param name="starts">Where the periods start.</param>
    public static Column[] Stack(Column[] columns, VaryingEffects? effects, double[] starts)
    {
        effects ??= new VaryingEffects([], new bool[columns.Length], new double[columns.Length]);
        Column Stacked(int k)
        {
            Column given = columns[effects.Columns[k].Covariate];
            double[] values = given.Numbers().ToArray();
            double[] In(int period) => Array.ConvertAll(values, value => effects.Entry(k, value, period));
            return new Column(effects.Name(k, given.Name), Vectors.Join(starts.Select(effects.PeriodAfter).Select(In)));
        }

        return Vectors.Generate(effects.Columns.Length, Stacked);
    }

    /// <summary>The same data, with a column for each period in place of each covariate that varies.</summary>
    public static Panel Apply(Panel panel, bool[] varies, double[] cuts, Workers workers)
    {
        RequireCuts(panel, cuts);
        Design given = panel.Design;
        double Mean(int j) => varies[j] ? given.Center[j] + given.Scale[j] * StandardMean(panel, j) : 0;
        var effects = new VaryingEffects([.. cuts], varies, Vectors.Generate(given.Width, Mean));
        if (effects.Columns.Length > Limits.Columns)
        {
            throw PanelReader.TooManyColumns(effects.Columns.Length);
        }
        var (segments, rows) = Cut(panel, effects);
        var split = new Panel(
            panel.Visits,
            panel.Subjects,
            panel.Grid,
            Expand(given, effects, segments, rows),
            segments
        )
        {
            HasFractions = panel.HasFractions,
        };
        if (panel.IsStratified)
        {
            split.Stratify(Array.ConvertAll(panel.Strata, stratum => stratum.Name), workers);
        }
        RequireEventsThatDiffer(split, effects, workers);
        return split;
    }

    /// <summary>
    /// A group without events in a period has no finite effect there. A smooth baseline would hide that, by holding the
    /// estimate back.
    /// </summary>
    private static void RequireEventsThatDiffer(Panel split, VaryingEffects effects, Workers workers)
    {
        double[] hasEvents = Stratum.Merge(
            split.Design.Rows,
            split.Strata.Select(stratum => (stratum.Rows, EventsByRow(stratum.Panel)))
        );
        int[] periods = Array.ConvertAll(split.Changes!.Since!, effects.PeriodAfter);
        for (int period = 0; period < effects.PeriodCount; period++)
        {
            int[] columns =
            [
                .. Enumerable.Range(0, split.Design.Width).Where(k => effects.Columns[k].Period == period),
            ];
            double[] counted = Vectors.Generate(periods.Length, row => periods[row] == period ? hasEvents[row] : 0);
            if (Identifiability.Diverged(split.Design.Only(columns), counted, workers) is { } terms)
            {
                throw new PanelDataException(
                    $"The subjects with events in the period {effects.Labels[period]} do not differ in {terms}, "
                        + "so its effect there has no finite estimate. Choose other 'cuts', or fewer."
                );
            }
        }
    }

    /// <summary>[design row]: 1 if an event may have happened while it held.</summary>
    private static double[] EventsByRow(Panel stratum)
    {
        var hasEvents = new double[stratum.Design.Rows];
        Pieces pieces = stratum.Pieces;
        for (int v = 0; v < stratum.VisitCount; v++)
        {
            int end = pieces.Start[v + 1];
            int first = stratum.Visits.Exact?[v] == true ? end - 1 : pieces.Start[v];
            for (int k = first; k < end && stratum.Response[v] > 0; k++)
            {
                hasEvents[pieces.Row[k]] = 1;
            }
        }
        return hasEvents;
    }

    private static double StandardMean(Panel panel, int column)
    {
        double[] weights = panel.RowWeights(panel.Subjects.Weight);
        return Vectors.Dot(panel.Design.X[column], weights) / Vectors.Sum(weights);
    }

    /// <summary>Whether some event may have happened in the cells (after, until].</summary>
    private static bool HasEvents(Panel panel, int after, int until)
    {
        for (int v = 0; v < panel.VisitCount; v++)
        {
            if (panel.Response[v] > 0 && panel.Cell[v] > after && OpenWindows.RangeStart(panel, v) < until)
            {
                return true;
            }
        }
        return false;
    }

    /// <summary>The new segments, and the design row that each was cut from.</summary>
    private static (Segments Segments, int[] Rows) Cut(Panel panel, VaryingEffects effects)
    {
        TimeGrid grid = panel.Grid;
        Segments given = panel.Changes ?? Segments.Whole(panel.LastCell);
        int[] strata = panel.RowStratum;
        double Since(int row) => given.Since?[row] ?? grid.TimeOf(given.From[row]);
        bool RunsOn(int row, int next) => given.Owner[row] == given.Owner[next] && strata[row] == strata[next];

        var start = new int[panel.Count + 1];
        var sources = new List<int>();
        var starts = new List<double>();
        for (int row = 0; row < given.Count; row++)
        {
            int subject = given.Owner[row];
            double lastVisit = grid.TimeOf(panel.LastCell[subject]);
            double end =
                row + 1 < given.Count && RunsOn(row, row + 1) ? Math.Min(lastVisit, Since(row + 1)) : lastVisit;
            sources.Add(row);
            starts.Add(Since(row));
            foreach (double cut in effects.Cuts.AsSpan(effects.PeriodAfter(Since(row))))
            {
                if (TimeGrid.Reach(cut) < end)
                {
                    sources.Add(row);
                    starts.Add(cut);
                }
            }
            start[subject + 1] = sources.Count;
        }
        int[] rows = [.. sources];
        int[] from = [.. starts.Select(grid.CellAt)];
        int To(int s) => s + 1 < rows.Length && RunsOn(rows[s], rows[s + 1]) ? from[s + 1] : grid.Count;
        var segments = new Segments(start, Vectors.Gather(given.Owner, rows), from, Vectors.Generate(rows.Length, To))
        {
            Since = [.. starts],
            Stratum = panel.IsStratified ? Vectors.Gather(strata, rows) : null,
        };
        return (segments, rows);
    }

    private static Design Expand(Design given, VaryingEffects effects, Segments segments, int[] rows)
    {
        int[] periods = Array.ConvertAll(segments.Since!, effects.PeriodAfter);
        double[] Column(int k)
        {
            int j = effects.Columns[k].Covariate;
            double Value(int s) => given.Center[j] + given.Scale[j] * given.X[j][rows[s]];
            return Vectors.Generate(rows.Length, s => effects.Entry(k, Value(s), periods[s]));
        }

        string[] terms = [.. effects.Columns.Select((column, k) => effects.Name(k, given.Terms[column.Covariate]))];
        string[] sources = Array.ConvertAll(effects.Columns, column => given.Sources[column.Covariate]);
        double[][] columns = Vectors.Generate(terms.Length, Column);
        return Design.Standardize(terms, sources, columns, rows.Length) with { Varying = effects };
    }
}

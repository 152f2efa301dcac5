namespace PanelBridge.Models;

/// <summary>Reads a spline fit's knots from the options, or searches for them by AIC or BIC. Replicates keep the knots chosen.</summary>
/// <param name="setting">The data and options.</param>
/// <param name="place">Where a given number of interior knots go on [0, 1], in ascending order.</param>
/// <param name="prepare">The estimator on a basis.</param>
internal sealed class KnotChoice(Setting setting, Func<int, double[]> place, Func<BSpline, Estimator> prepare)
{
    private readonly Request options = setting.Options;

    /// <summary>The searched counts and orders are tried when asked for; <paramref name="fixedSplines"/> have no coefficient to fit.</summary>
    public Estimator Choose(int usualCount, int order, int[] searchedCounts, int[] searchedOrders, int fixedSplines)
    {
        if (options.Has("knots") && options.Has("knot_positions"))
        {
            throw new PanelDataException("Give 'knots' or 'knot_positions', not both.");
        }
        BSpline basis =
            options.Has("knot_positions") ? new BSpline(Positions(), order)
            : options.IsText("knots")
                ? Search(options.Choice("knots", "AIC", "BIC"), searchedCounts, searchedOrders, fixedSplines)
            : Placed(options.Whole("knots", usualCount, 0, Limits.Knots), order, setting.Remarks);
        if (basis.Count - fixedSplines > setting.Panel.Grid.Count)
        {
            setting.Remarks.Warnings.Add(
                $"The spline has {basis.Count - fixedSplines} coefficients, but there are only {Remarks.Count(setting.Panel.Grid.Count, "distinct visit time")}, "
                    + "so the baseline between them is arbitrary. Use fewer knots."
            );
        }
        return prepare(basis);
    }

    private BSpline Placed(int count, int order, Remarks remarks)
    {
        var knots = new List<double>();
        foreach (double knot in place(count).Where(knot => knot > 1e-9 + knots.LastOrDefault() && knot < 1 - 1e-9))
        {
            knots.Add(knot);
        }
        if (knots.Count < count)
        {
            remarks.LeftOut(
                $"Tied visit times leave only {knots.Count} of the {Remarks.Count(count, "knot")} distinct, and the rest are dropped."
            );
        }
        return new BSpline([.. knots], order);
    }

    private double[] Positions()
    {
        double tau = setting.Panel.Grid.Tau;
        double[] knots = [.. options.FiniteNumbers("knot_positions").Order().Select(time => time / tau)];
        return knots.Length > Limits.Knots
                ? throw new PanelDataException($"There are {knots.Length} knots; the limit is {Limits.Knots}.")
            : knots.Append(1).Zip(knots.Prepend(0), (knot, before) => knot - before).All(gap => gap > 1e-9) ? knots
            : throw new PanelDataException(
                $"The knots' positions must be distinct, and lie strictly between 0 and the last visit time, {Request.Show(tau)}."
            );
    }

    private BSpline Search(string criterion, int[] counts, int[] orders, int fixedSplines)
    {
        if (counts.Length == 0)
        {
            throw new PanelDataException(
                $"A pseudo-likelihood has no {criterion}. Give 'knots' as a number, or use MLs."
            );
        }
        Panel panel = setting.Panel;
        BSpline[] all =
        [
            .. orders
                .SelectMany(order => counts.Select(count => Placed(count, order, new Remarks())))
                .DistinctBy(basis => (basis.Count, basis.Order)),
        ];
        BSpline[] bases = [.. all.Where((basis, k) => k == 0 || basis.Count - fixedSplines <= panel.Grid.Count)];
        var scores = new double[bases.Length];
        setting.Solver.Workers.ForWithProgress(bases.Length, k => scores[k] = prepare(bases[k])(
                panel.Subjects.Weight,
                null,
                setting.Solver.Serial
            )
                is { Convergence.Converged: true, Likelihood: { } likelihood }
                ? criterion == "AIC"
                    ? likelihood.Aic
                    : likelihood.Bic(panel.Size)
                : double.PositiveInfinity);
        setting.Result.Add("search.knots", Array.ConvertAll(bases, basis => (double)basis.Interior.Length));
        setting.Result.Add("search.order", Array.ConvertAll(bases, basis => (double)basis.Order));
        setting.Result.Add("search.criterion", scores);
        BSpline best = bases[Array.IndexOf(scores, scores.Min())];
        int failed = scores.Count(double.IsInfinity);
        setting.Remarks.Notes.Add(
            $"{criterion} chose {Remarks.Count(best.Interior.Length, "interior knot")} and order {best.Order} among {Remarks.Count(bases.Length, "candidate")}"
                + (failed > 0 ? $", of which {failed} did not converge." : ".")
        );
        return best;
    }
}

using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// EE.HSWc (Hu, Sun and Wei 2003): running totals are compared among the subjects seen at the same time.
/// </summary>
internal sealed class HuSunWei : EquationSolution
{
    /// <summary>Standard errors too small by this share bring a 95% interval down to about 93%.</summary>
    private const double MostShareOfOwnTime = 0.08;

    private readonly AndersenGill fit;
    private readonly RiskSets sets;

    private HuSunWei(Panel panel, RiskSets sets, double[] totals, double[] weights, double[] start, Solver solver)
        : base(panel, weights, solver.Workers)
    {
        fit = new AndersenGill(sets, totals, weights, start, solver);
        this.sets = sets;
        Beta = fit.Beta;
        Convergence = fit.Convergence;
    }

    public static MethodDefinition Definition => new("EE.HSWc", Prepare);

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        var seen = new int[panel.Grid.Count + 1];
        Array.ForEach(panel.Cell, cell => seen[cell]++);
        int[] shared = Array.FindAll(panel.Grid.ByTime, v => seen[panel.Cell[v]] > 1);
        int[] cells = Vectors.Gather(panel.Cell, shared);
        int[] owners = Vectors.Gather(panel.Owner, shared);
        double[] totals = Vectors.Gather(panel.Running, shared);
        double[] start = setting.Start();
        var moments = new Segments([], owners, Array.ConvertAll(cells, cell => cell - 1), cells);
        var sets = new RiskSets(
            panel.Design.Of(owners),
            moments,
            panel.Grid.Count,
            Vectors.Generate(shared.Length, e => e),
            cells
        );
        if (panel.Design.Width > 0)
        {
            const string Advice =
                "EE.HSWc compares subjects seen at the same time. Round the times, or use EE.HSWm or AEE.";
            if (!totals.AsSpan().ContainsAnyExcept(0.0))
            {
                throw new PanelDataException(
                    $"There are no shared visit times{(shared.Length > 0 ? " with events" : "")}. {Advice}"
                );
            }
            if (
                new AndersenGill(
                    sets,
                    totals,
                    panel.Subjects.Weight,
                    new double[start.Length],
                    setting.Solver with
                    {
                        MaxRounds = 0,
                    }
                ).Uninformed() is
                { } terms
            )
            {
                throw new PanelDataException($"The shared visit times carry no information on {terms}. {Advice}");
            }
            if (2 * shared.Length < panel.VisitCount)
            {
                setting.Remarks.LeftOut(
                    $"Only {shared.Length} of {Remarks.Count(panel.VisitCount, "visit")} share their time with "
                        + $"another, and the rest say nothing of the coefficients. {Advice}"
                );
            }
        }
        return (weights, earlier, solver) => new HuSunWei(panel, sets, totals, weights, earlier?.Beta ?? start, solver);
    }

    public override double[] RowInformation()
    {
        double[] expected = fit.Expected();
        double[] bySubject = new double[Panel.Count];
        for (int e = 0; e < expected.Length; e++)
        {
            bySubject[sets.Owner[e]] += expected[e];
        }
        return bySubject;
    }

    /// <summary>Each visit draws its own time's mean towards itself, which the sandwich does not allow for.</summary>
    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        bool bySandwich = scrutiny.Setting.Options.Variance is null or Variance.Adjusted or Variance.Sandwich;
        if (!bySandwich || Beta.Length == 0)
        {
            return;
        }
        double share = ShareOfOwnTime();
        if (share > MostShareOfOwnTime)
        {
            scrutiny.Remarks.Warnings.Add(
                "EE.HSWc compares subjects seen at the same time, "
                    + $"and here those are only about {Math.Round(1 / share)}. "
                    + $"Its standard errors are then too small, by roughly {Math.Round(100 * share)}%. "
                    + "Use se = 'Jackknife', round the times, or use AEE."
            );
        }
    }

    protected override double[][] FindInfluence() => fit.Influence();

    /// <summary>A visit's share of the expected total at its time, averaged by information.</summary>
    private double ShareOfOwnTime()
    {
        double[] expected = fit.Expected();
        double[] weights = Vectors.Gather(Panel.Subjects.Weight, sets.Owner);
        double[] totals = new double[sets.Slots];
        double[] squares = new double[sets.Slots];
        for (int e = 0; e < expected.Length; e++)
        {
            totals[sets.EventSlot[e]] += weights[e] * expected[e];
            squares[sets.EventSlot[e]] += weights[e] * expected[e] * expected[e];
        }
        return squares.Zip(totals, (square, total) => total > 0 ? square / total : 0).Sum() / Vectors.Sum(totals);
    }
}

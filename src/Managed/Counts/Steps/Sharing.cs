using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// A cell in which a covariate changes is shared as if the rate were constant within it, which the data cannot confirm.
/// This finds how a stratum's score would change if the rate rose or fell across each cell.
/// </summary>
/// <param name="panel">The stratum.</param>
/// <param name="steps">Its fitted baseline.</param>
/// <param name="risk">[design row]: exp(x'β).</param>
internal sealed class Sharing(Panel panel, StepBaseline steps, double[] risk)
{
    /// <summary>Beside a cell without events the rate seems to change without limit; this caps its log ratio.</summary>
    private const double SteepestTilt = 3;

    /// <summary>Whatever the neighbouring cells show, a rate that doubles over the whole study is plausible.</summary>
    private static readonly double PlausibleTilt = Math.Log(2);

    /// <summary>The log ratio of the rates at a cell's end and start, as its neighbours suggest it.</summary>
    public double SeenTilt(int cell)
    {
        TimeGrid grid = panel.Grid;
        int before = Math.Max(1, cell - 1);
        int after = Math.Min(grid.Count, cell + 1);
        double Middle(int of) => (grid.TimeOf(of - 1) + grid.TimeOf(of)) / 2;
        double Rate(int of) => (steps.At(of) - steps.At(of - 1)) / Width(of);
        double tilt = Math.Log(Rate(after) / Rate(before)) * Width(cell) / (Middle(after) - Middle(before));
        return double.IsNaN(tilt) ? 0 : Math.Clamp(tilt, -SteepestTilt, SteepestTilt);
    }

    /// <summary>The same ratio for a steady trend that the data may be too coarse to show.</summary>
    public double UnseenTilt(int cell) => PlausibleTilt * Width(cell) / panel.Grid.Tau;

    /// <summary>The change in the gradient, by level and by coefficient, when each cell's rate tilts.</summary>
    public (double[] OnLevels, double[] OnBeta) Push(Func<int, double> tilt)
    {
        var onLevels = new double[steps.Levels.Length];
        var onRows = new double[risk.Length];
        Pieces pieces = panel.Pieces;
        List<CellPart> parts = pieces.Parts;
        var factors = new List<double>();
        for (int next = 0; next < parts.Count; )
        {
            int visit = parts[next].Visit;
            bool tilted = false;
            factors.Clear();
            factors.AddRange(Enumerable.Repeat(1.0, pieces.Start[visit + 1] - pieces.Start[visit]));
            for (; next < parts.Count && parts[next].Visit == visit; next++)
            {
                CellPart part = parts[next];
                if (Rise(part.Piece) > 0)
                {
                    factors[part.Piece - pieces.Start[visit]] = Factor(part, tilt(pieces.To[part.Piece]));
                    tilted = true;
                }
            }
            if (tilted)
            {
                AddGradient(visit, factors, 1, onLevels, onRows);
                AddGradient(visit, null, -1, onLevels, onRows);
            }
        }
        return (onLevels, Vectors.Totals(panel.Design.X, onRows));
    }

    /// <summary>A part's share of its cell under an exponential rate, over its share by time.</summary>
    private static double Factor(CellPart part, double tilt)
    {
        static double MeanOfExp(double span) => Math.Abs(span) < 1e-6 ? 1 + span / 2 : (Math.Exp(span) - 1) / span;
        return Math.Exp(tilt * part.Low) * MeanOfExp(tilt * (part.High - part.Low)) / MeanOfExp(tilt);
    }

    private double Width(int cell) => panel.Grid.TimeOf(cell) - panel.Grid.TimeOf(cell - 1);

    private double Rise(int piece) =>
        steps.Levels[steps.LevelOf[panel.Pieces.To[piece]]] - steps.Levels[steps.LevelOf[panel.Pieces.From[piece]]];

    private void AddGradient(int visit, List<double>? factors, double sign, double[] onLevels, double[] onRows)
    {
        Pieces pieces = panel.Pieces;
        int first = pieces.Start[visit];
        double Rate(int piece) => (factors?[piece - first] ?? 1) * pieces.Exposure[piece] * risk[pieces.Row[piece]];
        double mean = 0;
        for (int k = first; k < pieces.Start[visit + 1]; k++)
        {
            mean += Rate(k) * Rise(k);
        }
        var term = CountTerm.Of(panel.Response[visit], panel.Visits.Most(visit, Outcome.Count), mean);
        double excess =
            panel.OpenWindows?.IsCertain(visit) == true
                ? 0
                : sign * panel.Subjects.Weight[panel.Owner[visit]] * term.First;
        for (int k = first; k < pieces.Start[visit + 1]; k++)
        {
            double flow = excess * Rate(k);
            onLevels[steps.LevelOf[pieces.To[k]]] += flow;
            onLevels[steps.LevelOf[pieces.From[k]]] -= flow;
            onRows[pieces.Row[k]] += flow * Rise(k);
        }
    }
}

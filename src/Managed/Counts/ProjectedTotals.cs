using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// One stratum's totals, projected to its last time by the shape F: the first stage of <see cref="Hwz"/>.
/// </summary>
internal sealed class ProjectedTotals
{
    /// <param name="panel">The stratum.</param>
    /// <param name="weights">Its case weights.</param>
    /// <param name="shape">Its shape, or null if it has no events.</param>
    /// <param name="least">A subject with a smaller F at the last visit has a projected total of 0.</param>
    public ProjectedTotals(Panel panel, double[] weights, ConditionalShape? shape, double least)
    {
        Panel = panel;
        Weights = weights;
        Shape = shape;
        Factors = FixedOffsets.Factors(panel);
        double[] shares = shape is null ? Vectors.Filled(panel.Count, 1) : Array.ConvertAll(panel.LastCell, shape.At);
        Shares = shares;
        Totals = Vectors.Generate(panel.Count, i =>
            shape is null || shares[i] < least ? 0 : panel.Total[i] / shares[i]
        );
    }

    public Panel Panel { get; }

    public double[] Weights { get; }

    public ConditionalShape? Shape { get; }

    /// <summary>[subject]: exp(offset); null without offsets.</summary>
    public double[]? Factors { get; }

    /// <summary>[subject]: F at the last visit.</summary>
    public double[] Shares { get; }

    /// <summary>[subject].</summary>
    public double[] Totals { get; }

    public int Levels => Shape?.Steps.Levels.Length ?? 0;

    /// <summary>The number of subjects who are seen after the counts cease to determine F.</summary>
    public int Late => Shape is { } shape ? Panel.LastCell.Count(cell => cell > shape.End) : 0;

    /// <summary>The weighted time for which subjects are followed after a cell.</summary>
    public double TimeAfter(int cell)
    {
        double from = Panel.Grid.TimeOf(cell);
        return Vectors.Dot(
            Weights,
            Array.ConvertAll(Panel.LastCell, last => Math.Max(0, Panel.Grid.TimeOf(last) - from))
        );
    }

    public StepCurve Curve(double scale) => Shape?.Curve(scale) ?? new StepCurve([], []);

    /// <summary>Its part in a regression that has these weights besides the case weights.</summary>
    public StratifiedRegression.Part Part(double[] emphasis, bool alone)
    {
        double[] combined = Vectors.Product(Weights, emphasis);
        double? events = alone ? null : Vectors.Dot(Weights, Panel.Total);
        return new(Panel.Design.X, Vectors.Product(combined, Totals), FixedOffsets.Apply(Factors, combined), events);
    }
}

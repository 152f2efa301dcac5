using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Diagnostics;

/// <summary>
/// The weighted residuals, or their derivative along a change in the case weights, in one form: a mass at each visit,
/// less OwnRisk · dA + risk · dShift while a design row is followed.
/// </summary>
internal sealed class ResidualMeasure
{
    private readonly Panel panel;
    private readonly ResidualModel model;
    private readonly Segments segments;
    private readonly double[] risk;
    private readonly double[] rowWeights;
    private readonly double[] inverseRiskSum;
    private readonly double[] hazard;

    /// <summary>The observed residuals.</summary>
    public ResidualMeasure(Panel panel, ResidualModel model)
    {
        this.panel = panel;
        this.model = model;
        segments = panel.SegmentsUntil(panel.EndCell);
        risk = panel.Design.Risk(model.Delta);
        rowWeights = panel.RowWeights(panel.Subjects.Weight);
        OwnRisk = WeightedRisk = Vectors.Product(risk, rowWeights);
        Mass = Vectors.Product(model.Mass, Vectors.Gather(rowWeights, panel.DesignRow));
        Shift = new double[panel.Grid.Count + 1];
        inverseRiskSum = new double[panel.Grid.Count + 1];
        hazard = new double[panel.Grid.Count + 1];
        SumAtRisk(WeightedRisk, inverseRiskSum);
        inverseRiskSum = Array.ConvertAll(inverseRiskSum, sum => sum > 0 ? 1 / sum : 0);
        for (int v = 0; v < Mass.Length; v++)
        {
            hazard[panel.Cell[v]] += Mass[v] * inverseRiskSum[panel.Cell[v]];
        }
        Cumulative = Vectors.Accumulate([.. hazard]);
    }

    /// <summary>Room for derivatives of <paramref name="observed"/>, which <see cref="Differentiate"/> fills.</summary>
    public ResidualMeasure(ResidualMeasure observed)
    {
        panel = observed.panel;
        model = observed.model;
        segments = observed.segments;
        risk = observed.risk;
        rowWeights = observed.rowWeights;
        inverseRiskSum = observed.inverseRiskSum;
        hazard = observed.hazard;
        WeightedRisk = observed.WeightedRisk;
        Cumulative = observed.Cumulative;
        Mass = new double[panel.VisitCount];
        OwnRisk = new double[risk.Length];
        Shift = new double[hazard.Length];
    }

    public Segments Segments => segments;

    public double[] Mass { get; }

    public double[] OwnRisk { get; }

    public double[] WeightedRisk { get; }

    /// <summary>A at each cell, and its change.</summary>
    public double[] Cumulative { get; }

    public double[] Shift { get; }

    /// <summary>
    /// Becomes the derivative along this change in the subjects' weights, with every estimate free to follow.
    /// </summary>
    public void Differentiate(double[] change)
    {
        Design design = panel.Design;
        Vectors.Combine(design.X, Vectors.Totals(model.DeltaInfluence, change), 0, OwnRisk);
        for (int s = 0; s < risk.Length; s++)
        {
            OwnRisk[s] = risk[s] * (change[segments.Owner[s]] + rowWeights[s] * OwnRisk[s]);
        }
        int[] owner = panel.Owner;
        int[] cell = panel.Cell;
        double[] mass = Mass;
        double[] shift = Shift;
        for (int v = 0; v < mass.Length; v++)
        {
            mass[v] = change[owner[v]] * model.Mass[v];
        }
        if (model.MassInfluence is { } influence)
        {
            double[] onBeta = Vectors.Totals(influence, change);
            double[] fitted = design.Combine(onBeta);
            double origin = Vectors.Dot(design.Origin(), onBeta);
            for (int v = 0; v < mass.Length; v++)
            {
                mass[v] -= rowWeights[owner[v]] * (fitted[owner[v]] - origin);
            }
        }
        SumAtRisk(OwnRisk, shift);
        System.Numerics.Tensors.TensorPrimitives.Multiply(shift, hazard, shift);
        for (int v = 0; v < mass.Length; v++)
        {
            shift[cell[v]] -= mass[v];
        }
        double running = 0;
        for (int at = 0; at < shift.Length; at++)
        {
            shift[at] = running -= shift[at] * inverseRiskSum[at];
        }
    }

    /// <summary>What row s is expected to gather by a cell, were it followed from time 0.</summary>
    public double Expected(int s, int cell) => OwnRisk[s] * Cumulative[cell] + WeightedRisk[s] * Shift[cell];

    /// <summary>Each design row's residual over all of time.</summary>
    public void ByRow(double[] residuals)
    {
        for (int s = 0; s < residuals.Length; s++)
        {
            residuals[s] = Expected(s, segments.From[s]) - Expected(s, segments.To[s]);
        }
        int[] row = panel.DesignRow;
        for (int v = 0; v < row.Length; v++)
        {
            residuals[row[v]] += Mass[v];
        }
    }

    private void SumAtRisk(double[] values, double[] sums)
    {
        Array.Clear(sums);
        for (int s = 0; s < values.Length; s++)
        {
            sums[segments.To[s]] += values[s];
            sums[segments.From[s]] -= values[s];
        }
        Vectors.AccumulateBack(sums);
    }
}

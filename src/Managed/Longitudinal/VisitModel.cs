using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// The visits' intensity Z exp(x'γ) dΛ (Zhao, Tong and Sun 2012, equation 3.2). The coefficients of covariates that
/// change come from <see cref="VisitPairs"/>, and then enter as offsets (Huang, Qin and Wang 2010).
/// </summary>
internal sealed class VisitModel
{
    private readonly Panel panel;
    private readonly double[] weights;

    private readonly PoissonRegression regression;
    private readonly VisitPairs? pairs;
    private readonly Optimum? pairFit;

    /// <summary>The design's columns that never change within a subject.</summary>
    private readonly int[] steady;

    /// <summary>[subject]: its visits' expected share of those by τ, given the covariates that change.</summary>
    private readonly double[] exposure;

    /// <summary>[design row]: the rate ratio from the covariates that change; empty if none does.</summary>
    private readonly double[] risk = [];

    public VisitModel(Panel panel, VisitPairs? pairs, double[] weights, VisitModel? earlier, Solver solver)
    {
        this.panel = panel;
        this.weights = weights;
        this.pairs = pairs;
        Gamma = new double[panel.Design.Width];
        steady = [.. Enumerable.Range(0, Gamma.Length).Except(pairs?.Columns ?? [])];
        if (pairs is null)
        {
            Shape = new VisitShape(panel, weights, null, solver.Workers);
            exposure = Vectors.Gather(Shape.Values, panel.EndCell);
        }
        else
        {
            pairFit = pairs.Fit(weights, earlier?.pairFit?.X, solver);
            Convergence = pairFit.Convergence;
            Place(pairs.Columns, pairFit.X);
            risk = panel.Design.Risk(Gamma);
            Shape = new VisitShape(panel, weights, Array.ConvertAll(panel.DesignRow, s => 1 / risk[s]), solver.Workers);
            Segments followed = panel.SegmentsUntil(panel.EndCell);
            exposure = panel.SumRows(
                Vectors.Generate(risk.Length, s =>
                    risk[s] * (Shape.Values[followed.To[s]] - Shape.Values[followed.From[s]])
                )
            );
        }
        Projected = Vectors.Generate(panel.Count, i =>
            exposure[i] > 0 ? (panel.Start[i + 1] - panel.Start[i]) / exposure[i] : 0
        );
        Used = Vectors.Generate(panel.Count, i => exposure[i] > 0 || panel.Start[i + 1] == panel.Start[i] ? 1.0 : 0);
        Design design = panel.Changes is null ? panel.Design : panel.Design.Of(panel.Changes.Start[..^1]).Only(steady);
        double[] kept = Vectors.Product(weights, Used);
        regression = new PoissonRegression(
            design.X,
            Vectors.Product(kept, Projected),
            kept,
            earlier?.regression.Beta ?? new double[steady.Length],
            solver
        );
        Place(steady, regression.Beta);
        Convergence = Convergence.And(regression.Convergence);
        Rate = Vectors.Scaled(panel.Design.Risk(Gamma), Level);
        Fitted = regression.Fitted(panel.Count);
        Diverged = Identifiability.Diverged(design, Vectors.Product(kept, Fitted), solver.Workers);
    }

    public double[] Gamma { get; }

    /// <summary>[subject]: its number of visits, projected to τ.</summary>
    public double[] Projected { get; }

    /// <summary>[subject]: 0 for one with visits although Λ is 0 at its end, and 1 for the rest.</summary>
    public double[] Used { get; }

    public VisitShape Shape { get; }

    public Convergence Convergence { get; }

    /// <summary>The mean number of visits by τ at the covariates' centre.</summary>
    public double Level => Math.Exp(regression.Intercept);

    /// <summary>The same for each design row.</summary>
    public double[] Rate { get; }

    /// <summary>The terms that set apart subjects with no visits, or null.</summary>
    public string? Diverged { get; }

    /// <summary>[subject]: the regression's mean, which leaves out the covariates that change.</summary>
    private double[] Fitted { get; }

    /// <summary>Says who had to be left out, and which coefficients are infinite.</summary>
    public void Describe(Remarks remarks, string leftOutOf)
    {
        if (Used.Count(flag => flag == 0) is > 0 and int leftOut)
        {
            remarks.LeftOut(
                "The visits' estimated shape is 0 at the end of follow-up for "
                    + $"{Remarks.Count(leftOut, "subject")} with visits, who are left out of {leftOutOf}."
            );
        }
        if (Diverged is { } terms)
        {
            remarks.Warnings.Add($"A group set apart by {terms} has no visits that the visit model can use.");
        }
    }

    /// <summary>
    /// The influence on onLevel · log Level + onGamma'γ + Σ onLog · log Λ. It overwrites <paramref name="onLog"/>.
    /// </summary>
    public double[] Influence(double onLevel, double[] onGamma, double[] onLog)
    {
        double[] sensitivity = regression.Sensitivity(onLevel, Vectors.Gather(onGamma, steady), panel.Count);
        sensitivity = Vectors.Product(sensitivity, Used);
        double[] influence = Vectors.Product(sensitivity, Vectors.Difference(Projected, Fitted));
        double[] onLogExposure = Vectors.Generate(panel.Count, i => -weights[i] * sensitivity[i] * Projected[i]);
        if (pairs is not null)
        {
            Vectors.AddScaled(influence, 1, ThroughPairs(onLogExposure, onGamma, onLog));
            return influence;
        }
        int[] end = panel.EndCell;
        for (int i = 0; i < end.Length; i++)
        {
            Cache.Warm(onLog, end, i);
            onLog[end[i]] += onLogExposure[i];
        }
        Vectors.AddScaled(influence, 1, Shape.Influence(onLog));
        return influence;
    }

    /// <summary>The influence on a weighted sum of the values of the curve Level · Λ.</summary>
    public double[] CurveInfluence(Curve curve, CurvePoint[] points)
    {
        var onLog = new double[panel.Grid.Count + 1];
        foreach (CurvePoint point in points)
        {
            onLog[panel.Grid.CellAt(point.Time)] += point.Weight * curve.Value(point.Time);
        }
        return Influence(curve.Sum(points), new double[Gamma.Length], onLog);
    }

    /// <summary>The influence on each of γ, as [term][subject].</summary>
    public double[][] GammaInfluence() =>
        Vectors.Generate(Gamma.Length, j =>
            Influence(0, Vectors.Unit(Gamma.Length, j), new double[panel.Grid.Count + 1])
        );

    /// <summary>Covariates that change act on the exposures, and on the shape through the visits' masses.</summary>
    private double[] ThroughPairs(double[] onLogExposure, double[] onGamma, double[] onLog)
    {
        Segments followed = panel.SegmentsUntil(panel.EndCell);
        double[] shape = Shape.Values;
        var onLogRisk = new double[followed.Count];
        for (int s = 0; s < followed.Count; s++)
        {
            int i = followed.Owner[s];
            double onSpan = exposure[i] > 0 ? onLogExposure[i] * risk[s] / exposure[i] : 0;
            double atEnd = onSpan * shape[followed.To[s]];
            double atStart = onSpan * shape[followed.From[s]];
            onLog[followed.To[s]] += atEnd;
            onLog[followed.From[s]] -= atStart;
            onLogRisk[s] = atEnd - atStart;
        }
        double[] byVisit = Vectors.Blank<double>(panel.VisitCount);
        double[] influence = Shape.Influence(onLog, byVisit);
        for (int v = 0; v < byVisit.Length; v++)
        {
            onLogRisk[panel.DesignRow[v]] -= weights[panel.Owner[v]] * byVisit[v];
        }
        double[] onChanging = Vectors.Totals(Vectors.Gather(panel.Design.X, pairs!.Columns), onLogRisk);
        Vectors.AddScaled(onChanging, 1, Vectors.Gather(onGamma, pairs.Columns));
        Vectors.AddScaled(influence, 1, pairs.Influence(pairFit!, weights, onChanging));
        return influence;
    }

    private void Place(int[] columns, double[] values)
    {
        for (int k = 0; k < columns.Length; k++)
        {
            Gamma[columns[k]] = values[k];
        }
    }
}

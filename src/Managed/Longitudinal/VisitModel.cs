using PanelBridge.Data;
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

    /// <summary>
    /// Each subject's number of visits, projected to τ; and 1 for those in the regression, 0 for the rest.
    /// </summary>
    private readonly double[] projected;
    private readonly double[] used;
    private readonly PoissonRegression regression;
    private readonly double[] changingGamma = [];

    public VisitModel(Panel panel, VisitPairs? pairs, double[] weights, VisitModel? earlier, Solver solver)
    {
        this.panel = panel;
        this.weights = weights;
        Gamma = new double[panel.Design.Width];
        int[] steady = [.. Enumerable.Range(0, Gamma.Length).Except(pairs?.Columns ?? [])];
        double[] exposure;
        if (pairs is null)
        {
            Shape = new VisitShape(panel, weights, null, solver.Workers);
            exposure = Vectors.Gather(Shape.Values, panel.EndCell);
        }
        else
        {
            var optimum = pairs.Fit(weights, earlier?.changingGamma, solver);
            changingGamma = optimum.X;
            Convergence = optimum.Convergence;
            Place(pairs.Columns, changingGamma);
            double[] risk = panel.Design.Risk(Gamma);
            Shape = new VisitShape(panel, weights, Array.ConvertAll(panel.DesignRow, s => 1 / risk[s]), solver.Workers);
            Segments followed = panel.SegmentsUntil(panel.EndCell);
            exposure = panel.SumRows(
                Vectors.Generate(risk.Length, s =>
                    risk[s] * (Shape.Values[followed.To[s]] - Shape.Values[followed.From[s]])
                )
            );
        }
        projected = Vectors.Generate(panel.Count, i =>
            exposure[i] > 0 ? (panel.Start[i + 1] - panel.Start[i]) / exposure[i] : 0
        );
        used = Vectors.Generate(panel.Count, i => exposure[i] > 0 || panel.Start[i + 1] == panel.Start[i] ? 1.0 : 0);
        Design design = panel.Changes is null ? panel.Design : panel.Design.Of(panel.Changes.Start[..^1]).Only(steady);
        double[] kept = Vectors.Product(weights, used);
        regression = new PoissonRegression(
            design.X,
            Vectors.Product(kept, projected),
            kept,
            earlier?.regression.Beta ?? new double[steady.Length],
            solver
        );
        Place(steady, regression.Beta);
        Convergence = Convergence.And(regression.Convergence);
        Rate = Vectors.Scaled(panel.Design.Risk(Gamma), Level);
        Diverged = Identifiability.Diverged(
            design,
            Vectors.Product(kept, regression.Fitted(panel.Count)),
            solver.Workers
        );
    }

    public double[] Gamma { get; }

    public VisitShape Shape { get; }

    public Convergence Convergence { get; }

    /// <summary>The mean number of visits by τ at the covariates' centre.</summary>
    public double Level => Math.Exp(regression.Intercept);

    /// <summary>The same for each design row.</summary>
    public double[] Rate { get; }

    /// <summary>The terms that set apart subjects with no visits, or null.</summary>
    public string? Diverged { get; }

    /// <summary>The subjects who have visits although Λ is 0 at their end.</summary>
    public int LeftOut => used.Count(flag => flag == 0);

    /// <summary>
    /// The influence on onLevel · log Level + onGamma'γ + Σ onLog · log Λ, for fixed covariates. It overwrites
    /// <paramref name="onLog"/>.
    /// </summary>
    public double[] Influence(double onLevel, double[] onGamma, double[] onLog)
    {
        double[] sensitivity = Vectors.Product(regression.Sensitivity(onLevel, onGamma, panel.Count), used);
        int[] end = panel.EndCell;
        for (int i = 0; i < end.Length; i++)
        {
            onLog[end[i]] -= weights[i] * sensitivity[i] * projected[i];
        }
        double[] influence = Vectors.Product(sensitivity, Vectors.Difference(projected, Rate));
        Vectors.AddScaled(influence, 1, Shape.Influence(onLog));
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

using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>
/// Reads a fit's data again, for work that needs more than the fit keeps. The fit has given its warnings, so they are
/// not repeated.
/// </summary>
internal sealed class Reanalysis
{
    /// <summary>In standard deviations: far above rounding, and far below any real change of the data.</summary>
    private const double CentreTolerance = 1e-6;
    private const double EventsTolerance = 1e-9;

    /// <summary>Allows for a fit saved by a release that stopped a little elsewhere.</summary>
    private const double EstimateTolerance = 1e-4;

    private readonly RegressionFit fit;

    public Reanalysis(RegressionFit fit, Workers workers)
    {
        this.fit = fit;
        FitInputs inputs = fit.Inputs();
        Analysis = new Analysis(inputs with { Options = inputs.Options with { Cuts = fit.Cuts } }, workers);
        if (!HasDataOfFit())
        {
            throw Mismatch();
        }
    }

    public Analysis Analysis { get; }

    public FittedModel Refit()
    {
        FittedModel model = Analysis.Fit();

        // AMM's estimate is wherever its search stopped, which another release may move a little.
        bool comparable = model.Converged && !fit.Baseline.Curve.Accelerated;
        return comparable && !Near(fit.Beta, model.Solution.Beta, EstimateTolerance) ? throw Mismatch() : model;
    }

    /// <summary>Refuses a fit that has no influence function, on which <paramref name="wanted"/> rests.</summary>
    public void RequireInfluence(FittedModel model, string wanted)
    {
        if (!model.Converged)
        {
            throw new PanelDataException($"There is no {wanted} for a fit that did not converge.");
        }
        if (!Analysis.Narrowed.Variances.Contains(Variance.Sandwich))
        {
            throw new PanelDataException($"There is no {wanted} for {Analysis.Narrowed.Name}.");
        }
    }

    private static bool Near(double[] saved, double[] found, double tolerance) =>
        saved.Zip(found).All(pair => Math.Abs(pair.First - pair.Second) <= tolerance * (1 + Math.Abs(pair.First)));

    private static PanelDataException Mismatch() =>
        new("These data and options do not give the saved fit. Fit the model again.");

    private bool HasDataOfFit()
    {
        Design design = Analysis.Panel.Design;
        DataUsed used = Analysis.Reader.Used;
        return fit.Method == Analysis.Inputs.Method
            && fit.Width == design.Width
            && fit.Used.Subjects == used.Subjects
            && fit.Used.Clusters == used.Clusters
            && fit.Used.Visits == used.Visits
            && Near(fit.Standardize(design.Center), new double[design.Width], CentreTolerance)
            && Near([fit.Used.Events ?? 0], [used.Events ?? 0], EventsTolerance);
    }
}

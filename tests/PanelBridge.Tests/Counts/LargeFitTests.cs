using PanelBridge.Counts;
using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Counts;

/// <summary>The paths that only a large study takes, against the likelihood's own conditions.</summary>
public class LargeFitTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheFitMeetsTheOptimalityConditionsAtEveryTimeOnAnyThreads(bool weighted)
    {
        var study = new SimulationOptions
        {
            Subjects = 70_000,
            Digits = -1,
            Seed = 3,
        };
        PanelData data = Simulations.Draw(SimulationDesign.WangMaYan1, study).Data;
        Panel panel = new PanelReader(data, new("AEE", Outcome.Count, 0), new Remarks(), new Workers(2)).Panel;
        double[] weights = Vectors.Generate(panel.Count, i => weighted ? i % 3 : 1.0);
        AeeSolution Fit(Workers workers) =>
            new Aee(panel, panel.Strata, new double[3], workers).Fit(
                weights,
                null,
                new FitOptions().SolverWith(workers)
            );

        AeeSolution fit = Fit(new Workers(2));
        Assert.NotNull(Windows.Of(panel, panel.Response, weights, new Workers(1)).Reversed);
        Assert.Equal(fit.Beta, Fit(new Workers(1)).Beta);

        StepBaseline steps = fit.Fits[0].Steps;
        double[] baseline = Vectors.Generate(panel.Grid.Count + 1, cell => steps.Levels[steps.LevelOf[cell]]);
        double[] risk = panel.Design.Risk(fit.Beta);
        var gains = new double[baseline.Length];
        var risks = new double[baseline.Length];
        for (int v = 0; v < panel.VisitCount; v++)
        {
            int i = panel.Owner[v];
            double count = weights[i] * panel.Response[v];
            double ratio = count > 0 ? count / (baseline[panel.Cell[v]] - baseline[panel.Left[v]]) : 0;
            gains[panel.Cell[v]] += ratio;
            gains[panel.Left[v]] -= ratio;
            risks[panel.Cell[v]] += weights[i] * risk[i];
            risks[panel.Left[v]] -= weights[i] * risk[i];
        }
        Vectors.AccumulateBack(gains);
        Vectors.AccumulateBack(risks);
        int[] watched = [.. Enumerable.Range(1, panel.Grid.Count).Where(cell => risks[cell] > 1e-6)];
        Assert.InRange(watched.Max(cell => gains[cell] / risks[cell]), 0, 1 + 1e-7);
        int[] jumps = Array.FindAll(watched, cell => baseline[cell] > baseline[cell - 1]);
        Assert.InRange(jumps.Min(cell => gains[cell] / risks[cell]), 1 - 1e-7, 2);
    }
}

using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>The solver for small plain strata, beside the step solver.</summary>
public class SmallStrataTests
{
    private static readonly Solver Exactly = new(new Workers(1));

    [Theory]
    [InlineData(3, false)]
    [InlineData(12, true)]
    [InlineData(12, false)]
    [InlineData(150, false)]
    public void ItReachesTheStepSolversFitByItself(int subjects, bool tied)
    {
        for (int seed = 0; seed < 10; seed++)
        {
            var (small, general, panel) = Fits(seed, subjects, tied);
            foreach (double size in (double[])[0, 0.4, -1])
            {
                double[] beta = Vectors.Filled(panel.Design.Width, size);
                Close(general.MoveTo(beta, Exactly).Score, small.MoveTo(beta, Exactly).Score, 1e-7);
                Close([general.Value, .. general.Information], [small.Value, .. small.Information], 1e-7);
                Close(Curves(general, panel), Curves(small, panel), 1e-6);
            }
            Assert.False(small.GaveUp);
        }
    }

    [Fact]
    public void OneThatRunsOutOfRoundsIsHandedOver()
    {
        var (small, general, panel) = Fits(1, 100, tied: false);
        var beta = new double[panel.Design.Width];
        small.MoveTo(beta, Exactly with { MaxRounds = 1 });
        Assert.True(small.GaveUp);
        Assert.Equal(Stop.RoundLimit, small.Convergence.Reason);
        Close(general.MoveTo(beta, Exactly).Score, small.MoveTo(beta, Exactly).Score, 1e-7);
        Close(Curves(general, panel), Curves(small, panel), 1e-6);
    }

    private static (SmallFit Small, StratumFit General, Panel Panel) Fits(int seed, int subjects, bool tied)
    {
        Panel whole = Study.Draw(seed, 150, tied).Request("AEE").Model().Panel;
        Panel panel = whole.Of(
            [.. Enumerable.Range(0, whole.Count).Where(i => whole.Total[i] > 0 || i % 2 == 0).Take(subjects)],
            Exactly.Workers
        );
        double[] weights = Vectors.Generate(panel.Count, i => i % 7 == 6 ? 0 : 1 + i % 3 / 2.0);
        var likelihood = new StratumLikelihood(panel, Exactly.Workers);
        var small = (SmallFit)likelihood.AmongOthers(weights, null, Exactly.Workers);
        return (small, likelihood.ByIteration(weights, null, Exactly.Workers), panel);
    }

    /// <summary>The baseline at every cell, its drift there, and its response to a pull at the middle one.</summary>
    private static double[] Curves(StratumFit fit, Panel panel)
    {
        double[] Gradient(int cell)
        {
            var onLevels = new double[fit.Steps.Levels.Length];
            fit.Steps.AddGradient(cell, 1, onLevels);
            return onLevels;
        }

        double[][] byLevel = [fit.Steps.Levels, .. fit.Drift, fit.Respond(Gradient(panel.Grid.Count / 2))];
        return [.. Enumerable.Range(1, panel.Grid.Count).SelectMany(cell => Vectors.Totals(byLevel, Gradient(cell)))];
    }
}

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
        double[] weights = Vectors.Generate(panel.Count, i => weighted ? 0.75 * (i % 3) : 1.0);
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

    [Fact]
    public void WindowsKeepCountsOfAnySizeInBothOrders()
    {
        var study = new SimulationOptions { Subjects = 400, Seed = 1 };
        PanelData data = Simulations.Draw(SimulationDesign.WangMaYan1, study).Data;
        Panel panel = new PanelReader(data, new("AEE", Outcome.Count, 0), new Remarks(), new Workers(1)).Panel;
        double[] kinds = [0, 1, 126, 127, 128, 129, 256, 0.5, 1e-300, 3e9, 0];
        double[] counts = Vectors.Generate(panel.VisitCount, v => kinds[v % kinds.Length]);
        Window[] all = Vectors.Generate(panel.VisitCount, v => new Window(panel.Left[v], panel.Cell[v], counts[v]));

        var source = new WindowSource(panel, counts, panel.Subjects.Weight, new Workers(1));
        var (ending, starting) = source.Read(panel.Grid.ByTime, alsoStarting: true);
        Assert.Equal(panel.Grid.ByTime.Select(v => all[v]).Where(window => window.Count > 0), ending);
        Assert.Equal(
            panel
                .Grid.ByTime.Select(v => all.ElementAtOrDefault(v + 1))
                .Where(next => next is { Count: > 0, Left: > 0 })
                .Select(next => new Window(next.Right, next.Left, next.Count)),
            starting
        );
        for (int from = 0; from <= panel.Grid.Count; from++)
        {
            Assert.Equal(
                ending.Where(window => window.Right >= from && window.Right < from + 3),
                Windows.Ending(ending, from, from + 3).ToArray()
            );
        }
    }

    [Theory]
    [InlineData(3, 40)]
    [InlineData(2000, 12)]
    [InlineData(80_000, 12)]
    public void TheCurvatureOfSplitWindowsIsTheSameSummedOrNot(int windows, int levels)
    {
        var random = new Random(windows);
        double[] counts = Vectors.Generate(windows, _ => random.NextDouble());
        var curvature = new SplitCurvature(counts, 3 * windows, new Workers(2));
        double[][] literal = Vectors.Generate(levels, _ => new double[levels]);
        for (int w = 0; w < windows; w++)
        {
            curvature.Start[w + 1] = 3 * (w + 1);
            Node[] nodes = Vectors.Generate(3, k => new Node(
                k * levels / 3 + random.Next(levels / 3),
                random.NextDouble() - 0.5
            ));
            nodes.CopyTo(curvature.Of(w));
            foreach (var (one, other) in nodes.SelectMany(one => nodes.Select(other => (one, other))))
            {
                literal[one.Level][other.Level] += counts[w] * one.Slope * other.Slope;
            }
        }
        double[] x = Vectors.Generate(levels, _ => random.NextDouble());
        var product = new double[levels];
        curvature.Multiply(x, product);
        Check.Close(Vectors.Totals(literal, x), product, 1e-9);

        // Levels move in threes, and the first three are fixed.
        int[] position = Vectors.Generate(levels, level => level / 3 - 1);
        int size = position[^1] + 1;
        double[] Members(int unknown) => Array.ConvertAll(position, own => own == unknown ? 1.0 : 0);
        var matrix = new double[size * size];
        curvature.AddMatrix(position, matrix, size);
        Vectors.Mirror(matrix, size);
        Check.Close(
            Vectors.Generate(matrix.Length, at =>
                Vectors.Dot(Members(at / size), Vectors.Totals(literal, Members(at % size)))
            ),
            matrix,
            1e-9
        );
    }
}

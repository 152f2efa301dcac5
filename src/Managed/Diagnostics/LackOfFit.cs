using System.Collections.Concurrent;
using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Diagnostics;

/// <summary>
/// Supremum tests on cumulative residuals (Lin, Wei, Yang and Ying 2000): along each covariate, and over time and all
/// covariates. A multiplier draw Σ G · influence is the process's derivative along random weights G, so it costs one
/// pass over the data.
/// </summary>
internal sealed class LackOfFit
{
    private const int MostPlotted = 1000;
    private readonly Panel panel;
    private readonly Workers workers;
    private readonly ResidualMeasure observed;
    private readonly CovariateAxis[] axes;
    private readonly OmnibusGrid grid;

    public LackOfFit(Panel panel, ResidualModel model, Workers workers)
    {
        this.panel = panel;
        this.workers = workers;
        observed = new ResidualMeasure(panel, model);
        axes = Vectors.Generate(panel.Design.Width, j => new CovariateAxis(panel.Design, j, observed.Segments));
        grid = new OmnibusGrid(panel, observed, axes);
    }

    /// <summary>
    /// The processes before scaling by 1/√n, or with a <paramref name="change"/> of weights their derivatives along it.
    /// </summary>
    public double[][] Processes(double[]? change) => new Workspace(this).Evaluate(change);

    public ModelCheck Run(int draws, int paths, long seed)
    {
        var remarks = new Remarks();
        double scale = 1 / Math.Sqrt(panel.Size);
        double[][] processes = Processes(null);
        double[] suprema = Array.ConvertAll(processes, Supremum);
        int[][] plotted = [.. processes.Select(Plotted)];
        double[][] simulated = Array.ConvertAll(plotted, points => new double[points.Length * paths]);
        var exceeded = new int[processes.Length];
        var idle = new ConcurrentStack<Workspace>();
        workers.ForWithProgress(draws, draw =>
        {
            Workspace workspace = idle.TryPop(out var spare) ? spare : new Workspace(this);
            double[][] drawn = workspace.Draw(new RandomStream(seed, draw));
            for (int k = 0; k < drawn.Length; k++)
            {
                Interlocked.Add(ref exceeded[k], Supremum(drawn[k]) >= suprema[k] ? 1 : 0);
                if (draw < paths)
                {
                    Vectors.Gather(drawn[k], plotted[k]).CopyTo(simulated[k], draw * plotted[k].Length);
                }
            }
            idle.Push(workspace);
        });

        var tests = new SupremumTest[processes.Length];
        double noise = 1e-8 * TensorPrimitives.SumOfMagnitudes<double>(observed.Mass);
        for (int k = 0; k < processes.Length; k++)
        {
            if (k < axes.Length && axes[k].Values.Count <= 2 && suprema[k] <= noise)
            {
                remarks.Notes.Add(
                    $"'{panel.Design.Terms[k]}' has two values, so it has no functional form to get wrong: "
                        + "its process is 0."
                );
                suprema[k] = 0;
                exceeded[k] = draws;
                Array.Clear(processes[k]);
                Array.Clear(simulated[k]);
            }
            bool isOmnibus = k == axes.Length;
            double Position(int at) => isOmnibus ? panel.Grid.TimeOf(grid.Cells[at / grid.Width]) : axes[k].Values[at];
            tests[k] = new SupremumTest(
                Name: isOmnibus ? "omnibus" : panel.Design.Terms[k],
                Supremum: suprema[k] * scale,
                P: (exceeded[k] + 1.0) / (draws + 1),
                Positions: Array.ConvertAll(plotted[k], Position),
                Observed: Vectors.Scaled(Vectors.Gather(processes[k], plotted[k]), scale),
                Simulated: [.. Vectors.Scaled(simulated[k], scale).Chunk(plotted[k].Length)]
            );
        }
        if (!grid.IsExact)
        {
            remarks.Notes.Add(
                "The omnibus grid was thinned to quantiles: "
                    + $"{Remarks.Count(grid.Cells.Length, "time")} by {Remarks.Count(grid.Width, "covariate point")}."
            );
        }
        var byRow = new double[panel.Design.Rows];
        observed.ByRow(byRow);
        double[] residuals = [.. panel.SumRows(byRow).Zip(panel.Subjects.Weight, (sum, weight) => sum / weight)];
        return new ModelCheck(tests, draws, seed, grid.IsExact, panel.Subjects.Row, residuals) { Remarks = remarks };
    }

    private static double Supremum(double[] process) =>
        Math.Max(TensorPrimitives.Max<double>(process), -TensorPrimitives.Min<double>(process));

    /// <summary>
    /// The positions to plot, which include the supremum's. For the omnibus process they run along time at its
    /// covariate point.
    /// </summary>
    private int[] Plotted(double[] process, int test)
    {
        double nearTop = Supremum(process) * (1 - 1e-9);
        int peak = Math.Max(0, Array.FindIndex(process, value => Math.Abs(value) >= nearTop));
        int stride = test < axes.Length ? 1 : grid.Width;
        return
        [
            .. Vectors
                .Spread(process.Length / stride, MostPlotted)
                .Select(step => (step - 1) * stride + peak % stride)
                .Append(peak)
                .Distinct()
                .Order(),
        ];
    }

    /// <summary>One thread's arrays, reused from draw to draw.</summary>
    private sealed class Workspace(LackOfFit tests)
    {
        private readonly ResidualMeasure derivative = new(tests.observed);
        private readonly double[] multipliers = new double[tests.panel.Units.Count];
        private readonly double[] byRow = new double[tests.panel.Design.Rows];
        private readonly double[] scratch = new double[tests.grid.Size];
        private readonly double[][] processes =
        [
            .. tests.axes.Select(axis => new double[axis.Values.Count]),
            new double[tests.grid.Size],
        ];

        public double[][] Draw(Random random)
        {
            Units units = tests.panel.Units;
            foreach (int unit in units.Canonical)
            {
                multipliers[unit] = Normal.Sample(random, 0, Math.Sqrt(units.Copies[unit]));
            }
            return Evaluate(units.Weights(multipliers));
        }

        public double[][] Evaluate(double[]? change)
        {
            if (change is not null)
            {
                derivative.Differentiate(change);
            }
            ResidualMeasure measure = change is null ? tests.observed : derivative;
            measure.ByRow(byRow);
            for (int j = 0; j < tests.axes.Length; j++)
            {
                tests.axes[j].Accumulate(byRow, processes[j]);
            }
            tests.grid.Evaluate(measure, processes[^1], scratch);
            return processes;
        }
    }
}

using System.Collections.Concurrent;
using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;

namespace PanelBridge.Diagnostics;

/// <summary>
/// Supremum tests on cumulative residuals (Lin, Wei, Yang and Ying 2000): along each covariate, and over time and all covariates.
/// A multiplier draw Σ G · influence is the process's derivative along random weights G, so it costs one pass over the data.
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
        (this.panel, this.workers, observed) = (panel, workers, new ResidualMeasure(panel, model));
        axes = Vectors.Generate(panel.Design.Width, j => new CovariateAxis(panel.Design, j, observed.Segments));
        grid = new OmnibusGrid(panel, observed, axes);
    }

    /// <summary>The processes before scaling by 1/√n, or with a <paramref name="change"/> of weights their derivatives along it.</summary>
    public double[][] Processes(double[]? change) => new Workspace(this).Evaluate(change);

    public Result Run(int draws, int paths, long seed, Remarks remarks)
    {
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

        var result = new Result();
        double noise = 1e-8 * TensorPrimitives.SumOfMagnitudes<double>(observed.Mass);
        for (int k = 0; k < processes.Length; k++)
        {
            if (k < axes.Length && axes[k].Values.Count <= 2 && suprema[k] <= noise)
            {
                remarks.Notes.Add(
                    $"'{panel.Design.Terms[k]}' has two values, so it has no functional form to get wrong: its process is 0."
                );
                (suprema[k], exceeded[k]) = (0, draws);
                Array.Clear(processes[k]);
                Array.Clear(simulated[k]);
            }
            result.Add(
                $"process.{k}.x",
                Array.ConvertAll(plotted[k], at =>
                    k < axes.Length ? axes[k].Values[at] : panel.Grid.TimeOf(grid.Cells[at / grid.Width])
                )
            );
            result.Add($"process.{k}.observed", Vectors.Scaled(Vectors.Gather(processes[k], plotted[k]), scale));
            result.Add($"process.{k}.simulated", Vectors.Scaled(simulated[k], scale));
        }
        if (!grid.IsExact)
        {
            remarks.Notes.Add(
                $"The omnibus grid was thinned to quantiles: {Remarks.Count(grid.Cells.Length, "time")} by {Remarks.Count(grid.Width, "covariate point")}."
            );
        }
        var byRow = new double[panel.Design.Rows];
        observed.ByRow(byRow);
        result.Add("test", [.. panel.Design.Terms, "omnibus"]);
        result.Add("sup", Vectors.Scaled(suprema, scale));
        result.Add("p", Array.ConvertAll(exceeded, count => (count + 1.0) / (draws + 1)));
        result.Add("R", draws);
        result.Add("seed", seed);
        result.Add("exact", grid.IsExact ? 1 : 0);
        result.Add("subject.row", Vectors.FromOne(panel.Subjects.Row));
        result.Add(
            "subject.residual",
            [.. panel.SumRows(byRow).Zip(panel.Subjects.Weight, (residual, weight) => residual / weight)]
        );
        return result;
    }

    private static double Supremum(double[] process) =>
        Math.Max(TensorPrimitives.Max<double>(process), -TensorPrimitives.Min<double>(process));

    /// <summary>The positions to plot, which include the supremum's. For the omnibus process they run along time at its covariate point.</summary>
    private int[] Plotted(double[] process, int test)
    {
        double nearTop = Supremum(process) * (1 - 1e-9);
        int peak = Math.Max(0, Array.FindIndex(process, value => Math.Abs(value) >= nearTop)),
            stride = test < axes.Length ? 1 : grid.Width;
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
        private readonly double[] multipliers = new double[tests.panel.Count],
            byRow = new double[tests.panel.Design.Rows],
            scratch = new double[tests.grid.Size];
        private readonly double[][] processes =
        [
            .. tests.axes.Select(axis => new double[axis.Values.Count]),
            new double[tests.grid.Size],
        ];

        public double[][] Draw(Random random)
        {
            foreach (int i in tests.panel.Canonical)
            {
                multipliers[i] = Normal.Sample(random, 0, Math.Sqrt(tests.panel.Subjects.Weight[i]));
            }
            return Evaluate(multipliers);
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

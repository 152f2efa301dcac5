using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// The pairwise pseudo-likelihood for the effect on visits of covariates that change (Huang, Qin and Wang 2010): given
/// that two subjects were seen at two times, which was seen at which? The number of pairs is quadratic, so past a limit
/// they are sampled.
/// </summary>
internal sealed class VisitPairs
{
    public const int UsualPairs = 2_000_000;

    /// <summary>For each pair that is informative: its two subjects, and the contrast ρ.</summary>
    private readonly int[] first;
    private readonly int[] second;
    private readonly double[][] contrast;

    public VisitPairs(Setting setting, Segments segments)
    {
        Panel panel = setting.Panel;
        double[][] x = panel.Design.X;
        Columns =
        [
            .. Enumerable
                .Range(0, x.Length)
                .Where(j =>
                    Enumerable.Range(0, segments.Count).Any(s => x[j][s] != x[j][segments.Start[segments.Owner[s]]])
                ),
        ];
        int RowAt(int subject, int cell) =>
            segments.Start[subject]
            + Vectors.CountUpTo<int>(
                segments.To.AsSpan(segments.Start[subject]..segments.Start[subject + 1]),
                cell - 1
            );
        List<int> firsts = [];
        List<int> seconds = [];
        List<double>[] contrasts = Array.ConvertAll(Columns, _ => new List<double>());
        var rho = new double[Columns.Length];
        foreach (var (v, u) in Candidates(setting))
        {
            int i = panel.Owner[v];
            int k = panel.Owner[u];
            if (i == k || Math.Max(panel.Cell[v], panel.Cell[u]) > Math.Min(panel.EndCell[i], panel.EndCell[k]))
            {
                continue;
            }
            int swappedFirst = RowAt(i, panel.Cell[u]);
            int swappedSecond = RowAt(k, panel.Cell[v]);
            for (int j = 0; j < rho.Length; j++)
            {
                double[] column = x[Columns[j]];
                rho[j] =
                    (column[swappedFirst] - column[panel.DesignRow[v]])
                    + (column[swappedSecond] - column[panel.DesignRow[u]]);
            }
            if (rho.AsSpan().ContainsAnyExcept(0.0))
            {
                firsts.Add(i);
                seconds.Add(k);
                for (int j = 0; j < rho.Length; j++)
                {
                    contrasts[j].Add(rho[j]);
                }
            }
        }
        first = [.. firsts];
        second = [.. seconds];
        contrast = Array.ConvertAll(contrasts, values => values.ToArray());
        if (
            new Cholesky(
                Vectors.Gram(contrast, Vectors.Filled(first.Length, 1), setting.Solver.Workers),
                Columns.Length,
                1e-10,
                1e-12 * first.Length
            ) is
            { Succeeded: false } factor
        )
        {
            throw new PanelDataException(
                $"No two subjects differ in how {panel.Design.Only(Columns).Involved(factor.NullDirection())} "
                    + "changes between their visits, "
                    + $"so its effect on the visits cannot be estimated. {TrendTerms.Remedy}"
            );
        }
    }

    /// <summary>The design's columns that change within some subject.</summary>
    public int[] Columns { get; }

    /// <summary>Maximises −Σ log(1 + exp(γ'ρ)).</summary>
    public Optimum Fit(double[] weights, double[]? start, Solver solver)
    {
        double[] pairWeights = Vectors.Product(Vectors.Gather(weights, first), Vectors.Gather(weights, second));
        int q = Columns.Length;
        double Evaluate(double[] gamma, double[] gradient, double[] information)
        {
            double[] sums = solver.Workers.Sum(first.Length, 8, 1 + q + q * q, (from, to, sums) =>
            {
                for (; from < to; from += Vectors.Block)
                {
                    AddBlock(from, pairWeights.AsSpan(from, Math.Min(Vectors.Block, to - from)), gamma, sums);
                }
            });
            sums.AsSpan(1, q).CopyTo(gradient);
            sums.AsSpan(1 + q).CopyTo(information);
            return sums[0];
        }

        double total = Vectors.Sum(pairWeights);
        var optimum = Newton.Maximize(Evaluate, start ?? new double[q], total, solver);
        return new Cholesky([.. optimum.Information], q, 0, 1e-12 * total).Succeeded
            ? optimum
            : optimum with
            {
                Convergence = optimum.Convergence with { Reason = Stop.Infinite },
            };
    }

    /// <summary>
    /// The influence on <paramref name="onGamma"/>'γ. A pair's weight is the product of its subjects'.
    /// </summary>
    public double[] Influence(Optimum optimum, double[] weights, double[] onGamma)
    {
        double[] along = Vectors.Combine(contrast, optimum.Solve(onGamma), first.Length);
        double[] inverseOdds = Vectors.Risk(contrast, Vectors.Scaled(optimum.X, -1), first.Length);
        var influence = new double[weights.Length];
        for (int pair = 0; pair < first.Length; pair++)
        {
            double score = -along[pair] / (1 + inverseOdds[pair]);
            influence[first[pair]] += weights[second[pair]] * score;
            influence[second[pair]] += weights[first[pair]] * score;
        }
        return influence;
    }

    private static IEnumerable<(int, int)> Candidates(Setting setting)
    {
        Panel panel = setting.Panel;
        int most = setting.Options.Own<LongitudinalOptions>().MaxPairs;
        int count = panel.VisitCount;
        long all = (long)count * (count - 1) / 2;
        if (all <= most)
        {
            return Enumerable.Range(0, count).SelectMany(v => Enumerable.Range(0, v).Select(u => (v, u)));
        }
        setting.Remarks.Notes.Add(
            $"The visit model uses a sample of {Remarks.Count(most, "pair")} of visits, "
                + $"out of {Remarks.Count(all, "pair")}. Raise 'max_pairs' to use more."
        );

        // A stream of its own, so that the estimate does not change with the seed of the bootstrap.
        var random = new RandomStream(0, 0);
        int[] visits =
        [
            .. panel.Canonical.SelectMany(i => Enumerable.Range(panel.Start[i], panel.Start[i + 1] - panel.Start[i])),
        ];
        return Enumerable
            .Range(0, most)
            .Select(k =>
            {
                setting.Solver.Workers.ThrowIfCancelled();
                return (visits[(long)k * count / most], visits[random.Next(count)]);
            });
    }

    private void AddBlock(int from, ReadOnlySpan<double> weights, double[] gamma, double[] sums)
    {
        Span<double> odds = stackalloc double[weights.Length];
        Span<double> total = stackalloc double[weights.Length];
        Span<double> chance = stackalloc double[weights.Length];
        Vectors.Combine(contrast, gamma, from, odds);
        TensorPrimitives.Exp(odds, odds);
        TensorPrimitives.Add(odds, 1, total);
        TensorPrimitives.Divide(odds, total, chance);
        TensorPrimitives.Multiply(chance, weights, chance);
        TensorPrimitives.Log(total, odds);
        sums[0] -= Vectors.Dot(odds, weights);
        for (int j = 0; j < gamma.Length; j++)
        {
            sums[1 + j] -= Vectors.Dot(chance, contrast[j].AsSpan(from, weights.Length));
        }
        TensorPrimitives.Divide(chance, total, chance);
        Vectors.AddGram(contrast, from, chance, sums.AsSpan(1 + gamma.Length));
    }
}

using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// The regression on (1, X) with the fit's own weights. Its hat values say how far each unit draws the fit to itself.
/// With strata, X is taken about each stratum's mean, and <see cref="StratumShares"/> allows for their baselines.
/// </summary>
internal sealed class Leverage
{
    /// <summary>A subject who alone determines a coefficient has h = 1, and an influence of 0.</summary>
    public const double Most = 0.99;

    /// <summary>Under this sum of hat values, one h for a whole cluster is right to a few percent.</summary>
    private const double LargeTrace = 0.05;

    private readonly FittedModel fit;
    private readonly Units units;

    /// <summary>[1 + term][design row].</summary>
    private readonly double[][] x;

    /// <summary>The same, arranged for products.</summary>
    private readonly DesignMatrix matrix;

    /// <summary>[design row], before case weights.</summary>
    private readonly double[] information;

    /// <summary>The rows of L⁻¹, where LL' is the regression's information.</summary>
    private readonly double[][] whitening;

    /// <summary>[subject]: the sum of its rows' hat values, for a weight of 1.</summary>
    private readonly double[] bySubject;

    /// <summary>[unit]: the same sum over all its rows.</summary>
    private readonly double[] traces;

    /// <summary>[cluster]: its subjects; empty without clusters.</summary>
    private readonly int[] members = [];

    public Leverage(FittedModel fit)
    {
        this.fit = fit;
        Panel panel = fit.Panel;
        units = panel.Units;
        information = fit.Solution.RowInformation();
        double[] weighted = Vectors.Weighted(information, panel.RowWeights(fit.Weights));
        Design design = Identifiability.WithinStrata(panel, weighted);
        matrix = design.Matrix.WithIntercept(panel.Ones());
        x = matrix.Columns ?? design.WithIntercept();
        var factor = new Cholesky(matrix.Gram(weighted, fit.Workers), x.Length);
        whitening = Vectors.Generate(x.Length, factor.WhiteningRow);
        bySubject = panel.SumRows(RowValues());
        traces = units.Sum(bySubject);
        Values = traces;
        if (units.Cluster is { } clusters)
        {
            members = new int[units.Count];
            foreach (int cluster in clusters)
            {
                members[cluster]++;
            }
        }
        if (units.Cluster is not null || panel.Design.Varying is not null)
        {
            Values = OfClusterTotals();
        }
    }

    /// <summary>[unit]: the hat value h.</summary>
    public double[] Values { get; }

    /// <summary>The units whose leverage matters to degrees of freedom.</summary>
    public int[] Kept => field ??= FindKept();

    public bool HasLargeClusters => members.Length > 0 && Array.Exists(Kept, IsLargeCluster);

    /// <summary>Whether a unit needs the <see cref="ClusterCorrection"/>.</summary>
    public bool IsLargeCluster(int unit) =>
        members.Length > 0 && members[unit] > 1 && x.Length > 1 && traces[unit] >= LargeTrace;

    /// <summary>1 − h, kept away from 0.</summary>
    public static double Room(double leverage) => 1 - Math.Min(leverage, Most);

    /// <summary>Keeps the rows of <see cref="Kept"/>, and pools the other units.</summary>
    public DegreesOfFreedom Summarize()
    {
        double[] copies = units.Copies;
        double[] sampled = fit.Panel.Subjects.Sampling is { } sampling
            ? units.Sum(Vectors.Product(bySubject, sampling.Weight))
            : traces;
        double[] sums = fit.Workers.Sum(traces.Length, 2, 3, (from, to, own) => Pool(from..to, sampled).CopyTo(own, 0));
        var (pooled, pooledSampled, pooledSquares) = (sums[0], sums[1], sums[2]);
        int[] kept = Kept;
        var (rows, start) = RowsOf(kept);
        (double[][] whitened, start) = RowBlocks.Shorten(Whiten(rows), start);
        double[] factors = HasLargeClusters ? SplitLargeClusters(whitened, start) : [];
        return new DegreesOfFreedom
        {
            Most = fit.ResidualDf,
            Whitening = whitening,
            Rows = whitened,
            Start = start,
            Copies = Vectors.Gather(copies, kept),
            RowFactors = factors,
            Leverages = Array.ConvertAll(kept, unit => IsLargeCluster(unit) ? 0 : Values[unit]),
            Spreads = Array.ConvertAll(kept, unit => sampled[unit] / traces[unit]),
            PooledSpread = pooled > 0 ? pooledSampled / pooled : 0,
            PooledSquare = pooled > 0 ? pooledSquares / (pooled * pooled) : 0,
        };
    }

    /// <summary>Over the units that are not kept: Σ h, Σ spread × h, and Σ (spread × h)².</summary>
    private double[] Pool(Range some, double[] sampled)
    {
        ReadOnlySpan<double> plain = traces.AsSpan(some);
        ReadOnlySpan<double> copies = units.Copies.AsSpan(some);
        ReadOnlySpan<double> spread = sampled.AsSpan(some);
        double total = 0;
        double totalSampled = 0;
        double squares = 0;
        for (int unit = 0; unit < plain.Length; unit++)
        {
            if (!(plain[unit] >= DegreesOfFreedom.LeastLeverage))
            {
                total += copies[unit] * plain[unit];
                totalSampled += copies[unit] * spread[unit];
                squares += copies[unit] * spread[unit] * spread[unit];
            }
        }
        return [total, totalSampled, squares];
    }

    private int[] FindKept()
    {
        List<int> kept = [];
        for (int unit = 0; unit < traces.Length; unit++)
        {
            if (traces[unit] >= DegreesOfFreedom.LeastLeverage)
            {
                kept.Add(unit);
            }
        }
        return [.. kept];
    }

    /// <summary>
    /// Turns each large cluster's rows into its principal directions, and returns 1/(1 − h) for each row. A direction
    /// that the cluster alone determines has no residual to correct.
    /// </summary>
    private double[] SplitLargeClusters(double[][] rows, int[] start)
    {
        double[] factors = Vectors.Filled(start[^1], 1);
        foreach (var (position, unit) in Kept.Index())
        {
            if (!IsLargeCluster(unit))
            {
                continue;
            }
            fit.Workers.ThrowIfCancelled();
            double[] leverages = RowBlocks.Orthogonalize(rows, start[position], start[position + 1]);
            for (int k = 0; k < leverages.Length; k++)
            {
                factors[start[position] + k] = leverages[k] > Most ? 1 : 1 / (1 - leverages[k]);
            }
        }
        return factors;
    }

    /// <summary>
    /// [cluster]: the hat value of its total, since what its subjects share moves them all alike. Where the model fits
    /// that total exactly, as with a term for each cluster, only contrasts within the cluster are left, and its share
    /// of the information stands in. A subject with effects by period takes its total's too: its rows pull on different
    /// coefficients, so the sum of their hat values would count its leverage once for each period.
    /// </summary>
    private double[] OfClusterTotals()
    {
        double[][] totals = Array.ConvertAll(x, column =>
            units.Sum(fit.Panel.SumRows(Vectors.Product(column, information)))
        );
        double[] squares = new double[units.Count];
        foreach (double[] row in whitening)
        {
            double[] whitened = Vectors.Combine(totals, row, units.Count);
            TensorPrimitives.MultiplyAdd<double>(whitened, whitened, squares, squares);
        }
        double[] own = totals[0];
        double all = Vectors.Sum(own);
        return Vectors.Generate(units.Count, cluster =>
        {
            bool isSubject = members.Length == 0 || members[cluster] == 1;
            if (isSubject && fit.Panel.Design.Varying is null)
            {
                return traces[cluster];
            }
            double leverage = own[cluster] > 0 ? squares[cluster] / own[cluster] : 0;
            return leverage > Most && !isSubject ? own[cluster] / all : leverage;
        });
    }

    /// <summary>The design rows of some units, unit by unit, and where each unit's begin.</summary>
    private (int[] Rows, int[] Start) RowsOf(int[] kept)
    {
        Segments? changes = fit.Panel.Changes;
        if (changes is null && units.Cluster is null)
        {
            return (kept, [.. Enumerable.Range(0, kept.Length + 1)]);
        }
        int UnitOf(int row)
        {
            int subject = changes?.Owner[row] ?? row;
            return units.Cluster?[subject] ?? subject;
        }

        int[] next = new int[units.Count];
        for (int row = 0; row < information.Length; row++)
        {
            next[UnitOf(row)]++;
        }
        int[] start = new int[kept.Length + 1];
        for (int k = 0; k < kept.Length; k++)
        {
            start[k + 1] = start[k] + next[kept[k]];
        }
        Array.Fill(next, -1);
        for (int k = 0; k < kept.Length; k++)
        {
            next[kept[k]] = start[k];
        }
        int[] rows = new int[start[^1]];
        for (int row = 0; row < information.Length; row++)
        {
            int unit = UnitOf(row);
            if (next[unit] >= 0)
            {
                rows[next[unit]++] = row;
            }
        }
        return (rows, start);
    }

    /// <summary>[1 + term][row]: L⁻¹x times the root of the row's information in one copy of its unit.</summary>
    private double[][] Whiten(int[] rows)
    {
        double[] roots = Vectors.Gather(information, rows);
        if (!units.ArePlain)
        {
            double[] shares = fit.Panel.RowWeights(units.Weights(Vectors.Filled(units.Count, 1)));
            TensorPrimitives.Multiply(roots, Vectors.Gather(shares, rows), roots);
        }
        TensorPrimitives.Max(roots, 0, roots);
        TensorPrimitives.Sqrt(roots, roots);
        double[][] whitened = Vectors.Generate(x.Length, _ => Vectors.Blank<double>(rows.Length));
        void Keep(int from, int count, double[] block, double[] _)
        {
            for (int j = 0; j < whitened.Length; j++)
            {
                ReadOnlySpan<double> own = block.AsSpan(j * Combinations.Rows, count);
                TensorPrimitives.Multiply(own, roots.AsSpan(from, count), whitened[j].AsSpan(from));
            }
        }

        matrix.Take(rows, fit.Workers).Multiply(whitening, 0, Keep, fit.Workers);
        return whitened;
    }

    private double[] RowValues()
    {
        double[] values = new double[information.Length];
        void AddSquares(int from, int count, double[] block, double[] _)
        {
            Span<double> own = values.AsSpan(from, count);
            for (int j = 0; j < x.Length; j++)
            {
                ReadOnlySpan<double> whitened = block.AsSpan(j * Combinations.Rows, count);
                TensorPrimitives.MultiplyAdd(whitened, whitened, own, own);
            }
            TensorPrimitives.Multiply(own, information.AsSpan(from, count), own);
        }

        matrix.Multiply(whitening, 0, AddSquares, fit.Workers);
        return values;
    }
}

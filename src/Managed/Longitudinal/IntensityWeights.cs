using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>Each visit's weight exp(δ'x − γ'z), perhaps truncated, and how the visit models move it.</summary>
internal sealed class IntensityWeights
{
    private readonly Panel panel;

    /// <summary>Each model, the sign that it has in the log weight, and each visit's row in its design.</summary>
    private readonly (VisitIntensity Model, int Sign, int[] Row)[] parts;

    /// <summary>The visits whose weight was cut down, and the one whose weight they took.</summary>
    private readonly int[] truncated = [];
    private readonly int limiting;

    public IntensityWeights(
        Panel panel,
        double[] weights,
        (VisitIntensity, int, int[])[] parts,
        double quantile,
        Workers workers
    )
    {
        this.panel = panel;
        this.parts = parts;
        var logs = new double[panel.VisitCount];
        foreach (var (model, sign, row) in this.parts)
        {
            double[] byRow = model.Design.Combine(model.Gamma);
            for (int v = 0; v < logs.Length; v++)
            {
                logs[v] += sign * byRow[row[v]];
            }
        }
        Values = Vectors.Exp(logs);
        if (quantile < 1)
        {
            limiting = VisitAtQuantile(weights, quantile, workers);
            double limit = Values[limiting];
            truncated = [.. Enumerable.Range(0, Values.Length).Where(v => Values[v] > limit)];
            TensorPrimitives.Min(Values, limit, Values);
        }
    }

    /// <summary>[visit], on no particular scale.</summary>
    public double[] Values { get; }

    /// <summary>Adds the influence on Σ onLog · log weight. It overwrites <paramref name="onLog"/>.</summary>
    public void AddInfluence(double[] influence, double[] onLog)
    {
        foreach (int v in truncated)
        {
            onLog[limiting] += onLog[v];
            onLog[v] = 0;
        }
        foreach (var (model, sign, row) in parts)
        {
            foreach (var (j, column) in model.Design.X.Index())
            {
                double onGamma = 0;
                for (int v = 0; v < row.Length; v++)
                {
                    onGamma += onLog[v] * column[row[v]];
                }
                Vectors.AddScaled(influence, sign * onGamma, model.GammaInfluence[j]);
            }
        }
    }

    /// <summary>Their spread, with the visits counted as their subjects are.</summary>
    public VisitWeights Spread => field ??= Describe();

    private VisitWeights Describe()
    {
        double[] copies = Vectors.Gather(panel.Subjects.Copies, panel.Owner);
        double visits = Vectors.Sum(copies);
        double[] scaled = Vectors.Scaled(Values, visits / Vectors.Dot(copies, Values));
        TensorPrimitives.Multiply(copies, scaled, copies);
        double effective = visits * visits / Vectors.Dot(copies, scaled);
        double least = TensorPrimitives.Min<double>(scaled);
        double most = TensorPrimitives.Max<double>(scaled);
        return new VisitWeights(panel.Visits.Row, scaled, least, most, effective, truncated.Length);
    }

    /// <summary>The visit with the smallest weight that at least this share of the visits do not exceed.</summary>
    private int VisitAtQuantile(double[] weights, double quantile, Workers workers)
    {
        int[] order = RadixSort.Sort<double>(Values, workers).Order;
        double[] running = Vectors.Accumulate(Vectors.Gather(weights, Vectors.Gather(panel.Owner, order)));

        // A share that is met exactly must not be missed by rounding.
        double wanted = quantile * running[^1] * (1 - 1e-12);
        return order[Math.Min(order.Length - 1, Vectors.CountUpTo<double>(running, wanted))];
    }
}

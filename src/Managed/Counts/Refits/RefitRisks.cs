using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Refits;

/// <summary>
/// The subjects' part of <see cref="RefitLikelihood"/>: sums over risk sets of weight · exp(x'β) times (1, x). Subjects
/// are in the order of their last visits, and those columns lie four to a vector.
/// </summary>
internal sealed class RefitRisks
{
    private const int Four = 4;

    /// <summary>Up to this share without weight are kept, as in a jackknife.</summary>
    private const double FewWeightless = 0.02;

    /// <summary>A variance of standard scores that is far above any that a diverging coefficient leaves.</summary>
    private const double AmpleSpread = 1e-4;

    private readonly EventWindows data;
    private readonly int width;

    /// <summary>The subjects whom the other arrays hold: those with weight, or all.</summary>
    private readonly int[] kept;
    private int count;

    // By subject.
    private readonly double[][] x;
    private readonly double[] weights;
    private readonly double[] risks;
    private readonly double[] scratch;

    /// <summary>[group of columns][subject of the data].</summary>
    private readonly Vector256<double>[][] rows;

    /// <summary>[group of columns][subject]: the sums from that subject on.</summary>
    private readonly Vector256<double>[][] tails;

    private double[] observed = [];

    public RefitRisks(EventWindows data)
    {
        this.data = data;
        width = data.X.Length;
        int subjects = data.ByExit.Length;
        kept = new int[subjects + 1];
        KeptBefore = new int[subjects + 1];
        x = Array.ConvertAll(data.X, _ => new double[subjects]);
        weights = new double[subjects];
        risks = new double[subjects];
        scratch = new double[subjects];
        double Entry(int column, int i) => column == 0 ? 1 : data.X.ElementAtOrDefault(column - 1)?[i] ?? 0;
        Vector256<double> Row(int first, int i) =>
            Vector256.Create(Entry(first, i), Entry(first + 1, i), Entry(first + 2, i), Entry(first + 3, i));
        rows = Vectors.Generate(width / Four + 1, group => Vectors.Generate(subjects, i => Row(Four * group, i)));
        tails = Array.ConvertAll(rows, _ => new Vector256<double>[subjects + 1]);
        Score = new double[width];
    }

    /// <summary>[subject]: the first entry is the sum of the risks from that subject on.</summary>
    public Vector256<double>[] Sums => tails[0];

    public double[] Score { get; }

    /// <summary>Whether those without weight are kept too.</summary>
    public bool KeepsAll { get; private set; }

    /// <summary>[subject of the data]: the number kept who leave before it.</summary>
    public int[] KeptBefore { get; }

    public void Weigh(double[] caseWeights)
    {
        Vectors.Gather<double>(caseWeights, data.ByExit, scratch);
        bool keptAll = KeepsAll;
        KeepsAll = MemoryMarshal.Cast<double, long>(scratch).Count(0) <= FewWeightless * scratch.Length;
        if (!(KeepsAll && keptAll))
        {
            ChooseSubjects();
        }
        Vectors.Gather<double>(scratch, kept.AsSpan(0, count), weights);
        TensorPrimitives.Multiply<double>(data.Panel.Total, caseWeights, scratch);
        observed = Vectors.Totals(data.Panel.Design.X, scratch);
    }

    /// <param name="firsts">[level]: the first subject at risk for its jump.</param>
    /// <param name="levels">The baseline.</param>
    /// <param name="beta">The coefficients.</param>
    public void Evaluate(int[] firsts, double[] levels, double[] beta)
    {
        Span<double> risk = risks.AsSpan(0, count);
        Vectors.Combine(x, beta, 0, risk);
        TensorPrimitives.Exp(risk, risk);
        TensorPrimitives.Multiply(risk, weights.AsSpan(0, count), risk);
        var fitted = new Vector256<double>[rows.Length];
        for (int group = 0; group < rows.Length; group++)
        {
            SumFromEnd(risk, kept, rows[group], tails[group]);
            for (int k = 1; k < firsts.Length; k++)
            {
                fitted[group] += (levels[k] - levels[k - 1]) * tails[group][firsts[k]];
            }
        }
        TensorPrimitives.Subtract(observed, Flat(fitted).Slice(1, width), Score);
    }

    /// <summary>At a solution, where the expected events have the total and the covariates of those observed.</summary>
    public bool HasAmpleSpread(int[] firsts, double[] levels, double events)
    {
        double[] spread = Corner(firsts, levels);
        Vectors.AddOuter(spread, -1 / events, observed, observed);
        return new Cholesky(spread, width, 0, AmpleSpread * events).Succeeded;
    }

    /// <summary>Writes each term's curvature with the levels, and with the terms up to it.</summary>
    public void WriteRows(
        int[] firsts,
        double[] levels,
        (double OfLevels, double OfTerms) scale,
        RoughCurvature curvature
    )
    {
        int End(int level) => level + 1 < firsts.Length ? firsts[level + 1] : count;
        double[] corner = Corner(firsts, levels);
        for (int j = 0; j < width; j++)
        {
            Span<float> row = curvature.Row(firsts.Length + j);
            ReadOnlySpan<double> sums = Flat(tails[(j + 1) / Four])[((j + 1) % Four)..];
            for (int k = 0; k < firsts.Length; k++)
            {
                row[k] = (float)(scale.OfLevels * (sums[Four * firsts[k]] - sums[Four * End(k)]));
            }
            for (int k = 0; k < j; k++)
            {
                row[firsts.Length + k] = (float)(scale.OfTerms * corner[j * width + k]);
            }
            curvature.Diagonal[firsts.Length + j] = (float)(scale.OfTerms * corner[j * width + j]);
        }
    }

    /// <summary>Reads the weights from the scratch.</summary>
    private void ChooseSubjects()
    {
        long least = KeepsAll ? 0 : 1;
        int found = 0;
        for (int i = 0; i < scratch.Length; i++)
        {
            kept[found] = i;
            KeptBefore[i + 1] = found += BitConverter.DoubleToInt64Bits(scratch[i]) >= least ? 1 : 0;
        }
        count = found;
        for (int j = 0; j < width; j++)
        {
            Vectors.Gather<double>(data.X[j], kept.AsSpan(0, count), x[j]);
        }
    }

    private double[] Corner(int[] firsts, double[] levels)
    {
        // A subject's level is that of the last jump for which it is at risk.
        Span<double> means = scratch.AsSpan(0, count);
        means.Clear();
        for (int k = 1; k < firsts.Length; k++)
        {
            means[firsts[k]] += levels[k] - levels[k - 1];
        }
        double level = 0;
        for (int i = 0; i < means.Length; i++)
        {
            means[i] = (level += means[i]) * risks[i];
        }
        var corner = new double[width * width];
        for (int from = 0; from < count; from += Vectors.Block)
        {
            Vectors.AddGram(x, from, means[from..Math.Min(count, from + Vectors.Block)], corner);
        }
        return corner;
    }

    private static ReadOnlySpan<double> Flat(Vector256<double>[] values) =>
        MemoryMarshal.Cast<Vector256<double>, double>(values);

    private static void SumFromEnd(
        ReadOnlySpan<double> risk,
        ReadOnlySpan<int> subject,
        ReadOnlySpan<Vector256<double>> row,
        Span<Vector256<double>> tail
    )
    {
        Vector256<double> sum = tail[risk.Length] = Vector256<double>.Zero;
        for (int i = risk.Length - 1; i >= 0; i--)
        {
            tail[i] = sum += risk[i] * row[subject[i]];
        }
    }
}

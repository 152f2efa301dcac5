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

    private readonly EventWindows data;
    private readonly int width;

    // By subject.
    private readonly double[] weights;
    private readonly double[] risks;
    private readonly double[] scratch;

    /// <summary>[group of columns][subject].</summary>
    private readonly Vector256<double>[][] rows;

    /// <summary>[group of columns][subject]: the sums from that subject on.</summary>
    private readonly Vector256<double>[][] tails;

    private double[] observed = [];

    public RefitRisks(EventWindows data)
    {
        this.data = data;
        width = data.X.Length;
        int subjects = data.ByExit.Length;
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

    public void Weigh(double[] caseWeights)
    {
        Vectors.Gather<double>(caseWeights, data.ByExit, weights);
        TensorPrimitives.Multiply<double>(data.Panel.Total, caseWeights, scratch);
        observed = Vectors.Totals(data.Panel.Design.X, scratch);
    }

    /// <param name="firsts">[level]: the first subject at risk for its jump.</param>
    /// <param name="levels">The baseline.</param>
    /// <param name="beta">The coefficients.</param>
    public void Evaluate(int[] firsts, double[] levels, double[] beta)
    {
        Vectors.Combine(data.X, beta, 0, risks);
        TensorPrimitives.Exp(risks, risks);
        TensorPrimitives.Multiply(risks, weights, risks);
        var fitted = new Vector256<double>[rows.Length];
        for (int group = 0; group < rows.Length; group++)
        {
            SumFromEnd(risks, rows[group], tails[group]);
            for (int k = 1; k < firsts.Length; k++)
            {
                fitted[group] += (levels[k] - levels[k - 1]) * tails[group][firsts[k]];
            }
        }
        TensorPrimitives.Subtract(observed, Flat(fitted).Slice(1, width), Score);
    }

    /// <summary>Writes each term's curvature with the levels, and with the terms up to it.</summary>
    public void WriteRows(
        int[] firsts,
        double[] levels,
        (double OfLevels, double OfTerms) scale,
        RoughCurvature curvature
    )
    {
        int End(int level) => level + 1 < firsts.Length ? firsts[level + 1] : risks.Length;
        for (int k = 0; k < firsts.Length && width > 0; k++)
        {
            scratch.AsSpan(firsts[k]..End(k)).Fill(levels[k]);
        }
        TensorPrimitives.Multiply(scratch, risks, scratch);
        double[] corner = Vectors.Gram(data.X, scratch, new Workers(1));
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

    private static ReadOnlySpan<double> Flat(Vector256<double>[] values) =>
        MemoryMarshal.Cast<Vector256<double>, double>(values);

    private static void SumFromEnd(
        ReadOnlySpan<double> risk,
        ReadOnlySpan<Vector256<double>> row,
        Span<Vector256<double>> tail
    )
    {
        Vector256<double> sum = Vector256<double>.Zero;
        for (int i = risk.Length - 1; i >= 0; i--)
        {
            tail[i] = sum += risk[i] * row[i];
        }
    }
}

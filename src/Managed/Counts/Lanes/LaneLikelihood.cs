using System.Numerics;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Lanes;

/// <summary>
/// AEE's log-likelihood in the baseline's jumps and β, with one set of case weights in each lane of a vector.
/// </summary>
internal sealed class LaneLikelihood
{
    /// <summary>
    /// Past this, Vector.Exp changes its method for every lane, and one lane would then affect another's last bit.
    /// </summary>
    private const double LargestPredictor = 700;
    private readonly SharedWindows shared;
    private readonly int jumpCount;
    private readonly int width;
    private readonly Vector<double>[] counts;
    private readonly Vector<double>[] observed;
    private readonly Vector<double>[] levels;
    private readonly Vector<double>[] bends;
    private readonly Vector<double>[] corner;

    /// <summary>By subject, in the order of their exits.</summary>
    private readonly Vector<double>[] weights;
    private readonly Vector<double>[] risks;
    private readonly Vector<double>[] expected;

    /// <summary>For each covariate, its sum over each risk set, weighted by risk.</summary>
    private readonly Vector<double>[][] moments;

    /// <summary>Lanes past the last set of weights repeat it.</summary>
    public LaneLikelihood(SharedWindows shared, double[][] weightSets)
    {
        this.shared = shared;
        jumpCount = shared.Cells.Length;
        width = shared.Data.X.Length;
        Vector<double>[] bySubject = Interleave(weightSets);
        weights = Vectors.Gather(bySubject, shared.Data.ByExit);
        risks = Vectors.Blank<Vector<double>>(bySubject.Length);
        expected = Vectors.Blank<Vector<double>>(bySubject.Length);
        counts = new Vector<double>[shared.Runs.Length];
        bends = Vectors.Blank<Vector<double>>(shared.Runs.Length);
        observed = new Vector<double>[width];
        Score = new Vector<double>[width];
        corner = new Vector<double>[width * width];
        levels = new Vector<double>[jumpCount + 1];
        Demand = new Vector<double>[jumpCount];
        Risk = new Vector<double>[jumpCount];
        moments = Vectors.Generate(width, _ => new Vector<double>[jumpCount]);
        MayJump = new Vector<long>[jumpCount];
        double[][] x = shared.Data.Panel.Design.X;
        foreach (var (run, subject, count) in shared.Windows)
        {
            Vector<double> weighted = count * bySubject[subject];
            counts[run] += weighted;
            Events += weighted;
            MayJump[shared.Runs[run].Last] |= Vector.GreaterThan(weighted, Vector<double>.Zero);
            for (int j = 0; j < width; j++)
            {
                observed[j] += weighted * x[j][subject];
            }
        }
    }

    public Vector<double> Events { get; }

    /// <summary>
    /// Whether a window with events ends at each jump. Risk sums fall with time, so no other jump can pay.
    /// </summary>
    public Vector<long>[] MayJump { get; }

    /// <summary>For each jump, D: Σ count/mean over the windows that hold it. Its gradient is D − R.</summary>
    public Vector<double>[] Demand { get; }

    /// <summary>For each jump, R: Σ weight · exp(x'β) over those still to be seen.</summary>
    public Vector<double>[] Risk { get; }

    public Vector<double>[] Score { get; }

    /// <summary>Updates <see cref="Demand"/>.</summary>
    public void SetJumps(ReadOnlySpan<Vector<double>> jumps)
    {
        Span<Vector<double>> level = levels;
        Span<Vector<double>> demand = Demand;
        Vector<double> sum = Vector<double>.Zero;
        for (int k = 0; k < jumps.Length; k++)
        {
            level[k + 1] = sum += jumps[k];
        }
        demand.Clear();
        JumpRun[] runs = shared.Runs;
        for (int run = 0; run < runs.Length; run++)
        {
            (int first, int last) = runs[run];
            Vector<double> count = counts[run];
            Vector<double> inverse = Vector.ConditionalSelect(
                Vector.GreaterThan(count, Vector<double>.Zero),
                Vector<double>.One / (level[last + 1] - level[first]),
                Vector<double>.Zero
            );
            Vector<double> ratio = count * inverse;
            bends[run] = ratio * inverse;
            demand[last] += ratio;
            if (first > 0)
            {
                demand[first - 1] -= ratio;
            }
        }
        AccumulateBack(demand);
    }

    /// <summary>Updates <see cref="Risk"/>, and <see cref="Score"/> at the jumps last set.</summary>
    public void SetBeta(ReadOnlySpan<Vector<double>> beta)
    {
        Span<Vector<double>> risk = risks;
        Span<Vector<double>> mean = expected;
        double[][] x = shared.Data.X;
        int[] first = shared.FirstAtRisk;
        var largest = new Vector<double>(LargestPredictor);
        for (int i = 0; i < risk.Length; i++)
        {
            Vector<double> predictor = Vector<double>.Zero;
            for (int j = 0; j < beta.Length; j++)
            {
                predictor += beta[j] * x[j][i];
            }
            risk[i] = Vector.ConditionalSelect(
                Vector.LessThan(Vector.Abs(predictor), largest),
                predictor,
                Vector.CopySign(largest, predictor)
            );
        }
        for (int i = 0; i < risk.Length; i++)
        {
            risk[i] = Vector.Exp(risk[i]) * weights[i];
        }
        Vector<double> atRisk = Vector<double>.Zero;
        for (int k = jumpCount - 1; k >= 0; k--)
        {
            for (int i = first[k]; i < first[k + 1]; i++)
            {
                atRisk += risk[i];
                mean[i] = risk[i] * levels[k + 1];
            }
            Risk[k] = atRisk;
        }
        for (int j = 0; j < width; j++)
        {
            SumCovariate(j);
        }
    }

    /// <summary>
    /// Writes Newton's equations in the jumps and then β: the second derivatives with their sign flipped, and the
    /// gradient.
    /// </summary>
    public void WriteEquations(LaneCholesky system)
    {
        system.Clear();
        for (int run = 0; run < bends.Length; run++)
        {
            (int first, int last) = shared.Runs[run];
            system.Column(first)[last - first] = bends[run];
        }

        // Two jumps share the windows that start by the earlier and end at or after the later.
        Span<Vector<double>> before = [];
        for (int k = 0; k < jumpCount; k++)
        {
            Span<Vector<double>> column = system.Column(k);
            Span<Vector<double>> band = column[..^(width + 1)];
            Vector<double> starting = Vector<double>.Zero;
            for (int row = band.Length - 1; row >= 0; row--)
            {
                starting += band[row];
                band[row] = row < before.Length ? starting + before[row] : starting;
            }
            before = band[1..];
            for (int j = 0; j < width; j++)
            {
                column[band.Length + j] = moments[j][k];
            }
            column[^1] = Demand[k] - Risk[k];
        }
        for (int j = 0; j < width; j++)
        {
            Span<Vector<double>> column = system.Column(jumpCount + j);
            corner.AsSpan(j * width + j, width - j).CopyTo(column);
            column[^1] = Score[j];
        }
    }

    private static Vector<double>[] Interleave(double[][] sets)
    {
        Vector<double>[] interleaved = Vectors.Blank<Vector<double>>(sets[0].Length);
        Span<double> flat = System.Runtime.InteropServices.MemoryMarshal.Cast<Vector<double>, double>(
            interleaved.AsSpan()
        );
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            double[] own = sets[Math.Min(lane, sets.Length - 1)];
            for (int i = 0; i < own.Length; i++)
            {
                flat[i * Vector<double>.Count + lane] = own[i];
            }
        }
        return interleaved;
    }

    private static void AccumulateBack(Span<Vector<double>> values)
    {
        Vector<double> sum = Vector<double>.Zero;
        for (int k = values.Length - 1; k >= 0; k--)
        {
            values[k] = sum += values[k];
        }
    }

    private void SumCovariate(int j)
    {
        ReadOnlySpan<Vector<double>> risk = risks;
        ReadOnlySpan<Vector<double>> mean = expected;
        double[] x = shared.Data.X[j];
        int[] first = shared.FirstAtRisk;
        Vector<double>[] moment = moments[j];
        Vector<double> atRisk = Vector<double>.Zero;
        Vector<double> fitted = Vector<double>.Zero;
        for (int k = moment.Length - 1; k >= 0; k--)
        {
            for (int i = first[k]; i < first[k + 1]; i++)
            {
                atRisk += risk[i] * x[i];
                fitted += mean[i] * x[i];
            }
            moment[k] = atRisk;
        }
        Score[j] = observed[j] - fitted;
        for (int other = j; other < width; other++)
        {
            double[] y = shared.Data.X[other];
            Vector<double> product = Vector<double>.Zero;
            for (int i = first[0]; i < mean.Length; i++)
            {
                product += mean[i] * (x[i] * y[i]);
            }
            corner[j * width + other] = product;
        }
    }
}

using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>What the sandwich says of one value of a curve.</summary>
/// <param name="Covariances">Its variance, then its covariance with each of some other quantities.</param>
/// <param name="Df">Its <see cref="EffectiveDf"/>.</param>
internal readonly record struct CurveSpread(double[] Covariances, double Df);

/// <summary>
/// The <see cref="CurveSpread"/> of many values from a <see cref="LinearInfluence"/>. Degrees of freedom need every
/// unit's influence on every value, so one pass over the units serves a group of values, one in each lane.
/// </summary>
internal sealed class CurveSpreads
{
    private const int VectorsInGroup = 8;

    /// <summary>The weights held at once: 32 MB.</summary>
    private const int MostWeights = 4_000_000;

    private readonly FittedModel fit;
    private readonly Sandwich sandwich;
    private readonly LinearInfluence influence;

    /// <summary>[unit][score].</summary>
    private readonly SparseRows scores;

    /// <summary>[other quantity][score]: the covariance of the two.</summary>
    private readonly double[][] withOthers;

    /// <param name="fit">The fit.</param>
    /// <param name="sandwich">Its sandwich, which must be <see cref="Sandwich.IsPlainSum"/>.</param>
    /// <param name="influence">The influences on the curve.</param>
    /// <param name="others">[quantity][subject]: the influences on the other quantities.</param>
    public CurveSpreads(FittedModel fit, Sandwich sandwich, LinearInfluence influence, double[][] others)
    {
        this.fit = fit;
        this.sandwich = sandwich;
        this.influence = influence;
        scores = fit.Panel.Units.Sum(influence.Scores);
        withOthers = Array.ConvertAll(others, other =>
            scores.Totals(Vectors.Product(fit.Panel.Units.Sum(other), sandwich.Weights))
        );
    }

    private static int GroupSize => VectorsInGroup * Vector<double>.Count;

    /// <param name="sums">The values, each a weighted sum of the curve's.</param>
    public CurveSpread[] Of(CurvePoint[][] sums)
    {
        var spreads = new List<CurveSpread>(sums.Length);
        int groupsAtOnce = Math.Max(1, MostWeights / scores.Width / GroupSize);
        foreach (CurvePoint[][] batch in sums.Chunk(groupsAtOnce * GroupSize))
        {
            double[][][] groups = [.. influence.Weights(batch).Chunk(GroupSize)];
            var found = new CurveSpread[groups.Length][];
            bool isLarge = Workers.Chunks(4L * scores.Start[^1] * groups.Length) > 1;
            (isLarge ? fit.Workers : fit.Workers.Serial).For(groups.Length, g => found[g] = OfGroup(groups[g]));
            spreads.AddRange(found.SelectMany(group => group));
        }
        return [.. spreads];
    }

    private static Span<double> Lanes(Span<Vector<double>> vectors) =>
        MemoryMarshal.Cast<Vector<double>, double>(vectors);

    private CurveSpread[] OfGroup(double[][] weights)
    {
        // Fourth powers follow, so each value is taken in a unit that keeps them in range.
        double[] units = Array.ConvertAll(weights, Size);
        var interleaved = new Vector<double>[scores.Width * VectorsInGroup];
        Span<double> lanes = Lanes(interleaved);
        for (int lane = 0; lane < weights.Length; lane++)
        {
            double inverse = 1 / units[lane];
            for (int score = 0; score < scores.Width; score++)
            {
                lanes[score * GroupSize + lane] = weights[lane][score] * inverse;
            }
        }
        var powers = new Powers[VectorsInGroup];
        SumPowers(interleaved, powers);
        return Vectors.Generate(weights.Length, value =>
        {
            var (vector, lane) = Math.DivRem(value, Vector<double>.Count);
            Powers own = powers[vector];
            double variance = own.Variance[lane] * units[value] * units[value];
            double df = EffectiveDf.FromPowers(own.Squares[lane], own.Fourths[lane], fit);
            return new CurveSpread([variance, .. Vectors.Totals(withOthers, weights[value])], df);
        });
    }

    private static double Size(double[] weights)
    {
        double largest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(weights));
        return double.IsNormal(largest) ? largest : 1;
    }

    /// <param name="weights">[score][vector of values].</param>
    /// <param name="powers">[vector of values].</param>
    private void SumPowers(Vector<double>[] weights, Powers[] powers)
    {
        int[] start = scores.Start;
        int[] column = scores.Column;
        double[] value = scores.Value;
        double[] inVariance = sandwich.Weights;
        double[] copies = fit.Panel.Units.Copies;
        ref Powers sums = ref MemoryMarshal.GetReference(powers.AsSpan(0, VectorsInGroup));
        for (int unit = 0; unit < copies.Length; unit++)
        {
            var low = default(Influences);
            var high = default(Influences);
            for (int entry = start[unit], end = start[unit + 1]; entry < end; entry++)
            {
                var score = new Vector<double>(value[entry]);
                ref Vector<double> own = ref MemoryMarshal.GetReference(
                    new Span<Vector<double>>(weights, column[entry] * VectorsInGroup, VectorsInGroup)
                );
                low.Add(score, ref own);
                high.Add(score, ref Unsafe.Add(ref own, VectorsInGroup / 2));
            }
            var weight = new Vector<double>(inVariance[unit]);
            var alike = new Vector<double>(copies[unit]);
            low.AddTo(ref sums, weight, alike);
            high.AddTo(ref Unsafe.Add(ref sums, VectorsInGroup / 2), weight, alike);
        }
    }

    /// <summary>Sums over the units, for a vector of values.</summary>
    private struct Powers
    {
        public Vector<double> Variance;
        public Vector<double> Squares;
        public Vector<double> Fourths;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<double> influence, Vector<double> weight, Vector<double> copies)
        {
            Vector<double> square = influence * influence;
            Vector<double> counted = copies * square;
            Variance = Vector.MultiplyAddEstimate(weight, square, Variance);
            Squares += counted;
            Fourths = Vector.MultiplyAddEstimate(counted, square, Fourths);
        }
    }

    /// <summary>One unit's influences on four vectors of values, held in registers.</summary>
    private struct Influences
    {
        private Vector<double> first;
        private Vector<double> second;
        private Vector<double> third;
        private Vector<double> fourth;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Vector<double> score, ref Vector<double> weights)
        {
            first = Vector.MultiplyAddEstimate(score, weights, first);
            second = Vector.MultiplyAddEstimate(score, Unsafe.Add(ref weights, 1), second);
            third = Vector.MultiplyAddEstimate(score, Unsafe.Add(ref weights, 2), third);
            fourth = Vector.MultiplyAddEstimate(score, Unsafe.Add(ref weights, 3), fourth);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void AddTo(ref Powers sums, Vector<double> weight, Vector<double> copies)
        {
            sums.Add(first, weight, copies);
            Unsafe.Add(ref sums, 1).Add(second, weight, copies);
            Unsafe.Add(ref sums, 2).Add(third, weight, copies);
            Unsafe.Add(ref sums, 3).Add(fourth, weight, copies);
        }
    }
}

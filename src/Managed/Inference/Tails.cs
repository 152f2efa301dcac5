using System.Numerics;
using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// How much the adjusted sandwich of some contrasts varies, judged from the influences' own fourth moments. Skewed
/// counts leave it far fewer degrees of freedom than the normal errors of <see cref="DegreesOfFreedom"/> would.
/// </summary>
internal sealed record Tails
{
    /// <summary>
    /// Past this many units, those under one part in this many of every coefficient's variance are left out. They add
    /// less than that part to its 1/df.
    /// </summary>
    private const int MostKeptWhole = 1000;

    /// <summary>Fewer mean that one unit lies far above the rest, which already makes the variance large.</summary>
    private const double Fewest = 4;

    /// <summary>[term][kept unit]: the adjusted influence of one copy, on the standard scale.</summary>
    public required double[][] Influences { get; init; }

    /// <summary>[kept unit]: how many alike it stands for.</summary>
    public required double[] Copies { get; init; }

    /// <summary>[term][term]: the sandwich of all units.</summary>
    public required double[][] Covariance { get; init; }

    /// <summary>The number of all units, with their copies.</summary>
    public required double Size { get; init; }

    /// <summary>Whether they limit a single contrast too, and not only a joint test.</summary>
    public required bool LimitOneContrast { get; init; }

    /// <summary>Keeps the units that matter; null if none does.</summary>
    /// <param name="fit">A fit without large clusters.</param>
    /// <param name="influence">[parameter][subject], with the coefficients first.</param>
    /// <param name="covariance">Their adjusted sandwich, flat.</param>
    /// <param name="limitOneContrast">See <see cref="LimitOneContrast"/>.</param>
    public static Tails? Find(FittedModel fit, double[][] influence, double[] covariance, bool limitOneContrast)
    {
        int width = fit.Panel.Design.Width;
        double[] copies = fit.Panel.Units.Copies;
        double[][] byUnit = Array.ConvertAll(influence[..width], fit.Panel.Units.Sum);
        double[][] rows = Vectors.Generate(width, j => covariance.AsSpan(j * influence.Length, width).ToArray());
        double[] inflation = fit.Inflation;
        int[] kept = Keep(byUnit, inflation, rows, fit.Workers);
        if (kept.Length == 0)
        {
            return null;
        }
        double[] roots = Array.ConvertAll(kept, unit => Math.Sqrt(inflation[unit]));
        var influences = new double[width][];
        (Workers.Chunks((long)width * kept.Length) > 1 ? fit.Workers : fit.Workers.Serial).For(width, j =>
        {
            influences[j] = Vectors.Gather(byUnit[j], kept);
            TensorPrimitives.Multiply(influences[j], roots, influences[j]);
        });
        return new Tails
        {
            Influences = influences,
            Copies = Vectors.Gather(copies, kept),
            Covariance = rows,
            Size = fit.Panel.Units.Size,
            LimitOneContrast = limitOneContrast,
        };
    }

    /// <summary>
    /// The degrees of freedom of the Wishart matrix with the same total variance, for contrasts of the coefficients
    /// alone. For one contrast that is Satterthwaite's figure. It is infinite where the influences set no limit.
    /// </summary>
    public double Wishart(double[][] contrasts)
    {
        int count = contrasts.Length;
        int width = Covariance.Length;
        double[] Covariances(double[] contrast) =>
            Vectors.Totals(contrasts, Vectors.Combine(Covariance, contrast, width));
        var factor = new Cholesky(Vectors.Join(contrasts.Select(Covariances)), count);
        if (!factor.Succeeded)
        {
            return double.PositiveInfinity;
        }

        // Each unit's squared distance from 0, in a basis where the sandwich is I.
        double[] distances = new double[Copies.Length];
        for (int s = 0; s < count; s++)
        {
            double[] direction = Vectors.Combine(contrasts, factor.WhiteningRow(s), width);
            double[] whitened = Vectors.Combine(Influences, direction, Copies.Length);
            TensorPrimitives.MultiplyAdd<double>(whitened, whitened, distances, distances);
        }
        double variance = Vectors.Dot(Vectors.Product(distances, distances), Copies) - count / Size;
        return variance > 0 ? Math.Max(Fewest, count * (count + 1.0) / variance) : double.PositiveInfinity;
    }

    private static int[] Keep(double[][] byUnit, double[] inflation, double[][] covariance, Workers workers)
    {
        if (inflation.Length <= MostKeptWhole)
        {
            return Vectors.Generate(inflation.Length, unit => unit);
        }
        var kept = new bool[inflation.Length];
        workers.Ranges(inflation.Length, byUnit.Length, (from, to) =>
        {
            foreach (var (j, own) in byUnit.Index())
            {
                MarkLarge(own, inflation, from..to, covariance[j][j] / MostKeptWhole, kept);
            }
        });
        List<int> units = [];
        for (int from = 0, skipped; (skipped = kept.AsSpan(from).IndexOf(true)) >= 0; from += skipped + 1)
        {
            units.Add(from + skipped);
        }
        return [.. units];
    }

    /// <summary>
    /// Marks the units whose inflated square passes a limit. They are few, so whole vectors are skipped.
    /// </summary>
    private static void MarkLarge(double[] values, double[] inflation, Range units, double limit, bool[] kept)
    {
        int lanes = Vector<double>.Count;
        for (int from = units.Start.Value, to = units.End.Value; from < to; from += lanes)
        {
            if (from + lanes <= to)
            {
                var some = new Vector<double>(values, from);
                if (
                    !Vector.GreaterThanAny(some * some * new Vector<double>(inflation, from), new Vector<double>(limit))
                )
                {
                    continue;
                }
            }
            for (int unit = from; unit < Math.Min(to, from + lanes); unit++)
            {
                kept[unit] |= values[unit] * values[unit] * inflation[unit] > limit;
            }
        }
    }
}

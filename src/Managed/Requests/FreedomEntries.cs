using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>The entries <c>leverage.*</c>, from which a saved fit finds the degrees of freedom of any test.</summary>
internal static class FreedomEntries
{
    public static void Write(Result result, DegreesOfFreedom freedom)
    {
        result.Add("leverage.whitening", Vectors.Join(freedom.Whitening));
        result.Add("leverage.rows", Vectors.Join(freedom.Rows));
        result.AddPositions("leverage.start", freedom.Start);
        if (freedom.RowFactors.Length > 0)
        {
            result.Add("leverage.factor", freedom.RowFactors);
        }
        result.Add("leverage.copies", freedom.Copies);
        result.Add("leverage.value", freedom.Leverages);
        result.Add("leverage.spread", freedom.Spreads);
        result.Add("leverage.pooled", freedom.PooledSpread, freedom.PooledSquare);
        if (freedom.Tails is { } tails)
        {
            result.Add("leverage.tails.influence", Vectors.Join(tails.Influences));
            result.Add("leverage.tails.copies", tails.Copies);
            result.Add("leverage.tails.vcov", Vectors.Join(tails.Covariance));
            result.Add("leverage.tails.size", tails.Size);
            result.Add("leverage.tails.single", tails.LimitOneContrast ? 1 : 0);
        }
    }

    /// <summary>Null for a fit that has none: one of format 1, or with another variance.</summary>
    public static DegreesOfFreedom? Read(SavedFit saved, int width)
    {
        if (!saved.Has("leverage.whitening"))
        {
            return null;
        }
        int columns = width + 1;
        int[] start = Array.ConvertAll(saved.Numbers("leverage.start"), position => (int)position - 1);
        if (start is not [0, ..] || start.Zip(start.Skip(1)).Any(pair => pair.First > pair.Second))
        {
            throw SavedFit.Damaged("leverage.start");
        }
        int units = start.Length - 1;
        double[] pooled = saved.Numbers("leverage.pooled", 2);
        return new DegreesOfFreedom
        {
            Most = saved.Number("df"),
            Whitening = Matrix(saved, "leverage.whitening", columns, columns),
            Rows = Matrix(saved, "leverage.rows", start[^1], columns),
            Start = start,
            RowFactors = saved.Has("leverage.factor") ? saved.Numbers("leverage.factor", start[^1]) : [],
            Copies = saved.Numbers("leverage.copies", units),
            Leverages = saved.Numbers("leverage.value", units),
            Spreads = saved.Numbers("leverage.spread", units),
            PooledSpread = pooled[0],
            PooledSquare = pooled[1],
            Tails = saved.Has("leverage.tails.copies") ? ReadTails(saved, width) : null,
        };
    }

    private static Tails ReadTails(SavedFit saved, int width)
    {
        double[] copies = saved.Numbers("leverage.tails.copies");
        return new Tails
        {
            Influences = Matrix(saved, "leverage.tails.influence", copies.Length, width),
            Copies = copies,
            Covariance = Matrix(saved, "leverage.tails.vcov", width, width),
            Size = saved.Number("leverage.tails.size"),
            LimitOneContrast = saved.Number("leverage.tails.single") == 1,
        };
    }

    /// <summary>[column][row].</summary>
    private static double[][] Matrix(SavedFit saved, string name, int rows, int columns)
    {
        double[] flat = saved.Numbers(name, (long)rows * columns);
        return Vectors.Generate(columns, j => flat[(j * rows)..((j + 1) * rows)]);
    }
}
